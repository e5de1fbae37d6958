"""The playground and the API reference under a prefix of a real nginx."""

import re
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from tests.service.calls import held, logprob, ok, problem, put
from tests.service.playground.driving import settled
from tests.service.servers import Nginx, Server

GUIDE = Path(__file__).parents[3] / "docs" / "deployment.md"


@pytest.fixture(scope="module")
def prefixed(model_path, tmp_path_factory):
    with Server(model_path, "--root-path", "/lm", folder=tmp_path_factory.mktemp("prefixed")) as running:
        yield running


@pytest.fixture(params=["/", ""], ids=["prefix removed", "prefix kept"])
def url(request, prefixed, tmp_path):
    """Of the service behind the guide's own configuration."""
    (location,) = re.findall(r"```nginx\n(.*?)```", GUIDE.read_text(), re.DOTALL)
    with Nginx(location.replace("http://127.0.0.1:8000/", prefixed.url + request.param), tmp_path) as proxy:
        yield f"{proxy.url}/lm"


@pytest.mark.parametrize("url", ["/"], indirect=True, ids=["prefix removed"])
def test_the_playground_and_the_api_reference_work(page, url):
    page.goto(url)
    expect(page.locator("#perplexity .figures")).to_be_visible()
    assert settled(page).locator(".problem").count() == 0
    expect(page.locator("#surprise .curl")).to_contain_text(f"{url}/v1/score")

    page.get_by_role("link", name="API reference").click()
    page.get_by_text("/healthz", exact=True).click()
    with page.expect_response(f"{url}/healthz") as reply:
        page.get_by_role("button", name="Execute").click()
    assert reply.value.ok


def test_the_routes_and_the_pages_files_are_found(url, document):
    with httpx.Client(base_url=url, trust_env=False) as api:
        put(api, document, "caf%C3%A9", "a")
        assert held(api, document) == [("café", "a")]
        problem(api.get("/v1/documents/caf%e9"), 422)
        problem(api.get("/v1/score"), 405)
        assert logprob(api, "a") < 0
        files = re.findall(r'(?:src|href)="/lm(.*?)"', api.get("/docs").text)
        assert len(files) >= 2
        assert {api.get(path).status_code for path in [*files, "/", "/playground/main.js"]} == {200}


def test_the_probes_need_no_prefix(prefixed):
    ok(prefixed.http.get("/readyz"))
