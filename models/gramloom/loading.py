"""Opening whatever the user gives as a model."""

import os
from pathlib import Path

from gramloom.errors import ModelFileError
from gramloom.model import Model
from gramloom.storage.model_file import read_model
from gramloom.text.recognition import MODEL_MAGIC


def load(path: str | os.PathLike[str]) -> Model:
    """Load a model file, which is checked and then memory-mapped, or read an ARPA file."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            head = file.read(len(MODEL_MAGIC))
            if not head:
                raise ModelFileError(f"{path} is empty, so it is not a model")
            if MODEL_MAGIC.startswith(head):
                return Model(*read_model(file, path))
    except FileNotFoundError:
        raise ModelFileError(f"the model file {path} does not exist") from None
    except OSError as error:
        raise ModelFileError(f"cannot read the model file {path}: {error.strerror or error}") from error

    from gramloom.arpa.reader import load_foreign

    return Model(*load_foreign(path))
