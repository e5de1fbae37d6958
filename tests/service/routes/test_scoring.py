"""The JSON scoring routes, against the library."""

import json
import math
from dataclasses import asdict

import pytest

from gramloom import WordProbability
from tests.service.calls import held, logprob, ok, post, problem


def test_scores_are_the_librarys_and_text_comes_back_unchanged(api, model, sentences):
    texts = [*sentences[:2], "", f"  {sentences[2]}\tcafe\u0301 <b>\n"]
    reply = post(api, "score", sentences=texts)
    expected = [{"text": s.text, "logprob": s.logprob, "words": s.words, "oovs": s.oovs} for s in model.score(texts)]
    assert reply["sentences"] == expected
    assert [entry["text"] for entry in reply["sentences"]] == texts
    assert reply["document"] is None


def test_tokens_add_up_to_the_sentence(api, sentences):
    (scored,) = post(api, "score", sentences=[sentences[0] + " zzzz"], tokens=True)["sentences"]
    assert [token["word"] for token in scored["tokens"]] == [*sentences[0].split(), "zzzz", "</s>"]
    assert [token["oov"] for token in scored["tokens"]][-3:] == [False, True, False]
    assert sum(token["logprob"] for token in scored["tokens"]) == pytest.approx(scored["logprob"])


@pytest.mark.parametrize(("bos", "eos"), [(True, True), (True, False), (False, True), (False, False)])
def test_fragments_and_their_tokens_are_the_librarys(api, model, sentences, bos, eos):
    options = {"tokens": True, "bos": bos, "eos": eos}
    (scored,) = post(api, "score", sentences=sentences[:1], **options)["sentences"]
    (expected,) = model.score(sentences[:1], **options)
    assert scored["logprob"] == expected.logprob
    assert scored["tokens"] == [asdict(token) for token in expected.tokens]
    assert scored["tokens"][0]["ngram_length"] == 1 + bos


@pytest.mark.parametrize("end", ["bos", "eos"])
def test_a_fragment_is_not_appended(api, document, end):
    body = {"sentences": ["a"], "document": document, "append": True, end: False}
    assert problem(api.post("/v1/score", json=body), 422)["field"] == "append"
    assert held(api, document) == []


def test_a_batch_large_enough_for_a_thread_gets_the_same_scores(api, model, sentences):
    texts = sentences * (5000 // len(sentences))
    scores = [entry["logprob"] for entry in post(api, "score", sentences=texts)["sentences"]]
    assert scores == pytest.approx([score.logprob for score in model.score(texts)])


def test_next_words_are_the_librarys(api, model, sentences):
    context, word = sentences[0].split()[:2]
    words = [word, "</s>", "<unk>", "zzzz"]
    reply = post(api, "probability", context=context, words=words, top_k=5)
    expected = model.probability(context, words, top_k=5)
    assert [WordProbability(**word) for word in reply["words"] + reply["top"]] == expected.words + expected.top


def test_rescoring_is_the_librarys_and_ignores_a_reference(api, model, sentences):
    hypotheses = [{"text": text, "acoustic": -n, "scores": {"neural": 0.5 * n}} for n, text in enumerate(sentences[:5])]
    options = {"weights": {"words": 0.3}, "hot_words": {sentences[3]: 4}}
    reply = post(api, "rescore", hypotheses=hypotheses, reference="anything", utterance="line-1", **options)
    expected = model.rescore(hypotheses, **options).as_dict()
    assert {name: reply[name] for name in expected} == expected


@pytest.mark.parametrize("base", ["10", 10])
def test_log_base_changes_only_logprob_fields(api, sentences, base):
    assert logprob(api, sentences[0], log_base=base) == pytest.approx(logprob(api, sentences[0]) / math.log(10))
    reply = post(api, "probability", top_k=1, log_base=base)
    assert reply["log_base"] == "10"
    assert reply["top"][0]["logprob"] == pytest.approx(math.log10(reply["top"][0]["prob"]))
    hypotheses = [{"text": text, "acoustic": -1.0} for text in sentences[:2]]
    natural = post(api, "rescore", hypotheses=hypotheses)
    assert post(api, "rescore", hypotheses=hypotheses, log_base=base) == {**natural, "log_base": "10"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_with_curls_default_content_type_however_it_was_saved(api, encoding):
    body = '{"sentences": ["café"]}\r\n'.encode(encoding)
    reply = api.post("/v1/score", content=body, headers={"content-type": "application/x-www-form-urlencoded"})
    assert ok(reply)["sentences"][0]["text"] == "café"


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("score", {}, "sentences"),
        ("score", [], "body"),
        ("score", {"sentences": "one"}, "sentences"),
        ("score", {"sentences": ["a", 1]}, "sentences.1"),
        ("score", {"sentences": [], "sentance": 1}, "sentance"),
        ("score", {"sentences": [], "tokens": "yes"}, "tokens"),
        ("score", {"sentences": [], "log_base": 2}, "log_base"),
        ("score", {"sentences": ["a"], "append": True}, "document"),
        ("score", {"sentences": [], "append": True, "document": "d"}, "sentences"),
        ("score?log_base=10", {"sentences": []}, "log_base"),
        ("probability", {"context": "a"}, "words"),
        ("probability", {"top_k": 0}, "top_k"),
        ("probability", {"top_k": True}, "top_k"),
        ("rescore", {"hypotheses": []}, "hypotheses"),
        ("rescore", {"hypotheses": [{"text": "a", "score": 1}]}, "hypotheses.0.score"),
        ("rescore", {"hypotheses": [{"text": "a", "acoustic": math.nan}]}, "hypotheses.0.acoustic"),
        ("rescore", {"hypotheses": [{"text": "a", "lm": -math.inf}]}, "hypotheses.0.lm"),
        ("rescore", {"hypotheses": [{"text": "a", "lm": 1}, {"text": "b"}]}, "hypotheses.1.lm"),
        ("rescore", {"hypotheses": [{"text": "a"}], "weights": {"modle": 1}}, "weights.modle"),
    ],
)
def test_a_bad_request_names_its_field(api, route, body, field):
    refusal = problem(api.post(f"/v1/{route}", content=json.dumps(body)), 422)
    assert refusal["field"] == field
    assert field in refusal["detail"]


@pytest.mark.parametrize("body", [b"", b"sentences=a", b'{"sentences": ["\xe9"]}', b'{"sentences": ["\\ud800"]}'])
def test_a_body_that_is_not_json_says_so(api, body):
    assert "JSON" in problem(api.post("/v1/score", content=body), 400)["detail"]


def test_wrong_paths_and_methods_get_problem_documents(api):
    problem(api.get("/v2/score"), 404)
    response = api.post("/v1/documents/talk")
    problem(response, 405)
    assert response.headers["allow"] == "DELETE, GET"


def test_an_unforeseen_failure_is_a_problem_document_and_logs_no_text(api, monkeypatch, caplog):
    def fail(_, sentences, **__):
        raise KeyError(sentences[0])

    monkeypatch.setattr("gramloom.Model.score", fail)
    assert "secret" not in problem(api.post("/v1/score", json={"sentences": ["secret"]}), 500)["detail"]
    (record,) = [record for record in caplog.records if record.levelname == "ERROR"]
    assert record.fields["exception"] == "KeyError"
    assert "secret" not in str(vars(record))
