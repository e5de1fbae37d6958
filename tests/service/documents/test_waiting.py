"""One client's use of a document holds up no other, on a real server with each store."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from pytest import approx  # noqa: PT013

from gramloom_service import Limits
from gramloom_service.documents.opening import open_store
from gramloom_service.documents.store import PAGE_BYTES
from gramloom_service.workers.scheduling import LONG_STEP_THREADS
from tests.service.calls import held, logprob, logprob_after, metric, ok, problem, put
from tests.service.servers import Server, wait_until

PLACES = 48


@pytest.fixture(scope="module", params=["sqlite", "redis"])
def store_url(request, tmp_path_factory):
    if request.param == "redis":
        return request.getfixturevalue("redis_server").url
    return f"sqlite:///{tmp_path_factory.mktemp('store')}/documents.db"


@pytest.fixture(scope="module")
def pause_path(tmp_path_factory):
    return tmp_path_factory.mktemp("pause") / "pause"


@pytest.fixture(scope="module")
def server(model_path, store_url, pause_path):
    """A sentence that begins with `pause` takes as long to score as the file at `pause_path` exists."""
    prelude = f"""
import gramloom, os, time
score = gramloom.Model.score
def pausing(model, sentences, **options):
    while sentences[0].startswith("pause") and os.path.exists({str(pause_path)!r}):
        time.sleep(0.01)
    return score(model, sentences, **options)
gramloom.Model.score = pausing
"""
    options = ["--store", store_url, "--max-requests", PLACES]
    with Server(model_path, *options, folder=pause_path.parent, prelude=prelude) as running:
        yield running


@contextmanager
def existing(path):
    path.touch()
    try:
        yield
    finally:
        path.unlink()


def append(server, document, utterance, text="a"):
    body = {"sentences": [text], "document": document, "utterance": utterance, "append": True}
    return server.send("POST", "/v1/score", json.dumps(body).encode())


def long_append(server, document):
    return append(server, document, "long", "pause".ljust(100_000))


def wait_for_requests(server, count):
    wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") == count, f"{count} are in progress")


def answered(connection):
    with connection:
        return connection.recv(100).startswith(b"HTTP/1.1 200")


def test_a_queue_for_one_document_holds_up_no_other_and_loses_those_who_hang_up(server, pause_path, document):
    other, gone = f"other-{document}", metric(server.http, "gramloom_requests_total", status="499")
    longest_queue = PLACES - PLACES // 8
    with existing(pause_path):
        first = long_append(server, document)
        wait_until(lambda: metric(server.http, "gramloom_document_reads_total"), "the first has the document")
        waiting = [append(server, document, str(number)) for number in range(longest_queue - 1)]
        wait_for_requests(server, longest_queue)
        assert problem(server.http.delete(f"/v1/documents/{document}"), 503)["field"] == "document"
        assert len(held(server.http, document)) <= 1
        put(server.http, other, "a", "b")
        assert logprob(server.http, "b", document=other, append=True) < 0
        assert len(held(server.http, other)) == 2
        for connection in waiting[:-1]:
            connection.close()
        wait_for_requests(server, 2)
    assert answered(first)
    assert answered(waiting[-1])
    assert [utterance for utterance, _ in held(server.http, document)] == ["long", str(len(waiting) - 1)]
    assert metric(server.http, "gramloom_requests_total", status="499") == gone + len(waiting) - 1


def test_long_work_holds_up_no_small_request_and_is_dropped_from_its_queue(server, pause_path, document):
    reads = metric(server.http, "gramloom_document_reads_total")
    with existing(pause_path):
        running = [long_append(server, f"{document}-{number}") for number in range(LONG_STEP_THREADS)]
        expected = reads + len(running)
        wait_until(lambda: metric(server.http, "gramloom_document_reads_total") == expected, "all threads are taken")
        with long_append(server, document):
            wait_for_requests(server, len(running) + 1)
            ok(server.http.post("/v1/probability", json={"top_k": 3, "document": f"other-{document}"}))
        wait_for_requests(server, len(running))
    assert all(map(answered, running))
    assert held(server.http, document) == []


def test_many_read_a_document_of_many_pages_at_once(server, store_url, model, document, sentences):
    texts = [" ".join(sentences[number:]) for number in range(12)]
    assert sum(map(len, texts)) > 2 * PAGE_BYTES
    with closing(open_store(store_url, Limits())) as store:
        for number, text in enumerate(texts):
            store.write(document, str(number), text)
    with ThreadPoolExecutor(10) as pool:
        listings = list(pool.map(held, [server.http] * 10, [document] * 10))
    assert listings == [[(str(number), text) for number, text in enumerate(texts)]] * 10
    assert logprob(server.http, texts[0], document=document) == approx(logprob_after(model, texts, texts[0]))
    assert len(ok(server.http.delete(f"/v1/documents/{document}"))["utterances"]) == len(texts)
    assert held(server.http, document) == []


@pytest.mark.parametrize("method", ["read", "listing"])
def test_a_correction_between_two_pages_is_not_missed(
    make_api, store_url, model, document, sentences, method, monkeypatch
):
    api, texts = make_api(store=store_url), ["\n".join(sentences * 5), sentences[1]]
    store = api.app.state.service.store
    for number, text in enumerate(texts):
        store.write(document, str(number), text)
    read_page = getattr(store, method)

    def correcting_after_the_first_page(*arguments, **options):
        page = read_page(*arguments, **options)
        if not page.last:
            store.write(document, "0", sentences[2])
        return page

    monkeypatch.setattr(store, method, correcting_after_the_first_page)
    if method == "listing":
        assert held(api, document) == [("0", sentences[2]), ("1", sentences[1])]
    else:
        expected = logprob_after(model, [sentences[2], sentences[1]], sentences[0])
        assert logprob(api, sentences[0], document=document) == approx(expected)
