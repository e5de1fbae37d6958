"""Reading files as users save them: compressed or not, in any encoding, with any line ends."""

import codecs
import io
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from gramloom.errors import GramloomError, InputError, Warn, emit_warning
from gramloom.text.recognition import HEAD_BYTES, marked_encoding, recognise, text_encoding, wide_encoding

Source = str | os.PathLike[str] | BinaryIO
"""A path, "-" for standard input, or an open binary file."""

BLOCK_BYTES = 1 << 20

_BZIP2_MAGIC = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_DESCRIPTIONS = {
    "model": "a gramloom model",
    "arpa": "an ARPA model",
    "kenlm-binary": "a KenLM binary model",
    "binary": "a binary file",
}


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if os.fspath(source) == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the text"


@contextmanager
def open_binary(source: Source) -> Iterator[BinaryIO]:
    """The source's bytes, decompressed as they are read. The stream cannot seek, and a caller's file stays open."""
    name = source_name(source)
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            file = sys.stdin.buffer if os.fspath(source) == "-" else stack.enter_context(_open_path(source))
        elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
            raise InputError(f'expected a path or a file opened with "rb", not {type(source).__name__}')
        else:
            file = source
        magic = io.BufferedReader(_Stream(file.read, name), buffer_size=1).read(10)
        stream = cast(BinaryIO, io.BufferedReader(_Stream(file.read, name, first=magic)))
        if decompressor := _decompressor(magic, stream):
            stack.enter_context(decompressor)
            stream = cast(BinaryIO, io.BufferedReader(_Stream(decompressor.read, name, compressed=True)))
        yield stream


