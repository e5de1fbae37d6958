"""The files that a source holds: itself, or the members of an archive. No member is written to disk by name."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, NamedTuple

from gramloom.errors import ResourceError, Warn
from gramloom.text.files import BLOCK_BYTES, Source, byte_blocks, open_binary, source_name, uncompressed_head
from gramloom.text.folders import Member, Strays
from gramloom.text.pipes import Pipe
from gramloom.text.recognition import HEAD_BYTES, container_of, describe_unreadable
from gramloom.text.tar_archives import tar_members
from gramloom.text.unpacking import Expansion, byte_stream, decompressed
from gramloom.text.zip_archives import zip_members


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
        file, strays = OpenFile(name, head, blocks, expansion, path, pipe), Strays(name)
        if container_of(head) == "tar":
            members = tar_members(byte_stream(stream.read, name, first=head), name, strays)
            yield from _text_members(members, file, strays)
        elif container_of(head) == "zip":
            with seekable(file) as data:
                yield from _text_members(zip_members(data, name, strays), file, strays, deflated=True)
        else:
            yield file
    for message in strays.warnings():
        warn(message)


@contextmanager
def seekable(file: OpenFile) -> Iterator[IO[bytes]]:
    """For a format that is read from its end. A stream or a compressed file is first copied to a file with no name."""
    with ExitStack() as stack:
        try:
            if file.path and uncompressed_head(file.path, HEAD_BYTES):
                data: IO[bytes] = stack.enter_context(open(file.path, "rb"))
                file.expansion.add_packed(data.seek(0, os.SEEK_END) - len(file.head))
            else:
                data = stack.enter_context(tempfile.TemporaryFile())
                data.writelines(chain([file.head], file.rest))
                data.flush()
        except OSError as error:
            raise ResourceError(f"{file.name} cannot be copied to the temporary folder: {error.strerror}") from error
        yield data


def _text_members(
    members: Iterator[Member], archive: OpenFile, strays: Strays, deflated: bool = False
) -> Iterator[OpenFile]:
    """`deflated` says that the archive itself unpacks each member, which counts against the limit."""
    expansion = archive.expansion
    for path, read in members:
        name = f"{archive.name}/{path}"
        content = byte_stream(read, name, packed=True, count=expansion.add_unpacked if deflated else None)
        with decompressed(content, name, expansion) as inner:
            head = inner.read(HEAD_BYTES)
            if container_of(head) != "parquet" and (reason := describe_unreadable(head)):
                strays.add(path, reason)
            else:
                yield OpenFile(name, head + inner.read(BLOCK_BYTES), byte_blocks(inner), expansion, strays=strays)
