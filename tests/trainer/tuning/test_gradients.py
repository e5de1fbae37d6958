"""Every backward pass, against finite differences."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gramloom_trainer.recipes.notation import cache, interpolation, product, sentence_mixture, table
from gramloom_trainer.tuning.gate_training import _Learner
from gramloom_trainer.tuning.objective import Objective
from gramloom_trainer.tuning.parameters import ParameterVector
from tests.made_up_text import made_up_documents
from tests.models.components.building import build, evaluation_of, shake
from tests.models.components.cases import kinds

METHODS = ["interpolation", "absolute", "kn", "modified-kn"]
KINDS = kinds(METHODS) | {f"pruned {method}": kinds([method], pruned=True)[method] for method in METHODS}
del KINDS["gate"]


def objective_on(built, sentences):
    opens = np.arange(len(sentences)) % 6 == 0
    return Objective(evaluation_of(built.model, sentences, opens))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5, phases=[Phase.generate])
@given(data=st.data())
def test_the_gradient_of_every_parameter(kind, data):
    case = data.draw(KINDS[kind])
    built = case.built(gates=False)  # gates are trained later, and replace the weights that are tuned here
    objective = objective_on(built, [*case.document, case.sentence, "a unheard b a", *case.training[:4]])
    root, free = built.graph.root, [each for each in built.graph.components if hasattr(each, "parameters")]
    vector = ParameterVector(free)

    def entropy(point):
        objective.forget(vector.set(point))
        return objective.entropy(root)

    start = vector.get()
    expected = [(entropy(start + step) - entropy(start - step)) / 2e-6 for step in 1e-6 * np.eye(len(start))]
    entropy(start)
    assert objective.gradient(root, free).tolist() == pytest.approx(expected, abs=1e-6)


STAGE = interpolation("stage", table("w2 w1"), cache("", 20), cache("w1"), gate={"hidden": 16, "sees": "P1"})
TYPED = interpolation("typed", table("w1 type"), table("w1"), cache(), gate={"hidden": 16})
GATED = {
    "alone": STAGE,
    "in both stages": product("top", STAGE),
    "under a gate": interpolation("top", table("w1"), product("stages", STAGE), gate={"hidden": 16}),
    "under fixed weights": interpolation("top", table("w1"), cache(), STAGE, weights="growing"),
    "under a sentence mixture": sentence_mixture(2, TYPED),
}


def learner_for(name):
    training, heldout = made_up_documents(2, 20)
    classes = {"P": {word: len(word) % 3 for sentence in training for word in sentence.split()}}
    built = shake(build(GATED[name], training, classes=classes, types=[0, 1] * 10), 0, gates=False)
    objective = objective_on(built, heldout[:8] + training[:4])
    learner, random = _Learner(objective, built.gate_plans, np.random.default_rng(0)), np.random.default_rng(1)
    for network in learner.networks.values():
        for layer in network.layers:
            layer += random.normal(0, 0.2, layer.shape)
    return built, objective, learner


@pytest.mark.parametrize("name", GATED)
def test_the_gradient_of_every_layer_of_a_gate(name):
    _, objective, learner = learner_for(name)
    rows, same_dropout = np.arange(len(objective.evaluation)), learner.random.bit_generator.state

    def probabilities():
        learner.random.bit_generator.state = same_dropout
        return learner.forward(rows, learning=True)

    learner.backward(-1 / probabilities())
    for network in learner.networks.values():
        for layer, gradient in zip(network.layers, network.gradient, strict=True):
            if not layer.size:
                continue
            # Single precision is too coarse for one weight at a time, so the whole layer moves.
            direction = gradient + np.abs(gradient).mean() * np.random.default_rng(2).normal(size=layer.shape)
            step, start, losses = 1e-3 * direction / np.linalg.norm(direction), layer.copy(), []
            for sign in (1, -1, 0):
                layer[:] = start + sign * step
                losses.append(-np.log(probabilities()).sum())
            assert (gradient * step).sum() == pytest.approx((losses[0] - losses[1]) / 2, rel=0.01)


@pytest.mark.parametrize("name", GATED)
def test_a_compiled_gate_gives_what_the_trained_network_gave(name):
    built, objective, learner = learner_for(name)
    for network in learner.networks.values():
        network.step(0.0, averaging=1.0)
    expected = learner.forward(np.arange(len(objective.evaluation)), learning=False)
    fixed = objective.evaluation.probabilities(built.graph.root)
    for mixture, network in learner.networks.items():
        mixture.gate = network.finished(network.average, built.gate_plans[mixture].sees, learner.table_inputs[mixture])
    objective.forget(learner.networks)
    found = objective.evaluation.probabilities(built.graph.root)
    assert found == pytest.approx(expected, rel=1e-4)
    assert found != pytest.approx(fixed, rel=1e-2)
