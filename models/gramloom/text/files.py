"""Reading files as users save them: compressed or not, in any encoding, with any line ends."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.text.decoding import BadLines, decode_blocks
from gramloom.text.folders import Strays, is_hidden, walk
from gramloom.text.pipes import Pipe
from gramloom.text.recognition import HEAD_BYTES, container_of, describe_unreadable
from gramloom.text.sentence_lists import Sentences
from gramloom.text.unpacking import Expansion, byte_stream, compression_of, decompressed, read_block

Source = str | os.PathLike[str] | BinaryIO | TextIO | Pipe | Sentences
"""A path, "-" for standard input, an open file, or strings. Only a `TextReader` reads the last."""

BLOCK_BYTES = 1 << 20

_ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst")


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if os.fspath(source) == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the text"


@contextmanager
def open_binary(source: Source, expansion: Expansion | None = None) -> Iterator[BinaryIO]:
    """The source's bytes, decompressed as they are read. The stream cannot seek, and a caller's file stays open."""
    name = source_name(source)
    expansion = expansion or Expansion(name)
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            source = sys.stdin.buffer if os.fspath(source) == "-" else stack.enter_context(_open_path(source))
        elif isinstance(source, Sentences) or not hasattr(source, "read"):
            raise InputError(f"expected a path or an open file, not {type(source).__name__}")
        stream = byte_stream(source.read, name, count=expansion.add_packed)
        yield stack.enter_context(decompressed(stream, name, expansion, isinstance(source, Pipe)))


def uncompressed_head(path: str, size: int) -> bytes | None:
    """The first bytes of a regular file, at a fraction of the cost of `open_binary`, which a folder pays for each file.

    None means that the file needs `open_binary`, to decompress it or to say why it cannot be read.
    """
    try:
        with open(path, "rb", buffering=0) as file:
            head = file.read(size)
            is_whole = len(head) == size or not file.read(1)
    except OSError:
        return None
    return head if is_whole and not compression_of(head) else None


def is_pipe(source: Source) -> bool:
    """Whether the source names a pipe, a socket or a terminal, and not a file that is all there."""
    if not isinstance(source, str | os.PathLike):
        return False
    try:
        mode = os.stat(sys.stdin.fileno() if os.fspath(source) == "-" else source).st_mode
    except (OSError, ValueError):
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def as_they_arrive(sources: Iterable[Source]) -> Iterator[Source]:
    """The sources in turn, with a `Pipe` for each that is one."""
    for source in sources:
        if not (isinstance(source, str | os.PathLike) and is_pipe(source)):
            yield source
        elif os.fspath(source) == "-":
            yield Pipe(sys.stdin.fileno(), source_name(source))
        else:
            with _open_path(source) as file:
                yield Pipe(file.fileno(), source_name(source))


def byte_blocks(stream: BinaryIO, live: bool = False) -> Iterator[bytes]:
    """The rest of a stream from `open_binary`. A `live` one is not waited for."""
    return iter(lambda: read_block(stream, BLOCK_BYTES, live), b"")


def read_blocks(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """The source's text in blocks of whole lines, each line ending in "\\n"."""
    with open_binary(source) as stream:
        blocks = byte_blocks(stream)
        yield from decode_blocks(next(blocks, b""), blocks, encoding, BadLines(source_name(source)))


def read_lines(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """Every line, blank ones too, without its line end."""
    for block in read_blocks(source, encoding=encoding):
        yield from block[:-1].split("\n")


def read_text(source: Source, *, encoding: str | None = None) -> str:
    """The whole text, each line ending in "\\n"."""
    return "".join(read_blocks(source, encoding=encoding))


def listed_sources(paths: Source | Iterable[Source]) -> list[Source]:
    single = isinstance(paths, str) or hasattr(paths, "read") or not isinstance(paths, Iterable)
    return list(cast(Iterable[Source], [paths] if single else paths))


def corpus_files(paths: Source | Iterable[Source], warn: Warn = emit_warning) -> list[Source]:
    """The sources that make up a corpus. Folders are walked in sorted order, and their stray files are skipped."""
    sources: list[Source] = []
    for path in listed_sources(paths):
        if not isinstance(path, str | os.PathLike) or os.fspath(path) == "-":
            sources.append(path)
        elif os.path.isdir(path):
            sources += text_files(Path(path), warn, containers=True)
        elif os.path.exists(path):
            sources.append(Path(path))
        else:
            raise InputError(f"cannot read {os.fspath(path)}: there is no such file or folder")
    return sources


def _open_path(path: str | os.PathLike[str]) -> BinaryIO:
    try:
        return open(path, "rb")
    except FileNotFoundError:
        problem = "there is no such file"
    except IsADirectoryError:
        problem = "it is a folder. Name a file."
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or str(error)
    raise InputError(f"cannot read {os.fspath(path)}: {problem}")


def text_files(folder: Path, warn: Warn, *, containers: bool) -> list[Path]:
    """The files under a folder that are text, or with `containers`, also archives and Parquet files."""
    files, strays = [], Strays(str(folder))
    for path in walk(folder, set()):
        if reason := _why_stray(path, containers):
            strays.add(path.relative_to(folder), reason)
        else:
            files.append(path)
    for message in strays.warnings():
        warn(message)
    if not files:
        raise InputError(f"the folder {folder} holds no text file")
    archives = [path for path in files if path.name.lower().endswith(_ARCHIVE_SUFFIXES)]
    if 0 < len(archives) < len(files):
        warn(
            f"{archives[0]} is read as well as the other files in {folder}. If they were unpacked from it, their text "
            "counts twice, so move it out of the folder."
        )
    return files


def _why_stray(path: Path, containers: bool) -> str | None:
    if is_hidden(path.name):
        return "hidden"
    if not os.path.isfile(name := str(path)):
        return "not a regular file"
    if (head := uncompressed_head(name, HEAD_BYTES)) is None:
        with open_binary(path) as stream:
            head = stream.read(HEAD_BYTES)
    container = container_of(head)
    # Office documents, NumPy's arrays and PyTorch's models are zip archives too, under other names.
    is_read = containers and container and (container != "zip" or path.suffix.lower() == ".zip")
    return None if is_read else describe_unreadable(head)
