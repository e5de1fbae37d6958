"""One loaded model file, held open so that a write into it is noticed."""

import itertools
import os
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import gramloom
from gramloom.errors import ModelFileError
from gramloom.rescoring.weights import DEFAULT_WEIGHTS
from gramloom_service.models.companions import Companions
from gramloom_service.problems import Refusal
from gramloom_service.schemas.ranked_json import ranked_json

Result = TypeVar("Result")

_serials = itertools.count()


class Fingerprint(NamedTuple):
    """Tells one version of a file from another. A rename changes none of these."""

    device: int
    inode: int
    size: int
    modified: int

    @classmethod
    def of(cls, file: Path | int) -> Self | None:
        try:
            status = os.stat(file)
        except OSError:
            return None
        return cls(status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)


class ServedModel:
    def __init__(self, name: str, path: Path, companions: Companions) -> None:
        self.name = name
        self.serial = next(_serials)
        self.weights, self.decoding_weights = companions.weights, companions.decoding_weights
        self.fingerprint = Fingerprint.of(path)
        if path.exists() and not path.is_file():
            raise ModelFileError(f"{path} is not a regular file. Name a model file.")
        self.model = gramloom.load(path)
        self.descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self.descriptor)
        self._overwritten = False
        if self.overwritten:
            raise ModelFileError(f"{path} changed while it was being loaded. Load it again once it is whole.")
        labels = companions.labels
        self.decoder = None if labels is None else self.model.decoder(labels, blank=companions.blank)
        self.description: dict[str, Any] = {
            "name": name,
            "checksum": self.model.checksum,
            **self.model.describe(),
            "default_weights": {shape: dict(self.weights or default) for shape, default in DEFAULT_WEIGHTS.items()},
        }

    def warm_up(self) -> None:
        """Compile or load the model's loops, and the one that writes a reply."""
        self.model.warm_up()
        ranked_json(self.model.rescore([""]))
        if self.decoder:
            self.decoder.warm_up()

    @property
    def overwritten(self) -> bool:
        self._overwritten = self._overwritten or Fingerprint.of(self.descriptor) != self.fingerprint
        return self._overwritten

    def check(self) -> None:
        """Call before each use: reading the pages of a mapped file that has been cut short kills the process."""
        if self.overwritten:
            raise Refusal(
                503,
                f"the file of the model '{self.name}' was written over in place. Once it is whole, "
                f"POST /v1/models/{self.name}/reload. To avoid this, replace model files by rename.",
            )

    def use(self, step: Callable[[], Result]) -> Result:
        """Check the file, and then call a step that reads it."""
        self.check()
        return step()
