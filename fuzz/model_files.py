"""The model file. Each input is given a valid header and checksum, so that it reaches the checks behind those."""

import json
import random
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import gramloom
from fuzz.target import Target, written
from fuzz.using import use_model
from gramloom.storage.container import write_container
from gramloom_trainer import export_arpa

_FIXTURES = Path(__file__).parents[1] / "tests/models/storage/fixtures"
_MANIFEST_START = b'{"objects"'
_HEADER_BYTES = 64
_AWKWARD_VALUES = (None, True, 0, -1, 1, 19, 20, 64, 2**31 - 1, 2**31, 2**63, 10**400, 1e-300, 1e300, "", "<f8", [], {})


def _read(data: bytes, folder: Path) -> None:
    """Wrong counts give wrong probabilities, which numpy may warn of."""
    arrays, manifest = _split(data)
    with written(folder / "model.glm", b"").open("wb") as file:

        def describe(store: Any) -> object:
            store(np.frombuffer(arrays[_HEADER_BYTES:], np.uint8))
            return manifest

        write_container(file, describe)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        model = gramloom.load(folder / "model.glm")
        use_model(model)
        with suppress(gramloom.InputError):  # for a model that holds no plain n-gram
            export_arpa(model, folder / "model.arpa", ngram_only=True, jobs=1)


def _split(data: bytes) -> tuple[bytes, Any]:
    """The header and the arrays, and the manifest. One that the writer could not write stands for an empty one."""
    start = data.rfind(_MANIFEST_START)
    try:
        return data[:start], json.loads(json.dumps(json.loads(data[start:]), allow_nan=False))
    except (ValueError, RecursionError):
        return data, {}


def _mutated(data: bytes, seeds: list[bytes], chance: random.Random) -> bytes:
    """With a value of the manifest changed, or some bytes of an array. Everything else keeps its place."""
    arrays, manifest = _split(data)
    if not (places := list(_places(manifest))):
        return chance.choice(seeds)
    offsets = [holder[key] for holder, key in places if key == "offset" and type(holder[key]) is int]
    if offsets and chance.random() < 0.5:
        at = min(abs(chance.choice(offsets)) + int(chance.expovariate(1 / 60)), len(arrays))
        size = min(chance.choice((1, 1, 4, 8, 200)), len(arrays) - at)
        arrays = (
            arrays[:at] + chance.choice((chance.randbytes(size), bytes(size), b"\xff" * size)) + arrays[at + size :]
        )
    else:
        holder, key = chance.choice(places)
        namesakes = [other[name] for other, name in places if name == key]
        nearby = [holder[key] + step for step in (-1, 1, -64, 64)] if type(holder[key]) is int else []
        shorter = [holder[key][1:], holder[key] * 2] if isinstance(holder[key], list) else []
        value = chance.choice(chance.choice((_AWKWARD_VALUES, namesakes, nearby + shorter or namesakes)))
        holder[key] = json.loads(json.dumps(value))
    return arrays + json.dumps(manifest).encode()


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each list or object inside a JSON value, with each of its indexes or keys."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def _seeds(folder: Path) -> list[bytes]:
    return [path.read_bytes() for path in sorted(_FIXTURES.glob("*/*.glm"))]


MODELS = Target(_read, _seeds, _mutated)
