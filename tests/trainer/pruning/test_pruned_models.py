"""However a model is pruned, it sums to one and agrees with the oracle."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gramloom_trainer.counting.listing import listed_events
from gramloom_trainer.recipes.notation import product, table
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.models.components.building import build, shake
from tests.models.components.cases import kinds
from tests.oracle.model import Oracle
from tests.oracle.nodes import stored_events
from tests.oracle.smoothing import METHODS

KINDS = kinds(pruned=True)
del KINDS["cache"], KINDS["nested interpolation"]

RARE = ["the lone ship steers a solitary odd crew", "odd crews sing", "single"]
TRAINING = [*RARE, *(sentence for document in made_up_documents(8, 20) for sentence in document)]
CLASSES = {"P": {word: len(word) % 4 for sentence in TRAINING for word in sentence.split()}}


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(data=st.data())
def test_every_kind_of_component(kind, data):
    case = data.draw(KINDS[kind])
    model = case.built().model
    promises.check_agrees_with(case.oracle(model), model, case.sentence, case.document)
    promises.check_sums_to_one(model, " ".join(case.sentence.split()[:2]), case.document)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("fields", "threshold"), [({"keep_text": False}, None), ({"cutoffs": [0, 0, 0, 2]}, None), ({}, 0.3)]
)
def test_crowded_contexts_and_words_seen_once(method, fields, threshold):
    part = product("top", table("w3 P2 w1"))
    model = shake(build(part, TRAINING, smoothing=method, classes=CLASSES, threshold=threshold, **fields), 0).model
    oracle = Oracle(model, TRAINING, as_stored=bool(threshold), **fields)
    assert not model.describe()["contains_text"]
    for sentence in [*TRAINING[:8], *made_up_documents(1, 4, seed=1)[0]]:
        promises.check_agrees_with(oracle, model, sentence, [])
    for context in ("", "the", "the lone", "the old ship"):
        promises.check_sums_to_one(model, context, [])


def test_a_dropped_event_gives_its_count_to_the_level_below():
    built = build(table("w1"), ["a b", "a b", "a c"], smoothing="absolute", cutoffs=[0, 1])
    built.graph.root.parameters[:] = 0.5
    unigram_b, unigram_c = (2 - 0.5 + 2 / 5) / 9, (1 - 0.5 + 2 / 5) / 9
    found = [word.prob for word in built.model.probability("a", ["b", "c"]).words]
    assert found == pytest.approx([(1.5 + 1.5 * unigram_b) / 3, 1.5 * unigram_c / 3])


def test_relative_entropy_keeps_the_event_that_the_level_below_would_miss():
    training = ["san francisco"] * 3 + ["of the"] * 3 + [f"{word} the" for word in "abcdefghijklmnop"] + ["the"] * 9
    built = build(table("w1"), training, smoothing="absolute", threshold=0.6)
    targets, contexts = listed_events(built.graph.root.counts, 1)
    pairs = {f"{built.model.vocabulary[a]} {built.model.vocabulary[b]}" for a, b in zip(contexts, targets, strict=True)}
    assert "san francisco" in pairs
    assert "of the" not in pairs


def test_the_listed_events_are_those_that_are_stored():
    counts = build(table("w3 w2 w1"), TRAINING, cutoffs=[0, 0, 1]).graph.root.counts
    stored = {(target, *context) for context, events in stored_events(counts).items() for target in events}
    listed = [tuple(event) for level in (1, 2, 3) for event in listed_events(counts, level).T.tolist()]
    assert sorted(listed) == sorted(stored)
