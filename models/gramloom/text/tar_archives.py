"""The members of a tar archive, which is read once from its start to its end."""

import tarfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, BinaryIO, cast

from gramloom.errors import InputError
from gramloom.text.files import BLOCK_BYTES
from gramloom.text.folders import Member, Strays, is_hidden_member

MOST_MEMBERS = 5_000_000


def tar_members(stream: BinaryIO, name: str, strays: Strays) -> Iterator[Member]:
    """The regular members, in the archive's own order."""
    try:
        with tarfile.open(fileobj=stream, mode="r|", encoding="utf-8", errors="replace") as archive:
            for count, member in enumerate(iter(archive.next, None), start=1):
                if count > MOST_MEMBERS:
                    raise InputError(f"{name} has more than {MOST_MEMBERS:,} members. Unpack the text files first.")
                archive.members.clear()  # type: ignore[attr-defined]  # It would remember every one.
                path = PurePosixPath(member.name)
                if member.isdir():
                    continue
                if is_hidden_member(path):
                    strays.add(path, "hidden")
                elif not member.isreg() or member.issparse():
                    strays.add(path, "not a regular file")
                else:
                    yield path, cast(IO[bytes], archive.extractfile(member)).read
            _check_end(cast(IO[bytes], archive.fileobj), name)
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, RecursionError, IndexError) as error:
        raise InputError(f"{name}: the archive is truncated or damaged ({error}). Copy the file again.") from error


def _check_end(rest: IO[bytes], name: str) -> None:
    """`tarfile` stops quietly at a missing or damaged header. After the true end there are zeros, and only zeros."""
    block = rest.read(BLOCK_BYTES)
    if not block:
        raise InputError(f"{name}: the archive is truncated. Copy the file again.")
    while block:
        if block.strip(b"\0"):
            raise InputError(f"{name}: the archive is damaged, or is several joined together. Copy the file again.")
        block = rest.read(BLOCK_BYTES)
