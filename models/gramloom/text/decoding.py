"""From bytes to whole lines of text, and what becomes of a line that cannot be read."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from gramloom.errors import InputError
from gramloom.text.recognition import (
    SOME_BINARY_FILE,
    describe_unreadable,
    marked_encoding,
    recognise,
    text_encoding,
    wide_encoding,
)

SKIPPED_LINE = "\0\n"
"""Stands where a line was skipped, so that later lines keep their numbers. No line that is kept holds a zero."""

# Bytes that cannot be decoded become this mark and then a low surrogate each. No decoder gives a surrogate otherwise.
_MARK, _FIRST_BYTE = "\ud800", 0xDC00
_MARKED_BYTES = re.compile(f"{_MARK}([\udc00-\udcff]*)")
_MARKING = "gramloom.mark"


def _mark_bytes(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return _MARK + "".join([chr(_FIRST_BYTE + byte) for byte in error.object[error.start : error.end]]), error.end


codecs.register_error(_MARKING, _mark_bytes)


class BadLines:
    """Stops at a file's first bad line, or with `skip` counts them all. None means that the user has no such choice."""

    def __init__(self, name: str, skip: bool | None = None) -> None:
        self.name, self.skip = name, skip
        self.count = 0
        self._first = ""

    def add(self, line: int, problem: str, count: int = 1) -> None:
        """`problem` is one or more whole sentences, but for the first capital."""
        if not self.skip:
            advice = "" if self.skip is None else " To go on without such lines, give --skip-bad-lines."
            raise InputError(f"{self.name}, line {line}: {problem}{advice}")
        self._first = self._first or f"line {line}: {problem}"
        self.count += count

    def warnings(self) -> list[str]:
        lines = "bad line" if self.count == 1 else "bad lines"
        return [f"skipped {self.count:,} {lines} of {self.name}. The first was {self._first}"] if self.count else []


def decode_blocks(head: bytes, rest: Iterable[bytes], encoding: str | None, bad_lines: BadLines) -> Iterator[str]:
    """The text in blocks of whole lines, each ending in "\\n".

    A byte-order mark decides the encoding; then `encoding`; then strict UTF-8. Nothing is guessed.
    """
    encoding = _choose_encoding(head, encoding, bad_lines.name)
    line, accented, last_block = 1, False, ""
    for block in _whole_lines(_decoded(chain([head], rest), encoding, bad_lines.name)):
        line += last_block.count("\n")  # Only now, because most files have one block.
        if "\0" in block or _MARK in block:
            is_right = encoding != "utf-8" or accented or _mostly_decoded(block)
            block = _without_bad_lines(block, line, encoding, is_right, bad_lines)
        else:
            accented |= not block.isascii()
        last_block = block
        yield block


def _choose_encoding(head: bytes, requested: str | None, name: str) -> str:
    requested = None if requested is None else text_encoding(requested)
    kind = recognise(head)
    if kind in ("model", "kenlm-binary"):
        raise InputError(f"{name} is {describe_unreadable(head)}, not text. Give it where a model is expected.")
    description = describe_unreadable(head) if kind == "binary" else None
    if description == SOME_BINARY_FILE and requested is None:
        raise InputError(
            f"{name} is {description}, not text. "
            "If it is UTF-16 without a byte-order mark, give --encoding utf-16-le or utf-16-be."
        )
    if description not in (None, SOME_BINARY_FILE):
        raise InputError(f"{name} is {description}, not text. Take the text out of it first.")
    if requested in ("utf-16", "utf-32"):
        requested = wide_encoding(head) or f"{requested}-le"
    return marked_encoding(head) or requested or wide_encoding(head) or "utf-8"


def _decoded(pieces: Iterable[bytes], encoding: str, name: str) -> Iterator[str]:
    """Pieces of the text, cut anywhere, with line ends translated."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(_MARKING), translate=True)
    try:
        yield from map(decoder.decode, pieces)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(f"{name} is not {encoding.upper()} text ({error}). Name its encoding.") from error


def _whole_lines(pieces: Iterable[str]) -> Iterator[str]:
    unfinished: list[str] = []
    for text in pieces:
        end = text.rfind("\n") + 1
        if end:
            yield _without_byte_order_marks("".join([*unfinished, text[:end]]))
            unfinished.clear()
        unfinished.append(text[end:])
    # DOS programs end a file with Ctrl-Z.
    if last_line := _without_byte_order_marks("".join(unfinished)).removesuffix("\x1a"):
        yield last_line + "\n"


def _without_byte_order_marks(block: str) -> str:
    """Files that were joined with `cat` have one wherever one of them began."""
    return block.removeprefix("\ufeff").replace("\n\ufeff", "\n")


def _mostly_decoded(block: str) -> bool:
    """Whether UTF-8 made sense of more characters beyond ASCII than it failed on, as it would of no code page."""
    kept = _MARKED_BYTES.sub("", block)
    return len(kept) - len(kept.encode("ascii", "ignore")) >= block.count(_MARK)


def _without_bad_lines(block: str, first_line: int, encoding: str, is_right: bool, bad_lines: BadLines) -> str:
    lines = block[:-1].split("\n")
    for place, line in enumerate(lines):
        if "\0" in line or _MARK in line:
            bad_lines.add(first_line + place, _cause(line, encoding, is_right))
            lines[place] = SKIPPED_LINE[:-1]
    return "\n".join(lines) + "\n"


def _cause(line: str, encoding: str, is_right: bool) -> str:
    """`is_right` says that the rest of the file bears the encoding out."""
    marked = _MARKED_BYTES.search(line)
    if marked is None:
        return "a zero byte, which no text holds. Remove it."
    data = bytes(ord(surrogate) - _FIRST_BYTE for surrogate in marked[1])
    shown = data.hex(" ").upper()
    if encoding != "utf-8":
        return f"this is not {encoding.upper()} text (bytes {shown}). Mend the line, or give the right --encoding."
    if not is_right:
        return (
            f"this is not UTF-8 text (bytes {shown}). Unless just this line is damaged, save the file as UTF-8 or name "
            "its encoding, as in --encoding windows-1252."
        )
    fault = "a character that is cut short or is in another encoding" if 0xC2 <= data[0] <= 0xF4 else "a stray byte"
    return f"{fault} (bytes {shown}), in text that is otherwise UTF-8. Mend the line."
