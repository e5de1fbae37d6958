import uuid
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from gramloom_service import create_app
from tests.service.servers import RedisServer, Server


@pytest.fixture(scope="session")
def sentences(corpus_path):
    """Lines that the models know."""
    return list(dict.fromkeys(line for line in corpus_path.read_text().splitlines() if len(line.split()) > 3))[:200]


@pytest.fixture
def document():
    """An id that no other test uses."""
    return uuid.uuid4().hex


@pytest.fixture(scope="session")
def api(model_path, tmp_path_factory):
    """The application in this process, with default settings."""
    with TestClient(create_app(model_path, store=f"sqlite:///{tmp_path_factory.mktemp('api')}/documents.db")) as client:
        yield client


@pytest.fixture
def make_api(model_path, tmp_path):
    """Makes applications in this process. Those of one test share a store, as workers do."""
    with ExitStack() as stack:

        def make(models=model_path, **options):
            options.setdefault("store", f"sqlite:///{tmp_path}/documents.db")
            return stack.enter_context(TestClient(create_app(models, **options)))

        yield make


@pytest.fixture(scope="session")
def server(model_path, tmp_path_factory):
    """A real server with default settings."""
    with Server(model_path, folder=tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture(params=["sqlite", "redis"])
def store_url(request, tmp_path):
    if request.param == "redis":
        return request.getfixturevalue("redis_server").url
    return f"sqlite:///{tmp_path}/documents.db"
