import warnings

import pytest
from playwright.sync_api import expect

from gramloom_trainer import train
from tests.browser import browser, page  # noqa: F401
from tests.service.playground.driving import settled
from tests.service.servers import Server


@pytest.fixture(scope="package")
def server(model_path, ngram_path, tmp_path_factory):
    """Serves `toy`, `trigram`, and `capitals`, which knows the playground's English in upper case."""
    folder = tmp_path_factory.mktemp("playground")
    (folder / "capitals.txt").write_text(
        "OUR ECONOMY IS GROWING AGAIN BUT TOO MANY FAMILIES STILL CAN NOT FIND WORK\nI ASK THE CONGRESS TO HELP\n"
    )
    with warnings.catch_warnings(action="ignore"):
        train(folder / "capitals.txt", folder / "capitals.glm", recipe="ngram", tune=False)
    with Server(model_path, ngram_path, folder / "capitals.glm", "--max-sentences", 20, folder=folder) as running:
        yield running


@pytest.fixture
def playground(page, server):  # noqa: F811
    """The page, once every tool has answered its example."""
    page.goto(server.url)
    expect(page.locator("#perplexity .figures")).to_be_visible()
    return settled(page)
