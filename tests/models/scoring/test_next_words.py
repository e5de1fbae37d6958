"""The exact likeliest words, against brute force."""

import itertools
import random

import pytest

from gramloom_trainer.recipes.notation import cache, interpolation, product, table
from tests.models.components.building import build, shake
from tests.models.components.promises import filled

WORDS = [f"w{number}" for number in range(5000)]
CHANCE = random.Random(0)
ZIPF = list(itertools.accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))
TRAINING = [" ".join(CHANCE.choices(WORDS, cum_weights=ZIPF, k=8)) for _ in range(1500)] + ["w4998 w4999"] * 3
STAGE = interpolation("stage", table("w2 w1"), cache("", 50), cache("w1"), gate={})


@pytest.mark.parametrize(
    ("part", "smoothing"),
    [(table("w2 w1"), "katz"), (STAGE, "modified-kn"), (product("top", STAGE), "kn"), (product("top", STAGE), "katz")],
    ids=["table", "gate", "product", "katz product"],
)
def test_top_k_is_the_start_of_the_whole_sorted_vocabulary(part, smoothing):
    classes = {"P": {word: min(number % 40, 12) for number, word in enumerate(WORDS)}}
    model = shake(build(part, TRAINING, smoothing=smoothing, words=WORDS, classes=classes), 0).model
    for context, earlier in [
        ("", []),
        ("w4998", []),
        ("w7 w4321", ["w4321 w4977 w4321 w4555"]),
        ("unheard", TRAINING[:9]),
    ]:
        document = filled(model, earlier)
        everything = model.probability(context, model.vocabulary, document=document).words
        prob, ranked = {word.word: word.prob for word in everything}, sorted(word.prob for word in everything)[::-1]
        for count in (1, 10, 900):
            top = model.probability(context, top_k=count, document=document).top
            assert [word.prob for word in top] == pytest.approx(ranked[:count], rel=1e-9)
            assert [prob[word.word] for word in top] == pytest.approx(ranked[:count], rel=1e-9)
            assert len({word.word for word in top}) == count


def test_top_k_beyond_the_vocabulary_gives_all_of_it_and_zero_gives_none(model):
    assert {word.word for word in model.probability("the", top_k=10**9).top} == set(model.vocabulary)
    assert model.probability("the", top_k=0).top == []


def test_words_come_back_as_they_were_asked_for(model):
    asked = ["ship", "</s>", "<unk>", "unheard", "cafe\u0301", "two words", "", "<s>"]
    found = model.probability("the", asked).words
    assert [word.word for word in found] == asked
    assert [word.oov for word in found] == [False, False, False, True, False, True, True, True]
    assert found[3].prob == pytest.approx(found[2].prob)
