"""The manifest: a model's objects as JSON.

Each object is stored once, after those that it refers to, as its type's name and its dataclass fields. So the names in
`TYPES` and those classes' field names are part of the format. A new field needs a default that means what older
files meant.
"""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gramloom.arpa.levels import Column, Level
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.cache import Cache
from gramloom.components.gate import Gate
from gramloom.components.interpolation import Interpolation
from gramloom.components.network import Network
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.smoothing import SMOOTHINGS
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.errors import ModelFileError
from gramloom.scoring.scorer import Scorer
from gramloom.storage.container import ArrayEntry, Container, read_container, write_container
from gramloom.tables.count_table import CountTable, TableShape, TrainingText
from gramloom.text.normalization import Normalization
from gramloom.variables import Variable
from gramloom.vocabulary import Vocabulary

TYPES: dict[str, type] = {
    "model": Scorer,
    "vocabulary": Vocabulary,
    "normalization": Normalization,
    "network": Network,
    "training-text": TrainingText,
    "table-shape": TableShape,
    "count-table": CountTable,
    "gate": Gate,
    "backoff-level": Level,
    "column": Column,
    BackoffTable.kind: BackoffTable,
    **{kind.kind: kind for kind in (SmoothedTable, Cache, Interpolation, Product, SentenceMixture, Submodel)},
}
_NAMES = {kind: name for name, kind in TYPES.items()}


def write_model(file: BinaryIO, scorer: Scorer) -> None:
    write_container(file, lambda store: _describe(scorer, store))


def read_model(file: BinaryIO, name: str | Path) -> tuple[Scorer, str]:
    """The model and its checksum."""
    container = read_container(file, name)
    objects: list[Any] = []
    for entry in container.manifest["objects"]:
        if novelty := _novelty(entry["type"], entry["fields"]):
            raise ModelFileError(f"{name} holds {novelty}, which needs a newer gramloom. Upgrade gramloom.")
        fields = {field: _decode(value, objects, container) for field, value in entry["fields"].items()}
        objects.append(TYPES[entry["type"]](**fields))
    return objects[-1], container.checksum


def _novelty(type_name: str, fields: dict[str, Any]) -> str | None:
    """What a later release has put in an object that this one would misread."""
    if type_name not in TYPES:
        return f"a {type_name!r}"
    if new := sorted(fields.keys() - {field.name for field in dataclasses.fields(TYPES[type_name])}):
        return f"a {type_name} with {new[0]!r}"
    if type_name == SmoothedTable.kind and fields["smoothing"] not in SMOOTHINGS:
        return f"a table with {fields['smoothing']!r} smoothing"
    return None


def _describe(scorer: Scorer, store: Callable[[NDArray[Any]], ArrayEntry]) -> dict[str, Any]:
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
        if not dataclasses.is_dataclass(value):
            return value
        if id(value) not in numbers:
            fields = {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
            numbers[id(value)] = len(objects)
            objects.append({"type": _NAMES[type(value)], "fields": fields})
        return {"object": numbers[id(value)]}

    encode(scorer)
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
