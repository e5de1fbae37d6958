"""The best model that fits in a given size."""

import re

import pytest

import gramloom
import gramloom_trainer
from gramloom.model import data_of
from gramloom.storage.model_file import model_size
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.trainer.helpers import as_file, as_text, recipe_file, trained

CORPUS = as_text(made_up_documents(150, 20))
HELDOUT, TEST = (as_text(made_up_documents(8, 20, seed=seed)) for seed in (1, 2))


def size_of(result):
    return model_size(data_of(result.model))


def perplexity(result):
    return result.model.perplexity(as_file(TEST)).perplexity


def smallest_size(**options):
    steps = []
    with pytest.raises(gramloom.InputError, match=r"the smallest .* needs \d+K") as caught:
        gramloom_trainer.train(as_file(CORPUS), max_size="1K", progress=steps.append, **options)
    assert all(step.startswith("Read") for step in steps)
    return 1024 * int(re.search(r"(\d+)K", str(caught.value))[1])


@pytest.mark.parametrize(
    "options",
    [{}, {"heldout": HELDOUT, "keep_text": True}, {"recipe": "ngram", "tune": False}, {"recipe": "katz-trigram"}],
    ids=["default", "with text", "untuned", "backoff"],
)
def test_the_file_fits_and_uses_the_room(options, tmp_path):
    path, most = tmp_path / "model.glm", 20_000 if "recipe" in options else 55_000
    result = trained(CORPUS, path, max_size=most, **options)
    assert 0.9 * most < path.stat().st_size == size_of(result) <= most
    assert not result.facts["contains_text"]
    promises.check_sums_to_one(result.model, "the old", [])


@pytest.mark.parametrize("recipe", ["ngram", "balanced", "sentence-mixture"])
def test_the_size_that_a_refusal_names_is_enough(recipe):
    smallest = smallest_size(recipe=recipe)
    assert size_of(trained(CORPUS, recipe=recipe, heldout=HELDOUT, max_size=smallest)) <= smallest


def test_a_model_that_fits_is_left_whole():
    whole, limited = (trained(CORPUS, recipe="ngram", max_size=most) for most in (None, "1G"))
    assert limited.facts["contains_text"]
    assert perplexity(limited) == perplexity(whole)


def test_it_is_better_than_a_cutoff_of_the_same_size():
    cut = trained(CORPUS, recipe="ngram", heldout=HELDOUT, cutoffs="0,2")
    assert perplexity(trained(CORPUS, recipe="ngram", heldout=HELDOUT, max_size=size_of(cut))) < perplexity(cut)


TWO_TABLES = """
model = "top"
[components]
top = { kind = "interpolation", of = ["near", "far"] }
near = { kind = "table", given = "w2 w1" }
far = { kind = "table", given = "w6 w5" }
"""


def test_the_room_goes_to_the_table_that_helps_on_held_out_text(tmp_path):
    recipe = recipe_file(tmp_path, TWO_TABLES)
    result = trained(CORPUS, recipe=recipe, heldout=HELDOUT, max_size=smallest_size(recipe=recipe) + 2000)
    near, far = (table.counts.nodes.nbytes for table in result.graph.root.children)
    assert near > 10 * far


def test_the_number_of_jobs_changes_nothing(monkeypatch):
    options = {"recipe": "ngram", "heldout": HELDOUT, "max_size": "12K"}
    expected = trained(CORPUS, jobs=1, **options).model.checksum
    monkeypatch.setattr("gramloom_trainer.pruning.relative_entropy._BYTES_AT_ONCE", 2000)
    assert trained(CORPUS, jobs=2, **options).model.checksum == expected


def test_a_size_that_cannot_be_read_is_named():
    with pytest.raises(gramloom.InputError, match="cannot read the size limit 'small'"):
        trained(max_size="small")
