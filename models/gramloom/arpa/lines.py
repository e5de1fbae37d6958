"""An ARPA file as UTF-8 lines: the headings one at a time, and the entries between them in large pieces."""

import codecs
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO

import xxhash

from gramloom.errors import ModelFileError
from gramloom.text.files import BLOCK_BYTES

_LONGEST_LINE = 16 * BLOCK_BYTES
_NO_BREAK_SPACE = "\xa0".encode()


class Lines:
    """UTF-8, the usual case, is never decoded: only the words of the unigrams need to be."""

    def __init__(self, head: bytes, stream: BinaryIO, encoding: str, name: str) -> None:
        self.name, self.encoding = name, encoding
        self.number = 0
        """The lines read so far. Whoever takes `entries` adds theirs."""
        self.digest = xxhash.xxh3_128()
        self.no_break_spaces_separate = False
        self._blocks = self._whole_lines(self._as_utf8(head, stream, encoding))
        self._block, self._at = b"", 0

    def error(self, problem: str, line: int | None = None) -> ModelFileError:
        return ModelFileError(f"{self.name}, line {line or self.number}: {problem}")

    def next_filled(self) -> str | None:
        """The next line that is not blank, without the white space round it. None at the end of the file."""
        while self._refill():
            end = self._block.find(b"\n", self._at) + 1 or len(self._block)
            line, self._at = self._block[self._at : end], end
            self.number += 1
            if text := line.decode(errors="replace").removesuffix("\x1a").strip():
                return text
        return None

    @property
    def at_end(self) -> bool:
        return not self._refill()

    def entries(self) -> Iterator[bytes]:
        """Pieces of whole lines, up to the next heading, or up to a last line that has no line end."""
        while self._refill() and self._block.endswith(b"\n"):
            block, start = self._block, self._at
            self._at = end = _next_heading(block, start)
            piece = block[start:end]
            yield piece.replace(_NO_BREAK_SPACE, b" ") if self.no_break_spaces_separate else piece
            if end < len(block):
                return

    def skip_rest(self) -> None:
        """Read to the end, so that the digest and a compressed file's own check cover everything."""
        for _ in self._blocks:
            pass

    def _refill(self) -> bool:
        if self._at == len(self._block):
            self._block, self._at = next(self._blocks, b""), 0
        return bool(self._block)

    def _as_utf8(self, head: bytes, stream: BinaryIO, encoding: str) -> Iterator[bytes]:
        decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
        for number, data in enumerate(chain([head], iter(partial(stream.read, BLOCK_BYTES), b""))):
            self.digest.update(data)
            if decoder:
                # What cannot be decoded becomes a byte that is not UTF-8, and so is reported if it is part of a word.
                data = decoder.decode(data).encode(errors="surrogatepass").replace("\ufffd".encode(), b"\xff")
            yield data if number else data.removeprefix(codecs.BOM_UTF8)

    def _whole_lines(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        rest, after_return = b"", False
        for data in pieces:
            data, after_return = data.removeprefix(b"\n") if after_return else data, data.endswith(b"\r")
            if b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if end := data.rfind(b"\n") + 1:
                yield rest + memoryview(data)[:end]
                rest = b""
            rest += data[end:]
            if len(rest) > _LONGEST_LINE:
                raise ModelFileError(f"{self.name} is damaged: a line runs on for megabytes. Copy the file again.")
        if rest:
            yield rest


def _next_heading(block: bytes, start: int) -> int:
    """Where the first line that begins with a backslash starts, or else the block's end."""
    while (backslash := block.find(b"\\", start)) >= 0:
        line = max(block.rfind(b"\n", start, backslash) + 1, start)
        if not block[line:backslash].strip():
            return line
        start = block.index(b"\n", backslash) + 1
    return len(block)
