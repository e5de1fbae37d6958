"""A file's bytes, decompressed as they are read, with failures turned into `InputError`."""

import codecs
import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

from gramloom.errors import GramloomError, InputError

FREE_BYTES, MOST_EXPANSION = 256 << 20, 200
"""A file may unpack to this many bytes, and this many more for each byte of its own. Text shrinks 3 to 20 times."""

_MAGIC_BYTES = 10
_COMPRESSION_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)"
    rb"|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))"
    rb"|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"  # pzstd starts with a frame that holds no data.
)
_UNPACKING_MODULES = ("zlib", "_lzma", "tarfile", "zipfile", "backports.zstd", "compression.zstd", "_zstd")


class ExpansionError(InputError):
    """A file unpacks to far more than any text does."""


class Expansion:
    """The bytes read from one file, and the bytes that they have become in all of its layers."""

    def __init__(self, name: str, most_bytes: int | None = None) -> None:
        """`most_bytes` replaces the usual limit."""
        self._name, self._most_bytes = name, most_bytes
        self._packed = self._unpacked = 0

    def add_packed(self, size: int) -> None:
        self._packed += size

    def add_unpacked(self, size: int) -> None:
        self._unpacked += size
        self.check_room(0)

    def check_room(self, size: int) -> None:
        if self._most_bytes is not None:
            if self._unpacked + size > self._most_bytes:
                raise ExpansionError(f"{self._name} unpacks to more than {self._most_bytes:,} bytes")
        elif self._unpacked + size > FREE_BYTES + MOST_EXPANSION * self._packed:
            raise ExpansionError(
                f"{self._name} unpacks to more than {FREE_BYTES >> 20} MB and {MOST_EXPANSION} times its own size, "
                "which no ordinary text does. If that is meant, unpack it first."
            )


def byte_stream(
    read: Callable[[int], bytes | str],
    name: str,
    *,
    first: bytes = b"",
    packed: bool = False,
    count: Callable[[int], None] | None = None,
) -> BinaryIO:
    """The bytes already taken from a file, then what `read` gives. `count` is told the size of each read.

    With `packed`, `read` unpacks something, and its failures mean a damaged file.
    """
    return cast(BinaryIO, io.BufferedReader(_Stream(read, name, first, packed, count)))


def read_block(stream: BinaryIO, size: int, live: bool) -> bytes:
    """`size` bytes, or the rest. From a `live` stream, only those that have arrived."""
    return cast(io.BufferedReader, stream).read1(size) if live else stream.read(size)


def compression_of(head: bytes) -> str | None:
    """The name of the compression of a file that starts with these bytes."""
    magic = _COMPRESSION_MAGIC.match(head)
    return magic.lastgroup if magic else None


@contextmanager
def decompressed(stream: BinaryIO, name: str, expansion: Expansion, live: bool = False) -> Iterator[BinaryIO]:
    """The stream itself, if it is not compressed."""
    start = cast(io.BufferedReader, stream).peek()
    if len(start) < _MAGIC_BYTES and not live:
        start = stream.read(_MAGIC_BYTES)
        stream = byte_stream(stream.read, name, first=start)
    if decompressor := _decompressor(compression_of(start), stream):
        with decompressor:
            yield byte_stream(decompressor.read, name, packed=True, count=expansion.add_unpacked)
    else:
        yield stream


class _Stream(io.RawIOBase):
    def __init__(
        self,
        read: Callable[[int], bytes | str],
        name: str,
        first: bytes,
        packed: bool,
        count: Callable[[int], None] | None,
    ) -> None:
        self.name, self._read, self._packed, self._count = name, read, packed, count
        self._waiting = memoryview(first)
        self._mark = codecs.BOM_UTF8

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._waiting:
            self._waiting = memoryview(self._as_bytes(self._read_or_explain(len(buffer))))
            if self._count:
                self._count(len(self._waiting))
        size = min(len(buffer), len(self._waiting))
        buffer[:size], self._waiting = self._waiting[:size], self._waiting[size:]
        return size

    def _as_bytes(self, data: bytes | str) -> bytes:
        """A text stream is already decoded, so it gets a byte-order mark, which no named encoding overrides."""
        if isinstance(data, str):
            data, self._mark = self._mark + data.encode(errors="surrogatepass"), b""
        return data

    def _read_or_explain(self, size: int) -> bytes | str:
        try:
            return self._read(size)
        except (GramloomError, MemoryError):
            raise
        except Exception as error:
            if self._packed and (isinstance(error, OSError | EOFError) or type(error).__module__ in _UNPACKING_MODULES):
                problem = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
                raise InputError(f"{self.name}: the compressed data is {problem}. Copy the file again.") from error
            if isinstance(error, OSError | UnicodeError):
                raise InputError(f"cannot read {self.name}: {getattr(error, 'strerror', None) or error}") from error
            raise


def _decompressor(compression: str | None, stream: BinaryIO) -> io.BufferedIOBase | None:
    # Imported on demand: some builds of Python lack bz2 and lzma.
    if compression == "gzip":
        import gzip

        return gzip.GzipFile(fileobj=stream, mode="rb")
    if compression == "bzip2":
        import bz2

        return bz2.BZ2File(stream)
    if compression == "xz":
        import lzma

        return lzma.LZMAFile(stream)
    if compression == "zstd":
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        # Large corpora are often packed with `zstd --long`, which the default window refuses.
        window = zstd.DecompressionParameter.window_log_max
        return zstd.ZstdFile(stream, options={window: window.bounds()[1]})
    return None
