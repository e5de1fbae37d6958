"""Writing a file so that its name never holds half of it."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gramloom.errors import ResourceError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, before long work, if `replacing(path)` could not start."""
    temporary, file = _create_beside(Path(path))
    file.close()
    temporary.unlink()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write under a temporary name, then rename. After a failure, an earlier file at `path` is as it was."""
    path = Path(path)
    temporary, file = _create_beside(path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise ResourceError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        temporary.unlink(missing_ok=True)


def _create_beside(path: Path) -> tuple[Path, BinaryIO]:
    if os.path.exists(path) and not os.path.isfile(path):
        what = "a folder" if os.path.isdir(path) else "not a regular file"
        raise ResourceError(f"cannot write {path}: it is {what}. Name a file.")
    if not os.path.isdir(path.parent):
        raise ResourceError(f"cannot write {path}: the folder {path.parent} does not exist")
    temporary = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        return temporary, temporary.open("xb")
    except OSError as error:
        raise ResourceError(
            f"cannot write {path}: the folder {path.parent} is not writable ({error.strerror})"
        ) from error
