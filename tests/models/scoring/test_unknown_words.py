import pytest

from gramloom.evaluation.model_data import Encoded
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import Vocabulary

VOCABULARY = Vocabulary.of(["the", "sea", "far-off"])


def warning_about(sentence):
    seen = UnknownWords(VOCABULARY)
    seen.add(Encoded.of([sentence], Normalization(), VOCABULARY))
    [warning] = seen.warnings()
    return warning


def test_only_the_punctuation_at_a_words_edges_is_tried_as_the_cause():
    assert "Removing punctuation would mend 67%" in warning_about('the "far-off" sea!? ...')


@pytest.mark.timeout(30)
def test_a_word_of_very_many_dashes_is_no_slower_than_another():
    assert "mend 50%" in warning_about(f"a{'-' * 300_000}b {'-' * 300_000}sea")
