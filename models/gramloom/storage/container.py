"""The model file's outer form: a header, aligned raw arrays, and a JSON manifest, all under one checksum."""

import json
import mmap
import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from gramloom.errors import ModelFileError
from gramloom.text.recognition import MODEL_MAGIC

FORMAT_VERSION = 2

_HEADER = struct.Struct(f"<{len(MODEL_MAGIC)}sIQQ")  # magic, version, where the manifest starts, the file's size
_CHECKSUM_BYTES = 16
_ALIGNMENT = 64  # the header and the checksum fill one unit
_PIECE_BYTES = 1 << 19

ArrayEntry = dict[str, Any]


def write_container(file: BinaryIO, describe: Callable[[Callable[[NDArray[Any]], ArrayEntry]], object]) -> None:
    """`describe` returns the manifest. It is given a function that stores an array and returns its entry."""
    digest = xxhash.xxh3_128()

    def write(data: bytes | memoryview) -> None:
        digest.update(data)
        file.write(data)

    def store(array: NDArray[Any]) -> ArrayEntry:
        write(bytes(-file.tell() % _ALIGNMENT))
        entry = _entry(array, file.tell())
        raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        for start in range(0, len(raw), 16 * _PIECE_BYTES):
            write(raw[start : start + 16 * _PIECE_BYTES].data)
            release_pages(array)
        return entry

    file.write(bytes(_ALIGNMENT))
    manifest = _encoded(describe(store))
    start = file.tell()
    write(manifest)
    header = _HEADER.pack(MODEL_MAGIC, FORMAT_VERSION, start, file.tell()).ljust(_ALIGNMENT - _CHECKSUM_BYTES, b"\0")
    digest.update(header)
    file.seek(0)
    file.write(header + digest.digest())
    file.flush()


def container_size(describe: Callable[[Callable[[NDArray[Any]], ArrayEntry]], object]) -> int:
    """The size of the file that `write_container` would write, found without reading the arrays."""
    size = _ALIGNMENT

    def store(array: NDArray[Any]) -> ArrayEntry:
        nonlocal size
        offset = size + -size % _ALIGNMENT
        size = offset + array.nbytes
        return _entry(array, offset)

    manifest = _encoded(describe(store))
    return size + len(manifest)


def _entry(array: NDArray[Any], offset: int) -> ArrayEntry:
    return {"dtype": array.dtype.str, "shape": array.shape, "offset": offset}


def _encoded(manifest: object) -> bytes:
    """An option such as the seed may have been given as a NumPy number."""
    return json.dumps(manifest, allow_nan=False, separators=(",", ":"), default=np.generic.item).encode()


class Container(NamedTuple):
    manifest: Any
    data: mmap.mmap
    checksum: str

    def array(self, entry: ArrayEntry) -> NDArray[Any]:
        shape = entry["shape"]
        if entry["offset"] % _ALIGNMENT:
            raise ValueError("an array is not aligned")
        return np.frombuffer(self.data, entry["dtype"], int(np.prod(shape)), entry["offset"]).reshape(shape)


def read_container(file: BinaryIO, name: str | Path) -> Container:
    """Check every byte, since compiled loops trust what they read, and map the file."""
    file.seek(0)
    head, size = file.read(_ALIGNMENT), os.fstat(file.fileno()).st_size
    if len(head) < _ALIGNMENT:
        raise ModelFileError(f"{name} is truncated: it has only {size} bytes. Copy or train it again.")
    _, version, start, expected = _HEADER.unpack_from(head)
    if version > FORMAT_VERSION:
        raise ModelFileError(
            f"{name} has format version {version}, newer than this gramloom's {FORMAT_VERSION}. Upgrade gramloom. "
            "(If no newer gramloom wrote it, the file is damaged.)"
        )
    if size < expected:
        raise ModelFileError(f"{name} is truncated: it has {size:,} of its {expected:,} bytes. Copy or train it again.")
    digest, piece = xxhash.xxh3_128(), memoryview(bytearray(_PIECE_BYTES))
    while count := file.readinto(piece):  # type: ignore[attr-defined]
        digest.update(piece[:count])
    digest.update(head[:-_CHECKSUM_BYTES])
    if digest.digest() != head[-_CHECKSUM_BYTES:]:
        raise ModelFileError(f"{name} is damaged: its checksum does not match its content. Copy or train it again.")
    data = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ)
    return Container(json.loads(data[start:]), data, digest.hexdigest())


def release_pages(array: NDArray[Any]) -> None:
    """If the array lies in a mapped file, take that file's pages out of this process's resident memory."""
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
