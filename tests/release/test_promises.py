"""Programs written against a release keep working, and what it stored gives what it gave.

The stores' fixtures are opened in `tests/service/documents/test_stored_formats.py`.
"""

import json

import pytest

import gramloom
from tests.release import surface
from tests.release.pin import CORPUS, FORMAT_FIXTURES, HELDOUT, HERE, WEIGHTS
from tests.release.readings import readings
from tests.trainer.helpers import trained

RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
SCORES = [
    pytest.param(release, name, expected, id=name)
    for release in RELEASES
    for name, expected in json.loads((release / "scores.json").read_text()).items()
]
PARTS = {
    "python": lambda _: surface.python_surface(),
    "commands": lambda _: surface.command_surface(),
    "http": surface.http_surface,
    "printed": surface.printed_fields,
}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_nothing_public_is_gone_or_changed(release, part):
    released = json.loads((release / "surface.json").read_text())[part]
    assert released
    assert surface.breaks(released, PARTS[part](release / "balanced.glm")) == []


def test_the_comparison_notices_each_kind_of_break():
    released = {"f": {"parameters": {"a": {"place": 0}, "b": {"default": "1"}}}, "g": {}}
    current = {"f": {"parameters": {"a": {"place": 1}, "b": {}, "c": {}, "d": {"default": "2"}}}}
    assert surface.breaks(released, current) == [
        "/f/parameters/a/place was 0 and is 1",
        "/f/parameters/b/default is gone",
        "/f/parameters/c is new and has no default",
        "/g is gone",
    ]


@pytest.mark.parametrize(("release", "name", "expected"), SCORES)
def test_a_released_model_file_gives_its_scores(release, name, expected):
    path = (HERE if name.startswith(release.name) else FORMAT_FIXTURES) / name
    found = readings(gramloom.load(path), gramloom.load_weights(WEIGHTS))
    assert found == {key: pytest.approx(values, abs=1e-5, rel=1e-7) for key, values in expected.items()}


@pytest.mark.parametrize(
    "path", [path for each in RELEASES for path in sorted(each.glob("*.toml"))], ids=lambda path: path.name
)
def test_a_released_recipe_file_trains_the_model_that_it_trained(path):
    def outline(part):
        return part["kind"].removeprefix("gated "), part["label"], [outline(each) for each in part["parts"]]

    then = gramloom.load(path.with_suffix(".glm")).describe()
    now = trained(CORPUS, recipe=path, heldout=HELDOUT).facts
    assert outline(now["parts"]) == outline(then["parts"])
    assert now["heldout_perplexity"] == pytest.approx(then["heldout_perplexity"], rel=0.02)
