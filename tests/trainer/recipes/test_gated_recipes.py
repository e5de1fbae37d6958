"""`balanced` and `best` with enough held-out text to keep their gates."""

import random

import numpy as np
import pytest

from gramloom.components.gate import class_inputs, progress_inputs, table_inputs
from gramloom.model import data_of
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.models.components.building import evaluation_of
from tests.oracle.model import Oracle
from tests.trainer.helpers import SMALL_SENTENCES, as_text, trained

UNSEEN = made_up_documents(6, 12, seed=6)


@pytest.fixture(scope="module", params=["balanced", "best"])
def gated(request):
    result = trained(recipe=request.param, heldout=as_text(made_up_documents(30, 25, seed=7)))
    assert any(getattr(component, "gate", None) for component in result.graph.components), result.warnings
    return result.model


def test_sums_to_one_in_random_contexts_and_documents(gated):
    chance, words = random.Random(0), [*gated.vocabulary[1:], "unheard"]

    def sentence():
        return chance.choice([" ".join(chance.choices(words, k=chance.randrange(9))), chance.choice(UNSEEN[0])])

    for _ in range(40):
        context = " ".join(sentence().split()[: chance.randrange(9)])
        promises.check_sums_to_one(gated, context, [sentence() for _ in range(chance.choice([0, 1, 5, 200]))])


def test_agrees_with_the_oracle(gated):
    oracle = Oracle(gated, SMALL_SENTENCES, keep_text=False)
    promises.check_agrees_with(oracle, gated, UNSEEN[1][0], [])
    promises.check_agrees_with(oracle, gated, f"{UNSEEN[1][0]} unheard {SMALL_SENTENCES[0]}", UNSEEN[1][:6])


def test_scores_the_same_with_other_later_words_word_by_word_and_after_saving(gated, tmp_path):
    promises.check_ignores_later_words(gated, UNSEEN[2][0], UNSEEN[2])
    promises.check_batch_equals_word_by_word(gated, UNSEEN[2][0], UNSEEN[2])
    promises.check_survives_saving(gated, UNSEEN[2][0], UNSEEN[2], tmp_path / "gated.glm")


def test_no_gate_input_changes_with_the_predicted_word_or_a_later_one(gated):
    data, chance = data_of(gated), random.Random(1)
    graph = data.graph
    gates = [component for component in graph.components if getattr(component, "gate", None)]
    visible = {
        part: graph.word_maps[product.word_map]
        for product in graph.components
        if product.kind == "product"
        for part in product.word_stage.walk()
    }
    for document in UNSEEN[3:]:
        context = document[-1].split()[: chance.randrange(5)]
        at, seen = len(data.encode(document).ids) + len(context), {}
        for number, word in enumerate([*gated.vocabulary, "unheard"]):
            later = [] if word == "</s>" else [word, *chance.choices(gated.vocabulary[1:], k=3)]
            evaluation = evaluation_of(gated, [*document, " ".join([*context, *later])])
            for gate in gates:
                inputs = np.array(
                    [
                        *table_inputs(evaluation, gate.feature_sources.values()),
                        *progress_inputs(evaluation, gate.feature_sources.values()),
                        *class_inputs(evaluation, gate.gate.sees),
                        *gate.weights(evaluation),
                    ]
                )[:, at]
                word_class = visible[gate][number if word in gated.vocabulary else 1] if gate in visible else None
                assert np.array_equal(seen.setdefault((gate, word_class), inputs), inputs), word


def test_beats_the_n_gram_with_caches_on_unseen_text_with_and_without_documents(gated):
    plain = trained(recipe="ngram-cache", heldout=as_text(made_up_documents(30, 25, seed=7))).model
    for cache in (True, False):
        found, baseline = (each.perplexity(as_text(UNSEEN), cache=cache).perplexity for each in (gated, plain))
        assert found < baseline
