"""Which text is set aside for tuning, and what becomes of it."""

from itertools import pairwise

import numpy as np
import pytest

from gramloom_trainer.corpus import heldout
from gramloom_trainer.corpus.text import Corpus
from tests.made_up_text import made_up_documents
from tests.models.components.promises import check_agrees_with
from tests.oracle.model import Oracle
from tests.trainer.helpers import SMALL, SMALL_SENTENCES, SMALL_TEXT, as_text, trained


def numbered(sizes, words=9):
    """Documents of so many sentences. Sentence n repeats the id n + 2."""
    ids = np.repeat(np.arange(sum(sizes), dtype=np.int32) + 2, words + 1)
    ids[words :: words + 1] = 0
    return Corpus(np.append(np.int32(0), ids), np.concatenate([np.arange(size) == 0 for size in sizes]))


def documents_of(corpus):
    numbers = (corpus.ids[corpus.bounds[:-1]] - 2).tolist()
    return [numbers[first:last] for first, last in pairwise(corpus.documents()[0])]


def test_whole_documents_are_held_out():
    corpus = numbered([5, 20, 11] * 30)
    split = heldout.split(corpus, seed=0)
    assert sorted(documents_of(split.counted) + documents_of(split.heldout)) == documents_of(corpus)
    assert split.heldout.words / corpus.words == pytest.approx(0.1, abs=0.03)
    assert np.flatnonzero(split.is_counted).tolist() == np.concatenate(documents_of(split.counted)).tolist()
    assert documents_of(heldout.split(corpus, seed=0).heldout) == documents_of(split.heldout)
    assert documents_of(heldout.split(corpus, seed=1).heldout) != documents_of(split.heldout)


@pytest.mark.parametrize("sizes", [[300], [300, 200, 400], [70_000], [1, 1, 900]])
def test_passages_are_held_out_where_documents_are_few_or_huge(sizes):
    corpus = numbered(sizes)
    split = heldout.split(corpus, seed=0)
    passages = documents_of(split.heldout)
    assert np.sort(np.concatenate(documents_of(split.counted) + passages)).tolist() == list(range(sum(sizes)))
    assert all(passage == list(range(passage[0], passage[0] + len(passage))) for passage in passages)
    assert min(map(len, passages)) >= 25
    assert split.heldout.words / corpus.words == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("sizes", [[9000], [3000] * 4, [3] * 5000, [1, 8000, 2, 700]])
def test_tuning_reads_a_bounded_sample_from_the_starts_of_documents(sizes):
    corpus = numbered(sizes)
    sample, whole = heldout.sample(corpus, 30_000), {document[0]: document for document in documents_of(corpus)}
    assert 20_000 < len(sample.ids) < 40_000
    assert all(document == whole[document[0]][: len(document)] for document in documents_of(sample))


def test_the_saved_model_has_all_of_the_text():
    documents = [[*document, f"only{number} here"] for number, document in enumerate(SMALL)]
    result = trained(as_text(documents), recipe="fullibmpredict")
    assert result.facts["heldout_words"] > 0
    oracle = Oracle(result.model, [sentence for document in documents for sentence in document])
    for document in documents:
        assert result.model.score(document[-1:])[0].oovs == 0
        check_agrees_with(oracle, result.model, document[-1], [])


def test_the_saved_model_keeps_the_parameters_that_were_tuned_before_the_held_out_part_was_counted():
    # One document, so its last tenth is held out: 20 sentences of ten tokens.
    words = SMALL_TEXT.split()
    lines = [" ".join(words[start : start + 9]) for start in range(0, 1000, 5)]
    options = {"recipe": "cache-unigram", "vocab": "\n".join(words)}
    whole = trained("\n".join(lines), **options)
    apart = trained("\n".join(lines[:180]), heldout="\n".join(lines[180:]), **options)
    assert whole.facts["heldout_words"] == 180
    assert whole.graph.root.parameters == pytest.approx(apart.graph.root.parameters, rel=1e-3)


def test_the_reported_perplexity_is_from_before_the_held_out_part_was_counted():
    result = trained(recipe="ngram")
    assert result.facts["heldout_perplexity"] > 1.5 * result.model.perplexity(SMALL_TEXT).perplexity


def test_a_heldout_file_is_never_counted_and_adds_no_word():
    text = as_text([[*document, "the newcomer sails"] for document in made_up_documents(4, 10, seed=9)])
    result = trained(recipe="ngram-cache", heldout=text)
    assert set(result.model.vocabulary) == {"</s>", "<unk>", *SMALL_TEXT.split()}
    check_agrees_with(Oracle(result.model, SMALL_SENTENCES), result.model, text.splitlines()[0], [])
    assert result.facts["heldout_perplexity"] == pytest.approx(result.model.perplexity(text).perplexity)


def test_held_out_text_in_another_letter_case_is_pointed_out():
    assert "letter case" in trained(recipe="ngram", heldout=SMALL_TEXT.upper()).warnings
