import dataclasses
import json
import math

import numpy as np
import pytest

from gramloom import InputError, Weights
from gramloom.model import data_of
from gramloom.rescoring.weights import DEFAULT_WEIGHTS

TEXTS = ["the ship leaves the harbour", "the ship leaves the café", "the shipp leaves <unk>", "", "the ship"]
SCORED = [{"text": text, "acoustic": -1.0 - index, "lm": -9.0 + index} for index, text in enumerate(TEXTS)]


def in_given_order(rescored):
    return sorted(rescored.hypotheses, key=lambda hypothesis: hypothesis.index)


def feature(rescored, name):
    return [hypothesis.features[name] for hypothesis in in_given_order(rescored)]


def test_model_features_are_the_sentences_scores_with_and_without_the_document(model):
    document = model.document()
    document.append(["the captain leaves the harbour"] * 3)
    rescored = model.rescore(TEXTS, document=document)
    assert feature(rescored, "model") == pytest.approx(model.score(TEXTS, document=document).logprobs, abs=1e-4)
    assert feature(rescored, "model_no_cache") == pytest.approx(model.score(TEXTS).logprobs, abs=1e-4)
    assert feature(rescored, "model")[0] > feature(rescored, "model_no_cache")[0]


def test_counts_and_the_unigram_are_of_the_words_alone(model):
    rescored = model.rescore(TEXTS)
    assert feature(rescored, "words") == [5, 5, 4, 0, 2]
    assert feature(rescored, "characters") == [23, 20, 19, 0, 7]
    assert feature(rescored, "oovs") == [0, 0, 1, 0, 0]
    assert [value < 0 for value in feature(rescored, "oov_logprob")] == [False, False, True, False, False]
    unigram = dict(zip(model.vocabulary, data_of(model).unigram_logprobs.tolist(), strict=True))
    expected = [sum(unigram.get(word, unigram["<unk>"]) for word in text.split()) for text in TEXTS]
    assert feature(rescored, "unigram") == pytest.approx(expected)


def test_totals_are_weighted_sums_and_posteriors_their_softmax(model):
    rescored = model.rescore([each | {"scores": {"neural": -len(each["text"])}} for each in SCORED])
    totals = [hypothesis.total for hypothesis in rescored.hypotheses]
    assert totals == sorted(totals, reverse=True)
    assert rescored.weights["scores.neural"] == 1
    for hypothesis in rescored.hypotheses:
        assert hypothesis.text == TEXTS[hypothesis.index]
        assert hypothesis.features.keys() == rescored.weights.keys()
        terms = (rescored.weights[name] * value for name, value in hypothesis.features.items())
        assert hypothesis.total == pytest.approx(sum(terms))
        assert hypothesis.posterior == pytest.approx(math.exp(hypothesis.total) / np.exp(totals).sum())


def test_records_and_the_response_body_agree(model):
    rescored = model.rescore(SCORED)
    body = json.loads(json.dumps(rescored.as_dict()))
    assert body == {"hypotheses": list(map(dataclasses.asdict, rescored.hypotheses)), "weights": rescored.weights}
    assert rescored.best == rescored.hypotheses[0]


def test_ties_go_to_the_earliest(model):
    rescored = model.rescore([{"text": "zzz", "acoustic": -90.0}] + [{"text": TEXTS[0], "acoustic": -0.1}] * 37)
    assert [hypothesis.index for hypothesis in rescored.hypotheses] == [*range(1, 38), 0]


def test_integers_numpy_scores_and_nulls_are_read_like_plain_floats(model):
    plain = model.rescore([{"text": "a", "acoustic": -1.0}, {"text": "b", "acoustic": -2.0}])
    odd = [{"text": "a", "acoustic": -1, "lm": None}, {"text": "b", "acoustic": np.float32(-2), "scores": None}]
    assert model.rescore(odd) == plain


