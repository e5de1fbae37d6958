"""Opening whatever the user gives as a model."""

import os
from pathlib import Path

from gramloom.backoff.suffixes import link_suffixes
from gramloom.components.backoff_table import BackoffTable
from gramloom.errors import ModelFileError
from gramloom.evaluation.model_data import ModelData
from gramloom.model import Model
from gramloom.storage.model_file import read_model
from gramloom.text.normalization import Normalization
from gramloom.text.recognition import MODEL_MAGIC


def load(path: str | os.PathLike[str]) -> Model:
    """Load a model file, which is checked and then memory-mapped, or read an ARPA file."""
    return Model(*(_read_model_file(Path(path)) or _read_other_file(Path(path), Normalization())))


def load_as_kenlm_does(path: str) -> Model:
    """As `load`, but an ARPA file's words keep their spellings, and the suffixes that it leaves out count as listed."""
    if stored := _read_model_file(Path(path)):
        return Model(*stored)
    data, checksum = _read_other_file(Path(path), Normalization("raw"))
    if isinstance(table := data.graph.root, BackoffTable):
        link_suffixes(levels := list(table.levels))
        table.levels = tuple(levels)
    return Model(data, checksum)


def _read_model_file(path: Path) -> tuple[ModelData, str] | None:
    """The model and its checksum, or None if the file is of another kind."""
    try:
        with path.open("rb") as file:
            head = file.read(len(MODEL_MAGIC))
            if not head:
                raise ModelFileError(f"{path} is empty, so it is not a model")
            return read_model(file, path) if MODEL_MAGIC.startswith(head) else None
    except FileNotFoundError:
        raise ModelFileError(f"the model file {path} does not exist") from None
    except OSError as error:
        raise ModelFileError(f"cannot read the model file {path}: {error.strerror or error}") from error


def _read_other_file(path: Path, normalization: Normalization) -> tuple[ModelData, str]:
    from gramloom.arpa.reader import load_foreign  # a process that loads a model file need not wait for this

    return load_foreign(path, normalization)
