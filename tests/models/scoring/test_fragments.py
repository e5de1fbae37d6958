"""Fragments of sentences, the lengths of matched n-grams, and `logprob`."""

import gc
import itertools
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gramloom
from gramloom.scoring.logprobs import QUICK_BYTES
from gramloom_trainer.recipes.notation import cache, interpolation, product, table
from tests.made_up_text import made_up_documents
from tests.models.components.building import build
from tests.models.components.cases import kinds
from tests.models.components.promises import filled

KINDS = kinds(["katz", "modified-kn"])
TEXT = made_up_documents(1, 20, seed=6)[0]


def probs(model, sentence, **options):
    return [token.prob for token in model.score([sentence], tokens=True, **options)[0].tokens]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(data=st.data())
def test_the_words_of_a_fragment_sum_to_one(kind, data):
    case = data.draw(KINDS[kind])
    model = case.built().model
    document = filled(model, case.document)
    for length in range(3):
        start = " ".join(case.sentence.split()[:length])
        words = [probs(model, f"{start} {word}", bos=False, document=document)[-2] for word in model.vocabulary[1:]]
        assert sum(words) + probs(model, start, bos=False, document=document)[-1] == pytest.approx(1, abs=1e-6)


def test_a_fragment_starts_from_the_lowest_level():
    trigram, bigram, unigram = (build(table("w2 w1", keep), TEXT).model for keep in (2, 1, 0))
    found = probs(trigram, TEXT[0], bos=False)
    assert found == [probs(unigram, TEXT[0])[0], probs(bigram, TEXT[0])[1], *probs(trigram, TEXT[0])[2:]]
    assert found[0] != probs(trigram, TEXT[0])[0]


def test_without_eos_the_last_token_is_left_out(model):
    (whole,), (fragment,) = (model.score(TEXT[:1], tokens=True, eos=eos) for eos in (True, False))
    assert fragment.tokens == whole.tokens[:-1]
    assert (fragment.words, fragment.logprob) == (whole.words, pytest.approx(whole.logprob - whole.tokens[-1].logprob))
    assert model.score([""], eos=False)[0].logprob == 0


def test_a_fragment_cannot_join_a_document(model):
    with pytest.raises(gramloom.InputError, match="whole sentences") as caught:
        model.score(TEXT, document=model.document(), append=True, eos=False)
    assert caught.value.field == "append"


@pytest.mark.parametrize(
    "part",
    [
        table("w3 w2 w1"),
        product("top", interpolation("stage", table("w3 w1"), table("w3 w2 w1"), table("P4 P3 P2 P1"), cache("w1"))),
    ],
    ids=["n-gram", "composite"],
)
def test_the_ngram_length_is_the_longest_match_in_the_word_table(part):
    model = build(part, ["a b c d e", "x c d"], classes={"P": {"a": 1, "c": 1}}).model

    def lengths(sentence, **options):
        return [token.ngram_length for token in model.score([sentence], tokens=True, **options)[0].tokens]

    assert lengths("a b c d e") == [2, 3, 4, 4, 4, 4]
    assert lengths("x c d e unheard b c x") == [2, 3, 4, 3, 1, 1, 2, 1, 1]
    assert lengths("a b c", bos=False, eos=False) == [1, 2, 3]


@pytest.mark.parametrize(("bos", "eos"), list(itertools.product([True, False], repeat=2)))
def test_logprob_is_what_score_gives(model, bos, eos):
    longest_quick = " ".join("a" * (QUICK_BYTES // 2))
    odd = ["", " \t", "The Ship,\nunheard caf\u00e9", "<s> the ship </s>", longest_quick, f"{longest_quick} a"]
    for document, log_base in ((None, "e"), (None, 10), (filled(model, TEXT), "e")):
        options = {"document": document, "log_base": log_base, "bos": bos, "eos": eos}
        sentences = [*TEXT, *odd, " ".join(TEXT * 3)]
        assert [model.logprob(each, **options) for each in sentences] == model.score(
            sentences, **options
        ).logprobs.tolist()


@pytest.mark.parametrize(
    ("sentence", "options", "field"),
    [(["a"], {}, "sentence"), (b"a", {}, "sentence"), ("a", {"bos": "no"}, "bos"), ("a", {"eos": None}, "eos"),
     ("a", {"log_base": 2}, "log_base"), ("a", {"document": "talk"}, "document")],
)  # fmt: skip
def test_logprob_names_an_argument_of_the_wrong_type(model, sentence, options, field):
    with pytest.raises(gramloom.InputError) as caught:
        model.logprob(sentence, **options)
    assert caught.value.field == field


def test_threads_may_share_logprob(model):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model.logprob, TEXT * 50)) == model.score(TEXT * 50).logprobs.tolist()


def test_memory_does_not_grow_with_calls_or_keep_a_dropped_document(model):
    def calls():
        document = filled(model, TEXT * 20)
        for sentence in TEXT:
            model.logprob(sentence), model.logprob(sentence, document=document), model.rescore(TEXT, document=document)

    def memory_after(rounds):
        for _ in range(rounds):
            calls()
        gc.collect()
        sys._clear_type_cache()  # it holds a few thousand of the strings that numba makes
        return tracemalloc.get_traced_memory()[0]

    calls()
    tracemalloc.start()
    early, late = memory_after(3), memory_after(10)
    tracemalloc.stop()
    assert early < filled(model, TEXT * 20).nbytes / 4
    assert late - early < 10_000
