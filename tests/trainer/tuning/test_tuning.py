"""Tuning improves on the closed form, by either optimiser, and a gate is kept only where it helps."""

import random

import pytest

from tests.made_up_text import made_up_documents
from tests.models.components.promises import check_sums_to_one
from tests.oracle.smoothing import METHODS
from tests.trainer.helpers import SMALL_SENTENCES, as_text, recipe_file, trained

HELDOUT = as_text(made_up_documents(8, 20, seed=10))

CACHED = """
model = "top"
[components.top]
kind = "interpolation"
of = ["trigram", "recent", "pairs"]
{gate}
[components.trigram]
kind = "table"
given = "w2 w1"
[components.recent]
kind = "cache"
decay = 100
[components.pairs]
kind = "cache"
given = "w1"
"""


def has_gate(result):
    return any(getattr(component, "gate", None) for component in result.graph.components)


@pytest.mark.parametrize("method", METHODS)
def test_tuning_improves_every_smoothing_method(method):
    options = {"recipe": "ngram", "order": 3, "smoothing": method}
    tuned, closed_form = trained(heldout=HELDOUT, **options), trained(tune=False, **options)
    assert tuned.model.perplexity(HELDOUT).perplexity < closed_form.model.perplexity(HELDOUT).perplexity
    assert closed_form.facts["heldout_perplexity"] is None


@pytest.mark.parametrize("recipe", ["kn-trigram", "cache-conditional-all"])
def test_powell_reaches_what_gradients_reach(recipe):
    powell, gradient = (trained(recipe=recipe, heldout=HELDOUT, optimizer=each) for each in ("powell", "gradient"))
    assert powell.facts["heldout_perplexity"] == pytest.approx(gradient.facts["heldout_perplexity"], rel=0.005)
    assert powell.model.score(SMALL_SENTENCES) != gradient.model.score(SMALL_SENTENCES)


@pytest.mark.parametrize("smoothing", ["modified-kn", "katz"])
def test_no_small_step_from_the_tuned_parameters_helps(smoothing, tmp_path):
    result = trained(recipe=recipe_file(tmp_path, CACHED.format(gate="")), smoothing=smoothing, heldout=HELDOUT)
    best = result.model.perplexity(HELDOUT).perplexity
    for component in (result.graph.root, result.graph.root.children[0]):
        tuned = component.parameters
        for at in range(tuned.size):
            for factor in (0.9, 1.1):
                component.parameters = tuned.copy()
                component.parameters.flat[at] *= factor
                inside = component.kind != "table" or smoothing == "katz" or component.parameters.flat[at] < 1 + at % 3
                assert not inside or result.model.perplexity(HELDOUT).perplexity > best * (1 - 5e-4)
        component.parameters = tuned


def test_a_gate_beats_fixed_weights_on_unseen_text(tmp_path):
    heldout, unseen = (as_text(made_up_documents(40, 20, seed=seed)) for seed in (11, 12))
    gated, fixed = (
        trained(recipe=recipe_file(tmp_path, CACHED.format(gate=gate)), heldout=heldout) for gate in ("gate = {}", "")
    )
    assert has_gate(gated)
    assert "gate" not in gated.warnings
    assert gated.model.perplexity(unseen).perplexity < 0.97 * fixed.model.perplexity(unseen).perplexity
    assert gated.facts["heldout_perplexity"] == pytest.approx(gated.model.perplexity(heldout).perplexity, rel=0.05)


def test_with_little_held_out_text_fixed_weights_are_used_and_the_model_says_so():
    result = trained(heldout="\n".join(HELDOUT.splitlines()[:6]))
    assert not has_gate(result)
    assert "fixed weights" in result.warnings
    assert "fixed weights" in " ".join(result.facts["notes"])
    check_sums_to_one(result.model, "the", SMALL_SENTENCES[:3])


def test_a_gate_does_no_harm_where_the_context_says_nothing(tmp_path):
    chance = random.Random(0)

    def noise():
        return "\n".join(" ".join(chance.choices("abcdefghij", k=int(chance.expovariate(0.1)) + 1)) for _ in range(300))

    corpus, heldout, unseen = noise(), noise(), noise()
    gated, fixed = (
        trained(corpus, recipe=recipe_file(tmp_path, CACHED.format(gate=gate)), heldout=heldout).model
        for gate in ("gate = {}", "")
    )
    assert gated.perplexity(unseen).perplexity < 1.005 * fixed.perplexity(unseen).perplexity


def test_mean_weights_sum_to_one_in_every_mixture(model):
    def check(part):
        if "interpolation" in part["kind"]:
            assert sum(child["mean_weight"] for child in part["parts"]) == pytest.approx(1, abs=0.002)
            return 1 + sum(map(check, part["parts"]))
        return sum(map(check, part["parts"]))

    assert check(model.describe()["parts"]) >= 2
