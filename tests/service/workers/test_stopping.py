"""SIGTERM at each stage of a server's life."""

import sqlite3
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.service.calls import metric
from tests.service.servers import Server, wait_until

SHORT_GRACE = "import gramloom_service.server; gramloom_service.server.GRACE_SECONDS = 1"


def reply_to(connection):
    with connection, connection.makefile("rb") as stream:
        return stream.read()


def test_several_workers_close_the_port_finish_what_they_can_and_refuse_what_is_overdue(ngram_path, tmp_path):
    with Server(ngram_path, "--workers", 2, folder=tmp_path, prelude=SHORT_GRACE) as server:
        finishing, overdue = (server.send("POST", "/v1/score", b'{"sentences": []}', unsent=1) for _ in range(2))
        wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") == 2, "both have begun")
        server.process.terminate()
        wait_until(lambda: not server.listening(), "the port is closed")
        finishing.sendall(b"}")
        assert reply_to(finishing).startswith(b"HTTP/1.1 200")
        refusal = reply_to(overdue)
        assert refusal.startswith(b"HTTP/1.1 503")
        assert b"application/problem+json" in refusal
        assert server.process.wait(60) == 0
        assert sorted(event["status"] for event in server.events("request")) == [200, 503]


@pytest.mark.parametrize("used_before", [False, True])
def test_a_request_that_was_on_its_way_is_answered_and_is_its_connections_last(used_before, ngram_path, tmp_path):
    patient = "import gramloom_service.web.protocol as protocol; protocol.LAST_REQUEST_SECONDS = 600"
    with (
        Server(ngram_path, folder=tmp_path, prelude=patient) as server,
        closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection,
    ):
        connection.connect()
        if used_before:
            connection.request("GET", "/readyz")
            connection.getresponse().read()
        assert server.ready()  # connections are accepted in order, so ours has been
        server.process.terminate()
        wait_until(lambda: not server.listening(), "the port is closed")
        connection.request("POST", "/v1/score", b'{"sentences": ["the"]}')
        reply = connection.getresponse()
        assert (reply.status, reply.headers["connection"]) == (200, "close")
        assert server.process.wait(60) == 0


def test_an_idle_connection_does_not_hold_up_a_stop(ngram_path, tmp_path):
    patient = "import gramloom_service.server; gramloom_service.server.GRACE_SECONDS = 600"
    with Server(ngram_path, folder=tmp_path, prelude=patient) as server:
        idle = server.send("GET", "/readyz", unsent=1)
        assert server.ready()
        assert server.stop() == 0
        assert reply_to(idle) == b""


def test_the_exit_does_not_wait_for_a_thread_that_is_stuck(ngram_path, tmp_path):
    patient = f"{SHORT_GRACE}; gramloom_service.documents.sqlite_file.LOCK_TIMEOUT_SECONDS = 600"
    with (
        Server(ngram_path, folder=tmp_path, prelude=patient) as server,
        closing(sqlite3.connect(tmp_path / "gramloom-documents.db")) as rival,
    ):
        rival.execute("BEGIN IMMEDIATE")
        stuck = server.send("PUT", "/v1/documents/talk/utterances/a", b'{"text": "a"}')
        wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") == 1, "the write waits")
        assert server.stop() == 0
        assert reply_to(stuck).startswith(b"HTTP/1.1 503")


def test_a_stop_during_start_up_has_status_0(ngram_path, tmp_path):
    stop_in_an_import = (
        "import os, sys\n"
        "sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'numpy' and os.kill(os.getpid(), 15))"
    )
    server = Server(ngram_path, folder=tmp_path, prelude=stop_in_an_import)
    server.launch()
    try:
        assert server.process.wait(60) == 0
    finally:
        server.kill()
    assert server.log_path.read_text() == ""
