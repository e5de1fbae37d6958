import numpy as np
import pytest

from gramloom.errors import InputError
from gramloom_trainer.comparison.sizes import default_sizes, leading_parts, parse_size, short_count
from gramloom_trainer.corpus.text import Corpus


@pytest.mark.parametrize(
    ("text", "words"), [("100k", 100_000), (" 1M", 1_000_000), ("1.1m", 1_100_000), (250, 250), ("ALL", None)]
)
def test_sizes_are_read(text, words):
    assert parse_size(text) == words


@pytest.mark.parametrize("text", ["0", "-5", "1.5", "k", "10 words", "1e6", "50%", "9" * 400])
def test_other_sizes_are_refused(text):
    with pytest.raises(InputError, match="cannot read the size"):
        parse_size(text)


@pytest.mark.parametrize(
    ("words", "sizes"),
    [(15_000, [None]), (887_521, [10**4, 10**5, None]), (38_000_000, [10**5, 10**6, 10**7, None])],
)
def test_the_default_sizes_suit_the_corpus(words, sizes):
    assert default_sizes(words) == sizes


def test_parts_end_with_a_whole_sentence_and_keep_their_documents():
    corpus = Corpus(np.array([0, 2, 3, 0, 4, 5, 6, 0, 7, 0], np.int32), np.array([True, True, False]))
    parts = leading_parts(corpus, [None, 3, 5, 2, 6], pytest.fail)
    assert [part.words for part in parts] == [2, 5, 6]
    assert parts[1].ids.tolist() == [0, 2, 3, 0, 4, 5, 6, 0]
    assert parts[1].opens.tolist() == [True, True]


@pytest.mark.parametrize(("words", "text"), [(7, "7"), (5_023, "5k"), (887_521, "888k"), (999_900, "1M")])
def test_counts_are_shortened(words, text):
    assert short_count(words) == text
