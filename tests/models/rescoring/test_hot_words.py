import pytest
from hypothesis import given
from hypothesis import strategies as st

from gramloom import InputError
from gramloom.rescoring.hot_words import MOST_NESTED_PHRASES, hot_word_boosts, phrases_of
from gramloom.text.normalization import Normalization, new_normalization


def boosts(texts, hot_words, normalization):
    return hot_word_boosts(texts, phrases_of(hot_words, normalization), normalization)


def occurrences(phrase, words):
    """From the left, and without overlap."""
    count = place = 0
    while place < len(words):
        found = words[place : place + len(phrase)] == phrase
        count, place = count + found, place + (len(phrase) if found else 1)
    return count


def texts_of(shortest, longest):
    return st.lists(st.sampled_from(["a", "a", "A", "b", "ab"]), min_size=shortest, max_size=longest).map(" ".join)


@given(st.lists(texts_of(0, 14), min_size=1), st.dictionaries(texts_of(1, 5), st.integers(-999, 999)))
def test_boosts_are_those_of_searching_for_each_phrase_in_turn(texts, hot_words):
    expected = [
        sum(boost * occurrences(phrase.lower().split(), text.lower().split()) for phrase, boost in hot_words.items())
        for text in texts
    ]
    assert boosts(texts, hot_words, Normalization(lowercase=True)).tolist() == expected


def test_a_phrase_does_not_overlap_itself_or_span_two_texts():
    texts = ["no no no", "no no", "no", "no no no no"]
    assert boosts(texts, {"no no": 1, "no no no": 10}, Normalization()).tolist() == [11, 1, 0, 12]


def test_a_raw_token_that_looks_like_a_space_can_be_a_hot_word():
    assert boosts(["a \xa0 b", "a b"], {"\xa0": 2}, new_normalization("raw", False, None)).tolist() == [2, 0]


def test_too_many_nested_phrases_are_refused():
    with pytest.raises(InputError, match="endings of one another"):
        boosts(["a"], {"a " * (length + 2): 1 for length in range(MOST_NESTED_PHRASES + 1)}, Normalization())
