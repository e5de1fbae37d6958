"""Writing a file so that its name never holds half of it."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gramloom.errors import InputError, ResourceError


def check_writable(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Fail now, before long work, if `replacing(path)` could not start, or would destroy an input or a file in one."""
    if is_stream(path):
        return
    if os.path.isfile(path):
        places = [Path(path).resolve(), *Path(path).resolve().parents]
        for source in inputs:
            if (
                isinstance(source, str | os.PathLike)
                and os.path.exists(source)
                and any(map(Path(source).samefile, places))
            ):
                raise InputError(
                    f"{path} is one of the inputs, and would be lost. Name another output.", field="output"
                )
    temporary, file = _create_beside(Path(path))
    file.close()
    temporary.unlink()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write under a temporary name, then rename. After a failure, an earlier file at `path` is as it was.

    A stream cannot be replaced, and is written to as it is.
    """
    try:
        with open(path, "ab") if is_stream(path) else _renamed_when_whole(Path(path)) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ResourceError(f"cannot write {path}: {error.strerror or error}") from error


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether it is a pipe, a device such as /dev/null, or a name for a file that is open, such as /dev/stdout."""
    path = Path(os.path.abspath(path))
    if str(path) in ("/dev/stdout", "/dev/stderr") or str(path.parent) in ("/dev/fd", "/proc/self/fd"):
        return True
    return os.path.exists(path) and (path.is_char_device() or path.is_fifo())


@contextmanager
def _renamed_when_whole(path: Path) -> Iterator[BinaryIO]:
    temporary, file = _create_beside(path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _create_beside(path: Path) -> tuple[Path, BinaryIO]:
    if str(path) == "-":
        raise ResourceError("cannot write to -: the output has to be a named file")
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
