"""How text is cut into blocks, shared between threads or merged into prefixes changes no score."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gramloom.document import state_of
from gramloom.evaluation import evaluator, outputs
from gramloom.model import data_of
from gramloom.scoring import alternatives, sentences
from gramloom_trainer.recipes.notation import cache, interpolation, table
from tests.made_up_text import made_up_documents
from tests.models.components.building import as_model, build
from tests.models.components.promises import check_agrees_with, filled, token_logprobs
from tests.oracle.model import Oracle
from tests.trainer.helpers import SMALL_SENTENCES, as_text

DOCUMENTS = made_up_documents(5, 12, seed=3)
TEXT = [*DOCUMENTS[0], "", "the unheard ship", " ".join(DOCUMENTS[1]), *DOCUMENTS[0][:3]]


def results(model):
    document, appended = filled(model, DOCUMENTS[2]), filled(model, DOCUMENTS[2])
    return [
        *model.score(TEXT).logprobs,
        *model.score(TEXT, document=document).logprobs,
        *model.score(TEXT, document=appended, append=True).logprobs,
        *model.score(TEXT[:3], document=appended).logprobs,
        *(model.perplexity(as_text([*DOCUMENTS, TEXT]), cache=caching).logprob for caching in (True, False)),
    ]


def with_new_plans(model):
    return as_model(model.vocabulary, data_of(model).graph)


@pytest.mark.parametrize("size", [1, 3, 7, 40])
def test_sentences_and_documents_may_span_blocks(size, composite, monkeypatch):
    expected = results(composite)
    monkeypatch.setattr(evaluator, "BLOCK_LANES", size)
    assert results(with_new_plans(composite)) == expected


def test_a_sentence_longer_than_a_block_agrees_with_the_oracle(composite, monkeypatch):
    monkeypatch.setattr(evaluator, "BLOCK_LANES", 5)
    check_agrees_with(Oracle(composite, SMALL_SENTENCES), with_new_plans(composite), " ".join(TEXT[:5]), TEXT[3:14])


def test_a_sentence_that_is_appended_to_a_copy_of_its_document_scores_the_same(composite, monkeypatch):
    expected = results(composite)
    monkeypatch.setattr(sentences, "LONG_SENTENCE_TOKENS", 8)
    assert results(composite) == pytest.approx(expected, rel=1e-7)


def test_the_last_word_of_a_very_long_sentence_scores_as_it_does_alone(composite):
    words = " ".join(made_up_documents(1, 1400)[0]).split()
    assert len(words) > 2 * sentences.LONG_SENTENCE_TOKENS
    alone = composite.probability(" ".join(words[:-1]), words[-1:]).words[0].logprob
    assert token_logprobs(composite, " ".join(words))[-2] == pytest.approx(alone, abs=1e-6)


def test_documents_go_on_across_the_blocks_in_which_a_file_is_read(model, monkeypatch):
    monkeypatch.setattr("gramloom.text.files.BLOCK_BYTES", 5000)
    documents = made_up_documents(3, 300, seed=4)
    expected = sum(model.score(each, document=model.document(), append=True).logprobs.sum() for each in documents)
    assert model.perplexity(as_text(documents)).logprob == pytest.approx(expected, rel=1e-9)


def test_one_job_and_two_give_the_same_scores(composite, monkeypatch):
    monkeypatch.setattr(sentences, "THREAD_TOKENS", 1000)
    text = made_up_documents(1, 1000)[0]
    assert sum(len(sentence.split()) + 1 for sentence in text) > 4 * sentences.THREAD_TOKENS
    for append in (False, True):
        one, two = (composite.score(text, document=filled(composite, TEXT), append=append, jobs=n) for n in (1, 2))
        assert np.array_equal(one.logprobs, two.logprobs)


def test_threads_may_share_a_model_and_a_document(model):
    document = filled(model, DOCUMENTS[2])
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda sentence: model.score([sentence], document=document)[0].logprob, TEXT * 5))
    assert found == pytest.approx(model.score(TEXT * 5, document=document).logprobs.tolist())


@pytest.mark.parametrize("lanes", [50, 2000])
def test_sharing_prefixes_and_windows_changes_no_score(lanes, composite, monkeypatch):
    monkeypatch.setitem(outputs.LANES, outputs.alternatives_with_and_without, lanes)
    composite, random = with_new_plans(composite), np.random.default_rng(0)
    words = ["the", "the", "then", "th", "ship", "ships", " ", "\t", "unheard", "other", "<unk>"]
    texts = [" ".join(random.choice(words, random.integers(8))) for _ in range(300)] + [" ".join(TEXT * 3)]
    document = filled(composite, [*DOCUMENTS[2], "the ship the <unk>"])
    found = alternatives.score_alternatives(data_of(composite), texts, state_of(data_of(composite), document))
    assert found.logprobs == pytest.approx(composite.score(texts, document=document).logprobs, rel=1e-7)
    assert found.logprobs_no_cache == pytest.approx(composite.score(texts).logprobs, rel=1e-7)


def test_a_cache_fades_correctly_over_hundreds_of_thousands_of_words():
    built = build(interpolation("top", table(""), cache("", 100_000)), ["a b"])
    built.graph.root.parameters = np.array([[-50.0, 0.0]])
    document = filled(built.model, ["a", *["b " * 99] * 3000])
    total = sum(math.exp(-age / 100_000) for age in range(1, 300_003))
    found = built.model.probability("", ["a"], document=document).words[0].prob
    assert found == pytest.approx(math.exp(-3.00002) / total, rel=1e-6)
