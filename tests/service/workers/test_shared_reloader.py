"""A worker's agreement with the registry, in one process."""

import multiprocessing
import shutil
import threading

import pytest

from gramloom_service.configuration import configure
from gramloom_service.models.catalog import Catalog
from gramloom_service.models.served import Fingerprint
from gramloom_service.problems import Refusal
from gramloom_service.workers import shared_reloader
from gramloom_service.workers.registry import RegistryClient, Version, WorkerRegistry
from tests.service.calls import replace_file


def test_a_late_worker_that_cannot_find_the_agreed_file_moves_all_to_the_present_one(
    model_path, ngram_path, tmp_path, monkeypatch
):
    monkeypatch.setattr(shared_reloader, "_RETRY_SECONDS", 0)
    news = shutil.copy(model_path, tmp_path / "news.glm")
    registry = WorkerRegistry({"news": Version(0, Fingerprint.of(news))}, size=1)
    ours, theirs = multiprocessing.Pipe()
    threading.Thread(target=registry.attend, args=(0, ours), daemon=True).start()
    replace_file(news, b"")
    with theirs:
        client, catalog = RegistryClient(theirs), Catalog(configure(news))
        reloader = shared_reloader.SharedReloader(catalog, client)
        reloader.maintain()
        with pytest.raises(Refusal, match="could not be loaded"):
            catalog.get("news")
        replace_file(news, ngram_path.read_bytes())
        reloader.maintain()
        assert catalog.get("news").description["recipe"] == "ngram"
        wanted = client.report_holdings({}).wanted["news"]
    assert wanted.generation > 0
    assert wanted.fingerprint == Fingerprint.of(news)
