"""Two replicas on one Redis, through its outages."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx  # noqa: PT013

from tests.service.calls import held, logprob, logprob_after, ok, post, problem, put
from tests.service.servers import RedisServer, wait_until


@pytest.fixture
def own_redis(tmp_path):
    with RedisServer(tmp_path) as running:
        yield running


def wait_for(replicas):
    for replica in replicas:
        wait_until(lambda replica=replica: replica.get("/readyz").status_code == 200, "the replica has recovered")


def test_replicas_agree_after_appends_a_correction_and_a_deletion(make_api, redis_server, model, document, sentences):
    one, two = (make_api(store=redis_server.url) for _ in range(2))

    def check(earlier):
        scores = [logprob(replica, sentences[0], document=document) for replica in (one, two)]
        assert scores == approx([logprob_after(model, earlier, sentences[0])] * 2)

    logprob(one, sentences[0], document=document, utterance="a", append=True)
    logprob(two, sentences[1], document=document, utterance="b", append=True)
    check(sentences[:2])
    put(two, document, "a", sentences[2])
    check([sentences[2], sentences[1]])
    ok(one.delete(f"/v1/documents/{document}"))
    put(one, document, "a", sentences[3])
    put(one, document, "b", sentences[0])
    check([sentences[3], sentences[0]])


def test_only_documents_fail_while_redis_is_down_and_all_recovers(make_api, own_redis, sentences):
    early = make_api(store=own_redis.url)
    logprob(early, sentences[0], document="talk", utterance="a", append=True)
    before = logprob(early, sentences[0], document="talk")
    own_redis.kill()
    replicas = [early, make_api(store=own_redis.url)]
    for replica in replicas:
        assert "store" in problem(replica.get("/readyz"), 503)["detail"]
        response = replica.post("/v1/score", json={"sentences": ["a"], "document": "talk"})
        problem(response, 503)
        assert response.headers["retry-after"]
        ok(replica.get("/healthz"))
        ok(replica.post("/v1/perplexity", content=sentences[0]))
        assert logprob(replica, sentences[0]) < before
    own_redis.start()
    wait_for(replicas)
    for replica in replicas:
        assert held(replica, "talk") == [("a", sentences[0])]
        assert logprob(replica, sentences[0], document="talk") == approx(before)


def test_a_frozen_redis_holds_up_no_request_without_a_document(make_api, own_redis, sentences):
    api = make_api(store=own_redis.url)
    put(api, "talk", "a", sentences[0])
    own_redis.process.send_signal(signal.SIGSTOP)
    names = [*map(str, range(40)), *["talk"] * 20]
    with ThreadPoolExecutor(len(names)) as pool:
        stuck = [pool.submit(api.post, "/v1/score", json={"sentences": ["a"], "document": n}) for n in names]
        assert len(post(api, "probability", top_k=3)["top"]) == 3
        assert not all(request.done() for request in stuck)
        assert all("cannot be reached" in problem(request.result(), 503)["detail"] for request in stuck)
    own_redis.process.send_signal(signal.SIGCONT)
    wait_for([api])
    assert held(api, "talk") == [("a", sentences[0])]


def test_warm_state_is_not_trusted_after_redis_goes_back_to_a_backup(make_api, own_redis, model, tmp_path, sentences):
    one, two = (make_api(store=own_redis.url) for _ in range(2))
    put(one, "talk", "a", sentences[0])
    shutil.copytree(tmp_path / "appendonlydir", tmp_path / "backup")
    logprob(one, sentences[1], document="talk", utterance="b", append=True)
    own_redis.kill()
    shutil.copytree(tmp_path / "backup", tmp_path / "appendonlydir", dirs_exist_ok=True)
    own_redis.start()
    wait_for([one, two])
    put(two, "talk", "b", sentences[2])
    expected = logprob_after(model, [sentences[0], sentences[2]], sentences[1])
    assert logprob(one, sentences[1], document="talk") == approx(expected)
