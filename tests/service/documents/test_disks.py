"""Full disks, flushes and backups."""

import os
import re
import resource
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import redis

from tests.service.calls import held, logprob, metric, ok, problem, put
from tests.service.servers import RedisServer, Server, linux_only, wait_until

GUIDE = Path(__file__).parents[3] / "docs" / "deployment.md"


@contextmanager
def full_disk(server):
    """The server can write to no file, not even its log."""
    before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)


def check_only_writes_fail(api, sentence, expected):
    problem(api.put("/v1/documents/talk/utterances/b", json={"text": sentence}), 503)
    problem(api.post("/v1/score", json={"sentences": [sentence], "document": "talk", "append": True}), 503)
    assert "store" in problem(api.get("/readyz"), 503)["detail"]
    assert metric(api, "gramloom_store_failing") >= 1
    assert logprob(api, sentence, document="talk") == pytest.approx(expected)
    assert held(api, "talk") == [("a", sentence)]
    ok(api.get("/healthz"))


def check_recovery(api):
    wait_until(lambda: metric(api, "gramloom_store_failing") == 0, "the upkeep has found the store well")
    ok(api.get("/readyz"))
    assert put(api, "talk", "b", "b")["document"]["utterance_count"] == 2


@linux_only
def test_on_a_full_disk_sqlite_is_read_the_probes_fail_and_an_upload_is_refused(model_path, tmp_path, sentences):
    with Server(model_path, "--log-level", "error", folder=tmp_path) as server:
        put(server.http, "talk", "a", sentences[0])
        expected = logprob(server.http, sentences[0], document="talk")
        with closing(sqlite3.connect(tmp_path / "gramloom-documents.db")) as connection, connection:
            connection.execute("UPDATE documents SET expires = expires - 86400")  # so that a read tries to put it off
        with full_disk(server):
            check_only_writes_fail(server.http, sentences[0], expected)
            for piece in (b"a\n" * 500, b"a\n" * 500_000):
                pieces = iter([piece] * ((5 << 20) // len(piece)))
                assert "temporary folder" in problem(server.http.post("/v1/perplexity", content=pieces), 503)["detail"]
            ok(server.http.post("/v1/perplexity", content=sentences[0]))
        check_recovery(server.http)


@pytest.mark.parametrize("lack", ["memory", "disk"])
def test_a_redis_that_is_full_is_read_and_the_probes_fail(make_api, tmp_path, sentences, lack):
    with RedisServer(tmp_path) as store, redis.Redis.from_url(store.url) as admin:
        api = make_api(store=store.url)
        put(api, "talk", "a", sentences[0])
        expected = logprob(api, sentences[0], document="talk")
        if lack == "memory":
            admin.config_set("maxmemory", 1)
        else:
            admin.config_set("appendonly", "no", "save", "3600 1")
            (tmp_path / "dump.rdb").mkdir()  # Redis cannot tell this from a full disk
            admin.bgsave()
            wait_until(lambda: admin.info()["rdb_last_bgsave_status"] == "err", "a snapshot has failed")
        check_only_writes_fail(api, sentences[0], expected)
        admin.config_set("maxmemory", 0, "save", "")
        check_recovery(api)


def test_appends_are_flushed_while_another_program_holds_a_read_transaction(make_api, tmp_path, monkeypatch):
    api, log, flushed, fsync = make_api(), tmp_path / "documents.db-wal", [], os.fsync
    put(api, "talk", "a", "a")
    monkeypatch.setattr(os, "fsync", lambda descriptor: (flushed.append(os.fstat(descriptor)), fsync(descriptor)))
    with closing(sqlite3.connect(tmp_path / "documents.db")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM utterances").fetchall()
        put(api, "talk", "b", "b")
        written = log.stat()

        def covers_the_append(status):
            return status.st_ino == written.st_ino and status.st_size >= written.st_size

        wait_until(lambda: any(map(covers_the_append, flushed)), "the log is flushed", timeout=10)


def test_the_guides_backup_ends_under_steady_appends_and_can_be_served(make_api, tmp_path, monkeypatch):
    api, stop = make_api(), threading.Event()
    put(api, "large", "a", "a " * 2_000_000)
    (statement,) = re.findall(r'sqlite3 documents.db "(.*)"', GUIDE.read_text())
    monkeypatch.chdir(tmp_path)

    def append_steadily():
        count = 0
        while not stop.is_set():
            count = put(api, "talk", count, "a")["document"]["utterance_count"]

    with ThreadPoolExecutor(1) as pool, closing(sqlite3.connect("documents.db")) as connection:
        appending = pool.submit(append_steadily)
        try:
            before = wait_until(lambda: held(api, "talk"), "appends have begun")
            connection.execute(statement)
        finally:
            stop.set()
        appending.result()
    restored = make_api(store="sqlite:///copy.db")
    assert held(restored, "talk")[: len(before)] == before
    assert held(restored, "large") == held(api, "large")
    put(restored, "talk", "later", "a")
