"""Finding the utterances in .npy files, folders of them and .npz files. An array is read only when it is wanted."""

import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from gramloom.decoding.array_files import read_array
from gramloom.decoding.emissions import Emissions
from gramloom.errors import InputError
from gramloom.text.files import open_binary, source_name
from gramloom.transcripts.lists import NBestList, document_of, file_id, natural_order, plain_suffix

_UNNAMED = "arr_0"
"""What numpy.savez calls an array that it is given without a name."""

_OPEN_ARCHIVES = 16
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)

OpenArchive = Callable[[Path], zipfile.ZipFile]


class Utterance(NamedTuple):
    nbest: NBestList
    """Its id, document and reference. It has no hypotheses."""
    read: Callable[[], Emissions]


def find_utterances(paths: Iterable[Path]) -> list[Utterance]:
    """In the order of the paths and of each archive. A folder's files are taken in the order of their names."""
    open_archive = lru_cache(_OPEN_ARCHIVES)(zipfile.ZipFile)
    found: dict[str, Utterance] = {}
    for path in chain.from_iterable(map(_files, paths)):
        for name, where, read in _arrays(path, open_archive):
            if name in found:
                raise InputError(f"{found[name].nbest.where} and {where} are both the utterance {name}. Rename one.")
            found[name] = Utterance(NBestList(name, [], where, document_of(name)), read)
    return list(found.values())


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in path.rglob("*") if plain_suffix(file) in (".npy", ".npz") and file.name[0] != "."]
    if not files:
        raise InputError(f"{path} holds no .npy or .npz file. Save each utterance's emissions with numpy.save.")
    return sorted(files, key=natural_order)


def _arrays(path: Path, open_archive: OpenArchive) -> Iterator[tuple[str, str, Callable[[], Emissions]]]:
    """Each array's id, its place for messages, and what reads it."""
    if str(path) != "-" and not path.exists():
        raise InputError(f"cannot read {path}: there is no such file or folder")
    if path.suffix.lower() != ".npz":
        yield file_id(path), source_name(path), partial(_read_file, path)
        return
    with _zip_errors(f"{path}: "):
        members = [name for name in open_archive(path).namelist() if not name.endswith("/")]
    if not members:
        raise InputError(f"{path} holds no array")
    for member in members:
        name = member.removesuffix(".npy")
        utterance = file_id(path) if members == [f"{_UNNAMED}.npy"] else "_".join(name.split())
        yield utterance, f"{path}, {name}", partial(_read_member, open_archive, path, member)


def _read_file(path: Path) -> Emissions:
    with open_binary(path) as file:
        return read_array(file)


def _read_member(open_archive: OpenArchive, path: Path, member: str) -> Emissions:
    with _zip_errors(""), open_archive(path).open(member) as file:
        return read_array(file)


@contextmanager
def _zip_errors(prefix: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{prefix}cannot read the archive ({error}). Write it again with numpy.savez.") from None
