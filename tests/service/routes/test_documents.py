"""Documents over HTTP. The library, given the same sentences, says what each score should be."""

import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote

import pytest
from pytest import approx  # noqa: PT013

from gramloom_service import Limits
from tests.service.calls import held, logprob, logprob_after, metric, ok, post, problem, put
from tests.service.servers import wait_until


def test_scoring_changes_nothing_without_append(api, document, sentences):
    reply = post(api, "score", sentences=sentences[:1], document=document)
    assert reply["document"] == {"id": document, "utterance_count": 0}
    assert reply["sentences"][0]["logprob"] == approx(logprob(api, sentences[0]))
    assert held(api, document) == []


def test_appended_sentences_are_scored_in_turn_and_kept_as_one_utterance(api, model, document, sentences):
    texts = [sentences[0], sentences[1], sentences[0]]
    reply = post(api, "score", sentences=texts, document=document, append=True)
    expected = [logprob_after(model, texts[:number], text) for number, text in enumerate(texts)]
    assert [entry["logprob"] for entry in reply["sentences"]] == approx(expected)
    assert reply["document"]["utterance_count"] == 1
    assert held(api, document) == [(reply["utterance"], "\n".join(texts))]


def test_an_append_that_names_no_utterance_is_new_each_time(api, document, sentences):
    ids = [post(api, "score", sentences=sentences[:1], document=document, append=True)["utterance"] for _ in range(2)]
    assert [utterance for utterance, _ in held(api, document)] == ids


def test_a_retry_gives_the_same_answer_and_counts_once_even_after_later_appends(api, document, sentences):
    put(api, document, "before", sentences[1])
    request = {"sentences": sentences[:1], "document": document, "utterance": "it", "append": True}
    first = post(api, "score", **request)
    assert post(api, "score", **request) == first
    put(api, document, "after", sentences[0])
    assert post(api, "score", **request)["sentences"] == first["sentences"]
    assert [utterance for utterance, _ in held(api, document)] == ["before", "it", "after"]


def test_rescoring_appends_the_winner_and_a_second_go_replaces_it(api, model, document, sentences):
    for winner in (1, 0):
        hypotheses = [{"text": sentences[n], "acoustic": 0 if n == winner else -1000} for n in range(2)]
        reply = post(api, "rescore", hypotheses=hypotheses, document=document, utterance="it", append=True)
        assert reply["hypotheses"][0]["features"]["model"] == approx(logprob_after(model, [], sentences[winner]))
        assert held(api, document) == [("it", sentences[winner])]
    assert logprob(api, sentences[1], document=document) == approx(logprob_after(model, sentences[:1], sentences[1]))


def test_a_refused_request_appends_nothing(api, document):
    body = {"hypotheses": [{"text": "a"}], "weights": {"nonsense": 1}, "document": document, "append": True}
    problem(api.post("/v1/rescore", json=body), 422)
    assert held(api, document) == []


def test_deletion_gives_back_the_text_and_empties_the_cache(api, document, sentences):
    logprob(api, sentences[0], document=document, utterance="a", append=True)
    deleted = ok(api.delete(f"/v1/documents/{document}"))
    assert deleted == {"id": document, "utterances": [{"utterance": "a", "text": sentences[0]}]}
    assert logprob(api, sentences[0], document=document) == approx(logprob(api, sentences[0]))


@pytest.mark.parametrize("name", ["a", "é語🙂", "a.b", "..a", "a%2Fb", "a?b#c", "a\ufffd", "x" * 200])
def test_unusual_ids_work_in_bodies_and_paths(server, name):
    post(server.http, "score", sentences=["a"], document=name, utterance=name, append=True)
    assert held(server.http, quote(name)) == [(name, "a")]


@pytest.mark.parametrize("name", ["", ".", "...", "a/b", "a b", "a\n", "a\0", "a\x7f", "a\xa0", "a\u2028", "x" * 201])
def test_bad_ids_are_refused_with_the_rule(api, name):
    for field in ("document", "utterance"):
        refusal = problem(api.post("/v1/score", json={"sentences": [], field: name}), 422)
        assert refusal["field"] == field
        assert "1-200 characters" in refusal["detail"]


def test_a_bad_id_in_a_path_is_refused(api):
    assert problem(api.put("/v1/documents/talk/utterances/a%20b", json={"text": ""}), 422)["field"] == "utterance"
    assert problem(api.get("/v1/documents/a%0A"), 422)["field"] == "id"


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("caf%e9/utterances/a", "id"),
        ("talk/utterances/caf%e8", "utterance"),
        ("%ed%a0%80/utterances/a", "id"),
        ("talk%2Futterances%2Fa", "id"),
    ],
)
def test_a_path_that_could_stand_for_another_id_is_refused(server, path, field):
    assert problem(server.http.put(f"/v1/documents/{path}", json={"text": "a"}), 422)["field"] == field
    assert held(server.http, "caf%EF%BF%BD") == held(server.http, "talk") == []


