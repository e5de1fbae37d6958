"""Every kind of component keeps every promise, on seeded random text, variables, classes and parameters."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gramloom_trainer.recipes.notation import history, table
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.models.components.building import build, shake
from tests.models.components.cases import kinds
from tests.oracle.model import Oracle
from tests.oracle.smoothing import METHODS

KINDS = kinds()


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(data=st.data())
def test_sums_to_one_and_agrees_with_the_oracle(kind, data):
    case = data.draw(KINDS[kind])
    model = case.built().model
    oracle, words = Oracle(model, case.training), case.sentence.split()
    for document in ([], case.document):
        promises.check_agrees_with(oracle, model, case.sentence, document)
        for length in {0, len(words) // 2, len(words)}:
            promises.check_sums_to_one(model, " ".join(words[:length]), document)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(data=st.data())
def test_scores_the_same_with_other_later_words_word_by_word_and_after_saving(kind, data, tmp_path):
    case = data.draw(KINDS[kind])
    model = case.built().model
    promises.check_ignores_later_words(model, case.sentence, case.document)
    promises.check_batch_equals_word_by_word(model, case.sentence, case.document)
    promises.check_survives_saving(model, case.sentence, case.document, tmp_path / "model.glm")


@pytest.mark.parametrize("order", range(1, 21))
def test_every_order_agrees_with_the_oracle(order):
    sentences = made_up_documents(1, 12)[0]
    long = " ".join(sentences[:5])
    training = [*sentences, long, long, f"{sentences[6]} {long}", f"{long} {sentences[7]}", " ".join(sentences[5:])]
    for method in {"modified-kn", METHODS[order % len(METHODS)]}:
        model = shake(build(table(history(order, "w")), training, smoothing=method), order).model
        oracle = Oracle(model, training)
        for sentence in (long, f"{sentences[7]} {long}", training[-1], f"{sentences[5]} unheard {sentences[6]}"):
            promises.check_agrees_with(oracle, model, sentence, [])
        promises.check_sums_to_one(model, long, [])


@pytest.mark.parametrize("method", METHODS)
def test_large_counts_and_crowded_contexts_agree_with_the_oracle(method):
    training = [sentence for document in made_up_documents(40, 25) for sentence in document]
    model = shake(build(table("w2 w1"), training, smoothing=method), 0).model
    oracle = Oracle(model, training)
    for sentence in made_up_documents(1, 30, seed=1)[0]:
        promises.check_agrees_with(oracle, model, sentence, [])
