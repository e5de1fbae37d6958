"""A plan evaluates a forest of prefixes that grows in any order, and refuses what would take it outside its arrays."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

import gramloom
from gramloom.document import state_of
from gramloom.evaluation import outputs
from gramloom.evaluation.plan import evaluate
from gramloom.model import data_of
from gramloom.runtime.forest import FIRST_POSITION, NOWHERE, SENTENCE_START
from gramloom.runtime.jit import compiled
from tests.made_up_text import made_up_documents
from tests.models.components.promises import filled

STORED = Path(__file__).parent.parent / "storage" / "fixtures" / "v1"
DOCUMENT = made_up_documents(1, 10, seed=2)[0]


@compiled
def grow(plan, parents, words, start, stop, results):
    """As a decoder does: a few new positions at a time."""
    for first in range(start, stop, 3):
        last = min(first + 3, stop)
        some, positions = np.empty((2, last - first)), np.arange(first, last).astype(np.int32)
        evaluate(plan, parents[first:last], words[first:last], positions, some)
        for at in range(first, last):
            results[0, at], results[1, at] = some[0, at - first], some[1, at - first]


@pytest.mark.parametrize("name", ["every-kind", "mixed", "imported"])
def test_compiled_code_may_grow_a_forest_in_any_order(name):
    model, random, size = gramloom.load(STORED / f"{name}.glm"), np.random.default_rng(0), 1200
    data, document = data_of(model), filled(model, DOCUMENT)
    words, parents = random.integers(2, min(len(model.vocabulary), 8), size, np.int32), np.zeros(size, np.int32)
    words[::17], texts = -1, {SENTENCE_START: ""}
    for position in range(FIRST_POSITION, size):
        parents[position] = parent = random.choice(list(texts)[-3:] if position % 200 else list(texts))
        texts[position] = f"{texts[parent]} {model.vocabulary[words[position]] if words[position] > 0 else 'unheard'}"
    evaluator = data.evaluators.take(outputs.with_and_without_document, state_of(data, document))
    results = np.zeros((2, size))
    for start, stop in ((FIRST_POSITION, 200), (200, size)):
        evaluator.reserve(stop, stop)
        grow(evaluator.plan, parents, words, start, stop, results)
    some = list(range(FIRST_POSITION, size, 13))
    for found, state in zip(results, (document, None), strict=True):
        scores = model.score([texts[position] for position in some], document=state, tokens=True, eos=False)
        assert found[some] == pytest.approx([score.tokens[-1].prob for score in scores], rel=1e-9)


@pytest.mark.parametrize(
    ("parent", "word", "position"),
    [(10**6, 2, 3), (-1, 2, 3), (NOWHERE, 2, 3), (0, 2, 10**6), (0, 2, 0), (0, 10**6, 3)],
)
def test_a_position_or_a_word_out_of_range_is_an_error(model, parent, word, position):
    with data_of(model).evaluators.borrow(outputs.probability) as evaluator, pytest.raises(IndexError):
        evaluator.evaluate(*(np.array([number], np.int32) for number in (parent, word, position)))


def test_a_sentence_deeper_than_was_reserved_is_an_error(model):
    evaluator = data_of(model).evaluators.take(outputs.probability)
    with pytest.raises(IndexError, match="longer than the forest allows"):
        evaluator.evaluate_text(np.full(evaluator.depth_limit + 1, 2, np.int32))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_of_a_model_does_not_use_the_originals_memory(duplicate):
    model = gramloom.load(STORED / "mixed.glm")
    expected = model.logprob(DOCUMENT[0]), model.score(DOCUMENT), model.rescore(DOCUMENT)
    model = duplicate(model)
    assert (model.logprob(DOCUMENT[0]), model.score(DOCUMENT), model.rescore(DOCUMENT)) == expected
