"""What a fuzz target is, and what it promises: any input gives a result, or one of gramloom's own errors."""

import random
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fuzz.mutations import mutated
from gramloom import GramloomError, GramloomWarning


class Target(NamedTuple):
    read: Callable[[bytes, Path], object]
    """Reads the input as a user's command would, and uses the result. It may write to the folder, which is empty."""
    seeds: Callable[[Path], list[bytes]]
    """Small inputs that are read without an error. It may write to the folder."""
    mutate: Callable[[bytes, list[bytes], random.Random], bytes] = mutated
    """Changes an input, given the seeds."""

    def accepts(self, data: bytes, folder: Path) -> bool:
        """False if the input is refused. Any other exception, or a warning that is not gramloom's, is a fault."""
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", GramloomWarning)
            try:
                self.read(data, folder)
            except GramloomError:
                return False
        return True


def written(path: Path, data: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
