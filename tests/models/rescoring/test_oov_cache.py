"""An unknown word that the document holds becomes likelier."""

import math

import pytest

from gramloom import Weights
from gramloom.caches.oov_cache import MOST_WORDS

NAMES = [{"text": "the zarblat leaves", "acoustic": -1.0}, {"text": "the zorblat leaves", "acoustic": -2.0}]


def gain(model, document, word):
    return model.rescore([word], document=document).best.features["oov_cache"]


def test_the_feature_adds_the_words_frequency_to_its_share_of_unk(model):
    document = model.document()
    document.append(["zorblat the zorblat", "qux"])
    features = model.rescore(["the zorblat"], document=document).best.features
    assert math.exp(features["oov_logprob"] + features["oov_cache"]) == pytest.approx(
        math.exp(features["oov_logprob"]) + 2 / (3 + 10)
    )
    assert gain(model, document, "zarblat") == gain(model, document, "the") == gain(model, None, "zorblat") == 0


def test_every_way_of_appending_teaches_and_a_copy_goes_its_own_way(model):
    appended, scored, rescored = model.document(), model.document(), model.document()
    untaught = appended.copy()
    appended.append(["a zorblat"])
    model.score(["a zorblat"], document=scored, append=True)
    model.rescore(["a zorblat"], document=rescored, append=True)
    winners = [model.rescore(NAMES, document=each).best.index for each in (appended.copy(), scored, rescored, untaught)]
    assert winners == [1, 1, 1, 0]


def test_weights_that_do_not_name_the_feature_neither_use_nor_list_it(model):
    document, defaults = model.document(), Weights({"acoustic": 1, "model": 0.5, "oov_logprob": 0.1})
    document.append(["a zorblat"])
    rescored = model.rescore(NAMES, document=document, defaults=defaults)
    assert rescored.best.index == 0
    assert "oov_cache" not in rescored.best.features | rescored.weights
    assert model.rescore(NAMES, document=document, defaults=defaults, weights={"oov_cache": 1}).best.index == 1


def test_the_words_seen_longest_ago_are_forgotten_however_the_text_is_divided(model):
    sentences = [f"name{number:05} zorblat {'x' * 200}" for number in range(3 * MOST_WORDS)]
    whole, in_parts, sizes = model.document(), model.document(), []
    whole.append(sentences)
    for start in range(0, len(sentences), MOST_WORDS):
        in_parts.append(sentences[start : start + MOST_WORDS])
        sizes.append(in_parts.nbytes)
    assert sizes[0] == sizes[-1]
    words = ["name00000", "x" * 200, f"name{3 * MOST_WORDS - 1:05}", "zorblat"]
    assert [gain(model, whole, word) for word in words] == [gain(model, in_parts, word) for word in words]
    assert [gain(model, whole, word) > 0 for word in words] == [False, False, True, True]