def read_blocks(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """The source's text in blocks of whole lines, each line ending in "\\n".

    A byte-order mark decides the encoding; then `encoding`; then strict UTF-8. Nothing is guessed.
    """
    unfinished: list[str] = []
    for text in _decoded(source, encoding):
        end = text.rfind("\n") + 1
        if end:
            yield _without_marks("".join([*unfinished, text[:end]]))
            unfinished.clear()
        unfinished.append(text[end:])
    # DOS programs end a file with Ctrl-Z.
    if last_line := _without_marks("".join(unfinished)).removesuffix("\x1a"):
        yield last_line + "\n"


def read_lines(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """Every line, blank ones too, without its line end."""
    for block in read_blocks(source, encoding=encoding):
        yield from block[:-1].split("\n")


def read_text(source: Source, *, encoding: str | None = None) -> str:
    """The whole text, each line ending in "\\n"."""
    return "".join(read_blocks(source, encoding=encoding))


def corpus_files(paths: Source | Iterable[Source], warn: Warn = emit_warning) -> list[Source]:
    """The sources that make up a corpus. Folders are walked in sorted order, and their stray files are skipped."""
    single = isinstance(paths, str | os.PathLike) or hasattr(paths, "read")
    sources: list[Source] = []
    for path in cast(Iterable[Source], [paths] if single else paths):
        if not isinstance(path, str | os.PathLike) or os.fspath(path) == "-":
            sources.append(path)
        elif os.path.isdir(path):
            sources += _text_files(Path(path), warn)
        elif os.path.exists(path):
            sources.append(Path(path))
        else:
            raise InputError(f"cannot read {os.fspath(path)}: there is no such file or folder")
    return sources


class _Stream(io.RawIOBase):
    """The bytes already taken from a file, then the rest of it, with failures turned into `InputError`."""

    def __init__(self, read: Callable[[int], bytes], name: str, *, first: bytes = b"", compressed: bool = False):
        self._read, self._first, self._compressed = read, first, compressed
        self.name = name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._first:
            data, self._first = self._first[: len(buffer)], self._first[len(buffer) :]
        else:
            data = self._read_or_explain(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _read_or_explain(self, size: int) -> bytes:
        try:
            return self._read(size)
        except (GramloomError, MemoryError):
            raise
        except Exception as error:
            if self._compressed and _is_decompression_error(error):
                problem = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
                raise InputError(f"{self.name}: the compressed data is {problem}. Copy the file again.") from error
            if isinstance(error, OSError):
                raise InputError(f"cannot read {self.name}: {error.strerror or error}") from error
            raise


def _is_decompression_error(error: Exception) -> bool:
    return isinstance(error, OSError | EOFError) or type(error).__module__ in ("zlib", "_lzma")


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


def _decompressor(magic: bytes, stream: BinaryIO) -> io.BufferedIOBase | None:
    # Imported on demand: some builds of Python lack bz2 and lzma.
    if magic.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.GzipFile(fileobj=stream, mode="rb")
    if _BZIP2_MAGIC.match(magic):
        import bz2

        return bz2.BZ2File(stream)
    if magic.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return lzma.LZMAFile(stream)
    return None


def _decoded(source: Source, encoding: str | None) -> Iterator[str]:
    """Pieces of the text, cut anywhere, with line ends translated."""
    name = source_name(source)
    with open_binary(source) as stream:
        data = stream.read(BLOCK_BYTES)
        encoding = _choose_encoding(data, encoding, name)
        decoder = codecs.getincrementaldecoder(encoding)()
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        line = 1
        while True:
            try:
                text = newlines.decode(decoder.decode(data, final=not data), final=not data)
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    readable = error.object[: error.start].decode(encoding, "replace")
                    line += newlines.decode(readable, final=True).count("\n")
                raise InputError(
                    f"{name}, line {line}: this is not {encoding.upper()} text. "
                    "Save it as UTF-8, or name its encoding, as in --encoding windows-1252."
                ) from error
            if "\0" in text:
                line += text.count("\n", 0, text.index("\0"))
                raise InputError(
                    f"{name}, line {line}: a zero byte, so this is binary data or not {encoding.upper()} text. "
                    "Remove it, or name the file's encoding with --encoding."
                )
            yield text
            if not data:
                return
            line += text.count("\n")
            data = stream.read(BLOCK_BYTES)


def _choose_encoding(head: bytes, requested: str | None, name: str) -> str:
    requested = None if requested is None else text_encoding(requested)
    kind = recognise(head)
    if kind in ("model", "kenlm-binary"):
        raise InputError(f"{name} is {_DESCRIPTIONS[kind]}, not text. Give it where a model is expected.")
    if kind == "binary" and requested is None:
        raise InputError(
            f"{name} is a binary file, not text. Only gzip, bzip2 and xz files are unpacked. "
            "If it is UTF-16 without a byte-order mark, give --encoding utf-16-le or utf-16-be."
        )
    if requested in ("utf-16", "utf-32"):
        requested = wide_encoding(head) or f"{requested}-le"
    return marked_encoding(head) or requested or wide_encoding(head) or "utf-8"


def _without_marks(block: str) -> str:
    """Files that were joined with `cat` have a byte-order mark wherever one of them began."""
    return block.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def _text_files(folder: Path, warn: Warn) -> list[Path]:
    files, strays = [], []
    for path in _walk(folder, set()):
        if reason := _why_stray(path):
            strays.append(f"{path.relative_to(folder)} ({reason})")
        else:
            files.append(path)
    if strays:
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        warn(f"skipped in {folder}: {', '.join(strays[:5])}{more}")
    if not files:
        raise InputError(f"the folder {folder} holds no text file")
    return files


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Everything under the folder but the folders that are entered. Links are followed, to each folder once."""
    visited.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from error
    for path in entries:
        if path.name.startswith(".") or not os.path.isdir(path):
            yield path
        elif path.resolve() not in visited:
            yield from _walk(path, visited)


def _why_stray(path: Path) -> str | None:
    if path.name.startswith(".") or path.name.lower() == "desktop.ini":
        return "hidden"
    if not os.path.isfile(path):
        return "not a regular file"
    with open_binary(path) as stream:
        return _DESCRIPTIONS.get(recognise(stream.read(HEAD_BYTES)))
