"""One server of two workers. The tests share it, and each leaves it serving `balanced`."""

import json
import os
import shutil
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import gramloom
from tests.service.calls import logprob, metric, ok, post, problem, replace_file
from tests.service.servers import Server, linux_only, wait_until

RELOAD = "/v1/models/news/reload"


@pytest.fixture(scope="module")
def news(model_path, tmp_path_factory):
    return shutil.copy(model_path, tmp_path_factory.mktemp("workers") / "news.glm")


@pytest.fixture(scope="module")
def running(news):
    (news.parent / "weights.json").write_text(json.dumps({"model": 7}))
    (news.parent / "temporary").mkdir()
    options, env = ["--workers", 2, "--weights", "news=weights.json"], {"TMPDIR": str(news.parent / "temporary")}
    with Server(news, *options, folder=news.parent, env=env) as server:
        yield server


@pytest.fixture
def server(running, news, model_path):
    yield running
    replace_file(news, model_path.read_bytes())
    ok(running.http.post(RELOAD))


def workers(server):
    logged = {event["pid"] for event in server.events("model ready")}
    return [child for child in psutil.Process(server.process.pid).children() if child.pid in logged]


def from_each_worker(server, ask):
    """Pause all workers but one in turn, so that this one must answer."""
    answers, everyone = [], workers(server)
    for worker in everyone:
        others = [other for other in everyone if other != worker]
        for other in others:
            other.suspend()
        try:
            answers.append(ask(server.http))
        finally:
            for other in others:
                other.resume()
    return answers


def served_checksums(server):
    return from_each_worker(server, lambda http: ok(http.get("/v1/models/news"))["checksum"])


def holds_a_replaced_model(worker):
    return "news.glm (deleted)" in Path(f"/proc/{worker.pid}/maps").read_text()


def kill_a_worker(server):
    victim = workers(server)[0]
    victim.kill()
    wait_until(lambda: not victim.is_running(), "the worker has gone")


@contextmanager
def load(server, sentence):
    """Clients that append and score without a pause or a retry. Gives the scores that they see with no document."""
    scores, stop = [], threading.Event()

    def client(number):
        while not stop.is_set():
            logprob(server.http, sentence, document=f"load-{number}", append=True)
            scores.append(logprob(server.http, sentence))

    with ThreadPoolExecutor(3) as pool:
        clients = [pool.submit(client, number) for number in range(3)]
        try:
            wait_until(lambda: len(scores) > 10, "the load has begun")
            yield scores
            seen = len(scores)
            wait_until(lambda: len(scores) > seen + 10 or any(each.done() for each in clients), "the load has gone on")
        finally:
            stop.set()
        for each in clients:
            each.result()


def test_workers_share_documents(server, document, sentences):
    alone = logprob(server.http, sentences[0], document=document, append=True)
    first, second = from_each_worker(server, lambda http: logprob(http, sentences[0], document=document))
    assert first == pytest.approx(second)
    assert first > alone


def test_metrics_count_every_workers_requests_whichever_answers(server):
    def counted(http):
        return metric(http, "gramloom_requests_total", route="/v1/probability", status="200")

    before = counted(server.http)
    from_each_worker(server, lambda http: (post(http, "probability", top_k=1), http.get("/healthz")))
    assert counted(server.http) == before + 2
    assert from_each_worker(server, counted) == [before + 2] * 2


@linux_only
def test_workers_map_the_same_pages_of_the_model(server, news, sentences):
    from_each_worker(server, lambda http: post(http, "score", sentences=sentences))
    for worker in workers(server):
        (mapping,) = [entry for entry in worker.memory_maps() if entry.path == str(news)]
        assert mapping.shared_clean + mapping.shared_dirty > mapping.rss / 2
        assert mapping.anonymous == 0


