"""The manifest: a model's objects as JSON.

Each object is stored once, after those that it refers to, as its type's name and its fields. `stored_types.py` has
the names.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gramloom.counts.variables import Variable
from gramloom.errors import ModelFileError, ResourceError
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.atomic import is_stream
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom.storage.container import ArrayEntry, Container, container_size, read_container, write_container
from gramloom.storage.field_types import mistyped_field
from gramloom.storage.stored_types import TYPES
from gramloom.storage.validation import Malformed, check_objects

_NAMES = {stored.kind: name for name, stored in TYPES.items()}


def check_model_destination(path: str | os.PathLike[str]) -> None:
    """The header is written last, so a model cannot go to a stream. The null device loses nothing by that."""
    if is_stream(path) and os.path.realpath(path) != os.devnull:
        raise ResourceError(f"cannot write a model to {path}: it is a pipe, a device or an open stream. Name a file.")


def write_model(file: BinaryIO, data: ModelData) -> None:
    write_container(file, lambda store: _describe(data, store))


def model_size(data: ModelData) -> int:
    """Of its file, in bytes."""
    return container_size(lambda store: _describe(data, store))


def read_model(file: BinaryIO, name: str | Path) -> tuple[ModelData, str]:
    """The model and its checksum."""
    try:
        container = read_container(file, name)
        return check_objects(_read_objects(container, name)), container.checksum
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        problem = error if isinstance(error, Malformed) else f"its manifest cannot be followed ({error!r:.200})"
        raise ModelFileError(
            f"{name} is malformed, though its checksum is right: {problem}. Train it again."
        ) from error


def _read_objects(container: Container, name: str | Path) -> list[Any]:
    objects: list[Any] = []
    for entry in container.manifest["objects"]:
        if novelty := _novelty(entry["type"], entry["fields"]):
            raise ModelFileError(f"{name} holds {novelty}, which needs a newer gramloom. Upgrade gramloom.")
        kind, attributes = TYPES[entry["type"]]
        fields = {attributes[field]: _decode(value, objects, container) for field, value in entry["fields"].items()}
        if field := mistyped_field(kind, fields):
            raise Malformed(f"a {entry['type']} has the wrong type of value in {field}")
        objects.append(kind(**fields))
    return objects


def _novelty(type_name: str, fields: dict[str, Any]) -> str | None:
    """What a later release has put in an object that this one would misread."""
    if type_name not in TYPES:
        return f"a {type_name!r}"
    if new := sorted(fields.keys() - TYPES[type_name].attributes.keys()):
        return f"a {type_name} with {new[0]!r}"
    if type_name == "table" and fields["smoothing"] not in SMOOTHINGS:
        return f"a table with {fields['smoothing']!r} smoothing"
    return None


def _describe(data: ModelData, store: Callable[[NDArray[Any]], ArrayEntry]) -> dict[str, Any]:
    objects: list[dict[str, Any]] = []
    numbers: dict[int, int] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return {"array": store(value)}
        if isinstance(value, Variable):
            return {"variable": list(value)}
        if isinstance(value, tuple):
            return [encode(item) for item in value]
        if isinstance(value, dict):
            return {"json": value}
        if type(value) not in _NAMES:
            return value
        if id(value) not in numbers:
            name = _NAMES[type(value)]
            fields = {field: encode(getattr(value, attribute)) for field, attribute in TYPES[name].attributes.items()}
            numbers[id(value)] = len(objects)
            objects.append({"type": name, "fields": fields})
        return {"object": numbers[id(value)]}

    encode(data)
    return {"objects": objects}


def _decode(value: Any, objects: list[Any], container: Container) -> Any:
    match value:
        case {"array": entry}:
            return container.array(entry)
        case {"variable": pair}:
            return Variable(*pair)
        case {"json": plain}:
            return plain
        case {"object": number}:
            return objects[number]
        case list():
            return tuple(_decode(item, objects, container) for item in value)
    return value
