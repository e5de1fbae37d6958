import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from gramloom.rescoring.spelling import DISCOUNT, ORDER, SpellingModel
from gramloom.text.vocabulary import Vocabulary
from gramloom.text.word_index import split_words

WORDS = ["walk", "walked", "walking", "talk", "talked", "stalking", "a", "café"]


def logprobs(known, words):
    tokens = split_words(" ".join(words).encode() + b"\n")
    return SpellingModel(Vocabulary.of(known).spellings).logprobs(tokens, tokens.lengths > 0)[:-1]


class PlainKneserNey:
    """Straight from the formula."""

    def __init__(self, words):
        self.counts = defaultdict(Counter)
        grams = [gram for word in ["<unk>", *words] for gram in self.grams(word)]
        for _ in range(ORDER):
            for gram in grams:
                self.counts[gram[:-1]][gram[-1]] += 1
            grams = [gram[1:] for gram in set(grams)]

    @staticmethod
    def grams(word):
        padded = b" " * (ORDER - 1) + word.encode() + b" "
        return [padded[at : at + ORDER] for at in range(len(padded) - ORDER + 1)]

    def prob(self, context, byte):
        lower = self.prob(context[1:], byte) if context else 1 / 256
        seen = self.counts.get(context)
        return (max(seen[byte] - DISCOUNT, 0) + DISCOUNT * len(seen) * lower) / seen.total() if seen else lower

    def logprob(self, word):
        return sum(math.log(self.prob(gram[:-1], gram[-1])) for gram in self.grams(word))


def test_it_agrees_with_the_formula_whose_distributions_sum_to_one():
    chance = random.Random(0)
    made_up = ["".join(chance.choices("abcdé'", k=chance.randint(1, 9))) for _ in range(900)]
    known, asked = sorted({*WORDS, *made_up[:600]}), [*made_up[500:], *made_up[800:], "日本", "x" * 300]
    plain = PlainKneserNey(known)
    assert logprobs(known, asked) == pytest.approx([plain.logprob(word) for word in asked])
    for context in (b"    ", b"walk", b"zzzz"):
        assert sum(plain.prob(context[: ORDER - 1], byte) for byte in range(256)) == pytest.approx(1)


def test_a_plausible_spelling_beats_a_garble():
    plausible, garble = logprobs(WORDS, ["talking", "gnkltia"])
    assert plausible > garble + 10


def test_a_vocabulary_with_no_ordinary_word_still_gives_finite_scores():
    assert np.isfinite(logprobs([], ["anything"])).all()
