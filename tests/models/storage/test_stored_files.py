"""Model files that an earlier release wrote go on giving the same scores."""

import dataclasses
import json

import pytest

import gramloom
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom.storage.container import FORMAT_VERSION, read_container
from gramloom.storage.stored_types import TYPES
from tests.models.storage.make_fixture import FIXTURES, readings


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.glm")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_file_gives_its_stored_scores(path):
    model, expected = gramloom.load(path), json.loads(path.with_name("expected.json").read_text())[path.name]
    found = readings(model, version=int(path.parent.name[1:]))
    assert {name: pytest.approx(values, abs=1e-4) for name, values in expected.items()} == found
    assert model.describe()["vocabulary_size"] == len(model.vocabulary)
    assert model.describe()["contains_text"] == (path.stem not in ("imported", "neural", "pruned"))


def test_the_current_versions_files_hold_every_stored_type_and_smoothing_method():
    objects = []
    for path in FIXTURES.glob(f"v{FORMAT_VERSION}/*.glm"):
        with path.open("rb") as file:
            objects += read_container(file, path).manifest["objects"]
    assert {entry["type"] for entry in objects} == TYPES.keys()
    assert {entry["fields"]["smoothing"] for entry in objects if entry["type"] == "table"} == SMOOTHINGS.keys()


@pytest.mark.parametrize("name", TYPES)
def test_every_field_of_a_stored_class_has_a_stored_name(name):
    kind, attributes = TYPES[name]
    assert sorted(attributes.values()) == sorted(field.name for field in dataclasses.fields(kind))
