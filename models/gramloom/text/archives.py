"""The files that a source holds: itself, or the members of a tar archive. No member is written to disk by name."""

import os
import tarfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, BinaryIO, NamedTuple, cast

from gramloom.errors import InputError, Warn
from gramloom.text.files import BLOCK_BYTES, Source, byte_blocks, open_binary, source_name, uncompressed_head
from gramloom.text.folders import Strays, is_hidden
from gramloom.text.pipes import Pipe
from gramloom.text.recognition import HEAD_BYTES, container_of, describe_unreadable
from gramloom.text.unpacking import Expansion, byte_stream, decompressed

MOST_MEMBERS = 5_000_000


class OpenFile(NamedTuple):
    """One decompressed file. It must be read before the next is asked for."""

    name: str
    head: bytes
    rest: Iterator[bytes]
    expansion: Expansion
    path: str | None = None
    """Where it lies on disk, if it is a whole regular file."""
    pipe: Pipe | None = None
    strays: Strays | None = None
    """For a member of an archive: where to note it, if it proves not to be text."""


def open_files(source: Source, warn: Warn, most_bytes: int | None = None) -> Iterator[OpenFile]:
    """An archive's members come in its own order. Those that a folder's walk would skip are skipped here too."""
    name = source_name(source).encode(errors="backslashreplace").decode()
    expansion, pipe = Expansion(name, most_bytes), source if isinstance(source, Pipe) else None
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    path = path if path and path != "-" and os.path.isfile(path) else None
    whole = uncompressed_head(path, BLOCK_BYTES) if path else None
    if whole is not None and len(whole) < BLOCK_BYTES and not container_of(whole):
        yield OpenFile(name, whole, iter(()), expansion, path)
        return
    with open_binary(source, expansion) as stream:
        blocks = byte_blocks(stream, live=pipe is not None)
        head = next(blocks, b"")
        if container_of(head) == "tar":
            yield from _text_members(byte_stream(stream.read, name, first=head), name, expansion, warn)
        else:
            yield OpenFile(name, head, blocks, expansion, path, pipe)


def _text_members(archive: BinaryIO, name: str, expansion: Expansion, warn: Warn) -> Iterator[OpenFile]:
    strays = Strays(name)
    for path, content in _members(archive, name, strays):
        member = f"{name}/{path}"
        with decompressed(byte_stream(content.read, member, packed=True), member, expansion) as inner:
            head = inner.read(HEAD_BYTES)
            if container_of(head) != "parquet" and (reason := describe_unreadable(head)):
                strays.add(path, reason)
            else:
                yield OpenFile(member, head + inner.read(BLOCK_BYTES), byte_blocks(inner), expansion, strays=strays)
    for message in strays.warnings():
        warn(message)


def _members(stream: BinaryIO, name: str, strays: Strays) -> Iterator[tuple[PurePosixPath, IO[bytes]]]:
    try:
        with tarfile.open(fileobj=stream, mode="r|", encoding="utf-8", errors="replace") as archive:
            for count, member in enumerate(iter(archive.next, None), start=1):
                if count > MOST_MEMBERS:
                    raise InputError(f"{name} has more than {MOST_MEMBERS:,} members. Unpack the text files first.")
                archive.members.clear()  # type: ignore[attr-defined]  # It would remember every one.
                path = PurePosixPath(member.name)
                if member.isdir():
                    continue
                if any(is_hidden(part) for part in path.parts if part != ".."):
                    strays.add(path, "hidden")
                elif not member.isreg() or member.issparse():
                    strays.add(path, "not a regular file")
                else:
                    yield path, cast(IO[bytes], archive.extractfile(member))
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
