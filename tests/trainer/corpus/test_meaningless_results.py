"""Corpora on which the usual training would mean nothing."""

import itertools
import random

import pytest

from tests.trainer.helpers import trained

NAMES = ["".join(parts) for parts in itertools.product(["ka", "lo", "mi", "nu", "re", "so", "ti"], repeat=3)]
CHINESE = ["".join(parts) for parts in itertools.product(["我们", "哥哥", "医生"], ["早上", "周末"], ["跑步", "买菜"])]
TOKENS = [chr(number + 100) for number in (0, 33, 60, 668, 732, 794, 900)]
TOKEN_TEXT = "".join(" ".join(random.Random(seed).sample(TOKENS, 5)) + "\n" for seed in range(9))


@pytest.mark.parametrize("recipe", ["ngram", "balanced"])
def test_a_list_of_names_is_not_tuned_and_each_name_beats_an_unknown_word(recipe):
    result = trained("\n".join(NAMES), recipe=recipe)
    assert "100% of the held-out words are unknown" in result.warnings
    assert result.facts["heldout_perplexity"] is None
    assert min(result.model.score(NAMES).logprobs) > result.model.score(["zzzq"]).logprobs[0]


def test_a_perplexity_that_rests_on_a_carrier_phrase_is_called_meaningless():
    assert "says nothing" in trained("".join(f"call {name}\n" for name in NAMES), recipe="ngram", min_count=2).warnings


@pytest.mark.parametrize("text", ["\n".join(CHINESE), "ผมชอบฟังดนตรีทุกวัน\nวันนี้อากาศดีมากเลย"])
def test_unspaced_text_is_pointed_to_characters(text):
    assert "no spaces between its words, so" in trained(text, recipe="ngram").warnings
    for mode in ("characters", "prose"):
        assert "no spaces" not in trained(text.replace("\n", "\n\n"), recipe="ngram", text=mode).warnings


def test_a_model_of_characters_tells_a_sentence_from_its_reversal():
    model = trained("\n".join(CHINESE), recipe="ngram", text="characters").model
    forward, backward = model.score([CHINESE[0], CHINESE[0][::-1]])
    assert (forward.words, forward.oovs) == (6, 0)
    assert forward.logprob > backward.logprob + 5


@pytest.mark.parametrize("text", ["我们 早上 跑步\n哥哥 周末 买菜\n", "我 们 早 上\u3000跑 步\n", "a b c d é f\n"])
def test_segmented_text_brings_no_advice_on_the_mode(text):
    assert "--text" not in trained(text, recipe="ngram").warnings


def test_token_ids_are_kept_apart_as_raw_text_and_warned_of_otherwise():
    assert "--text raw" in trained(TOKEN_TEXT, recipe="ngram").warnings
    for options in ({}, {"vocab": "\n".join(TOKENS)}):
        result = trained(TOKEN_TEXT + "\xa0\n", recipe="ngram", text="raw", **options)
        assert sorted(result.model.vocabulary[2:]) == TOKENS
        assert result.facts["corpus"]["sentences"] == 10
        assert "--text raw" not in result.warnings
