"""The members of a zip archive. Its list of members stands at its end, so the file must be able to seek."""

import stat
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, cast

from gramloom.errors import InputError
from gramloom.text.folders import Member, Strays, is_hidden_member

LONGEST_LISTING = 32 << 20
"""The bytes in an archive's list of members, which `zipfile` holds in memory at about eight times that size."""

_DOCUMENT_MEMBERS = ("[Content_Types].xml", "mimetype")
"""Microsoft Office's files have the first. OpenDocument's and EPUB have the second."""
_ENCRYPTED = 1
# `zipfile` unpacks bzip2 and LZMA in steps of any size, so no limit could be held to.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_METHOD_NAMES = {9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "zstd", 95: "xz", 98: "PPMd"}


def zip_members(file: IO[bytes], name: str, strays: Strays) -> Iterator[Member]:
    """The regular members, in the archive's own order."""
    try:
        with zipfile.ZipFile(cast(IO[bytes], _ShortReads(file, name))) as archive:
            if any(member in _DOCUMENT_MEMBERS for member in archive.namelist()):
                raise InputError(f"{name} is an Office document or an e-book, not text. Save it as plain text or CSV.")
            for member in archive.infolist():
                path = PurePosixPath(member.filename)
                if member.is_dir():
                    continue
                if is_hidden_member(path):
                    strays.add(path, "hidden")
                elif stat.S_ISLNK(member.external_attr >> 16):
                    strays.add(path, "not a regular file")
                else:
                    _check_readable(member, name)
                    with archive.open(member) as content:
                        yield path, content.read
    except InputError:
        raise
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError, OverflowError, IndexError) as error:
        raise InputError(f"{name}: the archive is truncated or damaged ({error}). Copy the file again.") from error


def _check_readable(member: zipfile.ZipInfo, name: str) -> None:
    if member.flag_bits & _ENCRYPTED:
        raise InputError(f"{name}/{member.filename} is encrypted. Unpack the archive first, with its password.")
    if member.compress_type not in _METHODS:
        method = _METHOD_NAMES.get(member.compress_type, f"method {member.compress_type}")
        raise InputError(f"{name}/{member.filename} is packed with {method}, not Deflate. Unpack the archive first.")


class _ShortReads:
    """The archive's file. `zipfile` takes the list of members in one read, and nothing else in a read so long."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        if size > LONGEST_LISTING:
            raise InputError(
                f"{self._name} has too many members: their list is over {LONGEST_LISTING >> 20} MB. "
                "Unpack the text files first."
            )
        return self._file.read(size)
