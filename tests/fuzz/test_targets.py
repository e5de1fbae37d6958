"""The fuzz targets, on seeded mutations. `python -m fuzz` runs them for longer."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from fuzz.catalogue import TARGETS

MUTATIONS = 150
HUGE = b"9" * 4400
FOUND = [
    ("weights", b'{"model": %b}' % HUGE),
    ("recipes", b"version = %b" % HUGE),
    ("recipes", b"version = 0x%b" % HUGE),
    ("recipes", b"model" + b".a" * 1100 + b" = 1"),
]
"""Inputs that once raised an error that was not gramloom's."""


def accepts(name, data, tmp_path):
    with TemporaryDirectory(dir=tmp_path) as folder:
        return TARGETS[name].accepts(data, Path(folder))


@pytest.mark.parametrize("name", TARGETS)
def test_any_input_gives_a_result_or_one_of_our_errors(name, tmp_path):
    mutated, seeds, chance = TARGETS[name].mutate, TARGETS[name].seeds(tmp_path), random.Random(0)
    assert all(accepts(name, seed, tmp_path) for seed in seeds)
    outcomes = {accepts(name, mutated(chance.choice(seeds), seeds, chance), tmp_path) for _ in range(MUTATIONS)}
    assert outcomes == {True, False}


@pytest.mark.parametrize(("name", "data"), FOUND, ids=range(len(FOUND)))
def test_what_fuzzing_found_is_refused(name, data, tmp_path):
    assert not accepts(name, data, tmp_path)


def test_a_parquet_file_whose_schema_contradicts_its_statistics_does_not_abort_the_process(tmp_path):
    optional, required = b"\x25\x02\x18\x04text", b"\x25\x00\x18\x04text"  # the schema, in Thrift
    [seed] = (seed for seed in TARGETS["texts"].seeds(tmp_path) if optional in seed)
    assert not accepts("texts", seed.replace(optional, required), tmp_path)