def test_a_reload_under_load_fails_no_request_and_has_reached_all_when_it_returns(
    server, news, model, ngram_path, sentences
):
    new = gramloom.load(ngram_path)
    with load(server, sentences[0]) as scores:
        replace_file(news, ngram_path.read_bytes())
        assert ok(server.http.post(RELOAD))["checksum"] == new.checksum
        assert sum(event["checksum"] == new.checksum for event in server.events("model ready")) == 2
    assert set(scores) == {each.score(sentences[:1])[0].logprob for each in (model, new)}
    assert served_checksums(server) == [new.checksum] * 2
    if sys.platform == "linux":
        wait_until(lambda: not any(map(holds_a_replaced_model, workers(server))), "the old file is let go", timeout=15)


def test_a_damaged_file_renamed_into_place_fails_no_request(server, news, model, sentences):
    with load(server, sentences[0]) as scores:
        replace_file(news, news.read_bytes()[:-100])
        assert "truncated" in problem(server.http.post(RELOAD), 409)["detail"]
    assert set(scores) == {model.score(sentences[:1])[0].logprob}
    ok(server.http.get("/readyz"))


def test_a_file_cut_short_in_place_gives_503_until_it_is_reloaded_and_kills_no_worker(
    server, news, model_path, document, sentences
):
    before, expected = workers(server), logprob(server.http, sentences[0], document=document, append=True)
    request = {"sentences": sentences, "document": document}
    from_each_worker(server, lambda http: post(http, "score", **request))
    os.truncate(news, 0)

    def refusals(http):
        responses = [
            http.post("/v1/score", json=request),
            http.post("/v1/perplexity", content="a"),
            http.get("/readyz"),
        ]
        return ["written over" in problem(response, 503)["detail"] for response in responses]

    assert from_each_worker(server, refusals) == [[True] * 3] * 2
    news.write_bytes(model_path.read_bytes())
    assert from_each_worker(server, refusals) == [[True] * 3] * 2
    ok(server.http.post(RELOAD))
    assert from_each_worker(server, lambda http: logprob(http, sentences[0])) == pytest.approx([expected] * 2)
    assert workers(server) == before


@linux_only
def test_a_restarted_worker_gets_its_siblings_model_and_weights_not_the_files_on_disk(server, news, model, ngram_path):
    replace_file(news, ngram_path.read_bytes())
    (news.parent / "weights.json").unlink()
    kill_a_worker(server)
    wait_until(lambda: ok(server.http.get("/readyz")) and len(workers(server)) == 2, "a new worker is warm")
    assert served_checksums(server) == [model.checksum] * 2
    weights = from_each_worker(
        server, lambda http: post(http, "rescore", hypotheses=[{"text": "a"}])["weights"]["model"]
    )
    assert weights == [7, 7]
    assert metric(server.http, "gramloom_model_workers") == 2


def test_a_cleaned_temporary_folder_and_a_replacement_that_dies_as_it_starts_cost_nothing(server, news):
    def children():
        return set(psutil.Process(server.process.pid).children())

    shutil.rmtree(news.parent / "temporary")
    counted, before = metric(server.http, "gramloom_requests_total", route="/v1/score"), children()
    kill_a_worker(server)
    (starting,) = wait_until(lambda: children() - before, "a replacement has been started")
    starting.kill()
    wait_until(lambda: len(workers(server)) == 2, "the next replacement is warm", timeout=50)
    assert starting not in workers(server)
    ok(server.http.post(RELOAD))
    assert metric(server.http, "gramloom_requests_total", route="/v1/score") == counted
    assert metric(server.http, "gramloom_model_workers") == 2
    assert ok(server.http.post("/v1/perplexity", content=(b"a" + b" " * 400_000 + b"\n") * 12))["words"] == 12


def test_sighup_replaces_the_workers_and_fails_no_request(server, sentences):
    before = set(workers(server))
    server.process.send_signal(signal.SIGHUP)

    def replaced():
        logprob(server.http, sentences[0])
        return len(set(workers(server)) - before) == 2

    wait_until(replaced, "both workers are new")
    assert [event["status"] for event in server.events("worker ended")[-2:]] == [0, 0]


def test_workers_do_not_outlive_a_killed_supervisor(running):
    running.process.send_signal(signal.SIGKILL)
    wait_until(lambda: not running.listening(), "the workers have let go of the port", timeout=60)
    assert running.process.wait() == -signal.SIGKILL