def test_an_id_in_a_body_that_is_not_utf_8_is_refused(server):
    for name in (b"caf\xe9", b"\\ud800"):
        problem(server.http.post("/v1/score", content=b'{"sentences": [], "document": "%b"}' % name), 400)


def test_two_workers_agree_with_the_library_through_any_mix_of_operations(
    make_api, store_url, model, document, sentences
):
    workers = [make_api(store=store_url) for _ in range(2)]
    chance = random.Random(0)
    pool = [*sentences[:5], "", "zzzz <unk>", f"{sentences[5]}\n{sentences[6]}"]
    utterances = {}
    for _ in range(150):
        api, name, texts = (
            chance.choice(workers),
            str(chance.randrange(12)),
            chance.choices(pool, k=chance.randint(1, 3)),
        )
        names = list(utterances)
        earlier = [
            text for other in names[: names.index(name) if name in names else None] for text in utterances[other]
        ]
        action = chance.choices(["append", "read", "correct", "delete"], [8, 6, 3, 0.5])[0]
        if action == "correct":
            put(api, document, name, f"{sentences[7]}\r\n{sentences[8]}\n")
            utterances[name] = sentences[7:9]
        elif action == "delete":
            ok(api.delete(f"/v1/documents/{document}"))
            utterances.clear()
        else:
            reply = post(api, "score", sentences=texts, document=document, utterance=name, append=action == "append")
            assert reply["sentences"][0]["logprob"] == approx(logprob_after(model, earlier, texts[0]))
            utterances.update({name: texts} if action == "append" else {})
            assert reply["document"]["utterance_count"] == len(utterances)


def test_racing_appends_are_each_scored_after_exactly_what_precedes_them(
    make_api, store_url, model, document, sentences
):
    workers = [make_api(store=store_url) for _ in range(2)]

    def append(number):
        body = {"hypotheses": [{"text": sentences[number % 5]}], "document": document, "utterance": str(number)}
        return post(workers[number % 2], "rescore", **body, append=True)["hypotheses"][0]["features"]["model"]

    with ThreadPoolExecutor(6) as pool:
        scores = list(pool.map(append, range(60)))
    names, texts = zip(*held(workers[0], document), strict=True)
    assert sorted(map(int, names)) == list(range(60))
    expected = [logprob_after(model, texts[:place], text) for place, text in enumerate(texts)]
    assert [scores[int(name)] for name in names] == approx(expected)


def test_a_worker_replays_once_then_reads_only_what_it_lacks(make_api, document, sentences):
    api = make_api()
    put(api, document, "long", "\n".join(sentences * 10))
    for number in range(3):
        logprob(api, sentences[0], document=document, append=True)
        put(api, document, number, sentences[1])
    logprob(api, sentences[0], document=document)
    logprob(api, sentences[0], document=document)
    reads = [metric(api, "gramloom_document_reads_total", state=state) for state in ("replayed", "behind", "warm")]
    assert reads == [1, 3, 1]


def test_warm_state_stays_within_its_bound_and_evicted_documents_score_the_same(make_api, model, sentences):
    state = model.document()
    state.append(sentences[:1])
    bound = 3 * (state.nbytes + 1024)
    api = make_api(limits=Limits(max_cache_size=bound))
    for number in range(8):
        logprob(api, sentences[0], document=str(number), append=True)
    assert 0 < metric(api, "gramloom_document_cache_bytes") <= bound
    assert logprob(api, sentences[0], document="0") == approx(logprob_after(model, sentences[:1], sentences[0]))
    assert metric(api, "gramloom_document_reads_total", state="replayed") == 1


def test_an_append_that_waits_for_a_locked_store_holds_up_no_other_request(make_api, tmp_path, sentences):
    api = make_api()
    put(api, "other", "a", sentences[0])
    with closing(sqlite3.connect(tmp_path / "documents.db")) as rival, ThreadPoolExecutor(1) as pool:
        rival.execute("BEGIN IMMEDIATE")
        waiting = pool.submit(logprob, api, sentences[0], document="talk", append=True)
        wait_until(lambda: metric(api, "gramloom_requests_in_progress") == 1, "the append has arrived")
        assert logprob(api, sentences[0], document="other") > logprob(api, sentences[0])
        assert not waiting.done()
        rival.rollback()
        assert waiting.result() == approx(logprob(api, sentences[0]))
    assert len(held(api, "talk")) == 1