@pytest.mark.parametrize(
    ("shape", "fields"), [("no_score", []), ("acoustic", ["acoustic"]), ("acoustic_and_lm", ["acoustic", "lm"])]
)
def test_default_weights_follow_the_shape_of_the_list(model, shape, fields):
    weights = model.rescore([{name: each[name] for name in ("text", *fields)} for each in SCORED]).weights
    assert {name: weight for name, weight in weights.items() if weight} == DEFAULT_WEIGHTS[shape] | {"hot_words": 1}


def test_a_weights_file_replaces_the_defaults_and_a_request_overrides_by_name(model):
    defaults = Weights({"acoustic": 2, "words": 3, "scores.absent": 4})
    weights = model.rescore(SCORED, defaults=defaults, weights={"words": 5, "lm": 6}).weights
    assert {name: w for name, w in weights.items() if w} == {"acoustic": 2, "lm": 6, "words": 5, "hot_words": 1}


def test_hot_words_are_earned_by_each_whole_occurrence(model):
    texts = ["new york new york", "new  york\tcity", "renew yorkshire", "york new", "cafe\u0301"]
    rescored = model.rescore(texts, hot_words={"new york": 2, "city": -0.5, "caf\xe9": 100, "absent": 9})
    assert feature(rescored, "hot_words") == [4, 1.5, 0, 0, 100]
    assert rescored.best.text == "cafe\u0301"


def test_only_append_changes_the_document_and_only_by_the_winner(model):
    document, expected = model.document(), model.document()
    before = model.rescore(SCORED, document=document)
    assert model.rescore(SCORED, document=document, append=True) == before
    expected.append([before.best.text])
    assert model.rescore(SCORED, document=document) == model.rescore(SCORED, document=expected) != before


@pytest.mark.parametrize(
    ("hypotheses", "options", "field"),
    [
        ([], {}, "hypotheses"),
        ("one text", {}, "hypotheses"),
        (["a", 3], {}, "hypotheses.1"),
        ([{"acoustic": 1.0}], {}, "hypotheses.0.text"),
        (["a", "\ud83d"], {}, "hypotheses.1.text"),
        ([{"text": "a", "score": 1.0}], {}, "hypotheses.0.score"),
        ([{"text": "a", "lm": 1.0}, {"text": "b", "lm": math.nan}], {}, "hypotheses.1.lm"),
        ([{"text": "a", "acoustic": "-1"}], {}, "hypotheses.0.acoustic"),
        ([{"text": "a", "acoustic": True}], {}, "hypotheses.0.acoustic"),
        ([{"text": "a", "acoustic": 10**400}], {}, "hypotheses.0.acoustic"),
        ([{"text": "a"}, {"text": "b", "acoustic": 1.0}], {}, "hypotheses.0.acoustic"),
        ([{"text": "a", "scores": {"x": 1}}, {"text": "b"}], {}, "hypotheses.1.scores.x"),
        ([{"text": "a", "scores": {"x": -math.inf}}], {}, "hypotheses.0.scores.x"),
        ([{"text": "a", "scores": [1]}], {}, "hypotheses.0.scores"),
        (["a"], {"weights": {"modle": 1}}, "weights.modle"),
        (["a"], {"weights": {"scores.typo": 1}}, "weights.scores.typo"),
        (["a"], {"weights": {"model": math.inf}}, "weights.model"),
        (["a"], {"weights": {"model": 1e308}}, "weights"),
        (["a"], {"hot_words": ["a"]}, "hot_words"),
        (["a"], {"hot_words": {" ": 1}}, "hot_words. "),
        (["a"], {"hot_words": {"b": math.nan}}, "hot_words.b"),
        (["a"], {"append": True}, "append"),
    ],
)
def test_bad_input_names_its_field(model, hypotheses, options, field):
    with pytest.raises(InputError) as raised:
        model.rescore(hypotheses, **options)
    assert raised.value.field == field
