"""Walking a folder, and saying which of its files, or of an archive's, were passed over."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from gramloom.errors import InputError

_MOST_NAMED = 5

Member = tuple[PurePosixPath, Callable[[int], bytes]]
"""A file in an archive: its path, and the function that reads it."""


class Strays:
    """The files of one folder or archive that are not text."""

    def __init__(self, container: str) -> None:
        self._container, self._count = container, 0
        self._named: list[str] = []

    def add(self, name: object, reason: str) -> None:
        self._count += 1
        if self._count <= _MOST_NAMED:
            self._named.append(f"{str(name).removeprefix(self._container + '/')} ({reason})")

    def warnings(self) -> list[str]:
        more = f" and {self._count - _MOST_NAMED:,} more" if self._count > _MOST_NAMED else ""
        return [f"skipped in {self._container}: {', '.join(self._named)}{more}"] if self._count else []


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() == "desktop.ini"


def is_hidden_member(path: PurePosixPath) -> bool:
    return any(is_hidden(part) for part in path.parts if part != "..")


def walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Everything under the folder but the folders that are entered. Links are followed, to each folder once."""
    visited.add(folder.resolve())
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: os.path.normcase(entry.name))
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from error
    for entry in entries:
        path = folder / entry.name
        if is_hidden(entry.name) or not (os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()):
            yield path
        elif path.resolve() not in visited:
            yield from walk(path, visited)
