"""Reading NumPy's .npy format. Nothing is unpickled, and memory is taken only for bytes that are really there.

NumPy's own reader gives the header to Python's parser, which can fail when two threads use it at once.
"""

import math
import re
from typing import IO, Any

import numpy as np

from gramloom.decoding.emissions import Emissions
from gramloom.decoding.limits import LARGEST_ARRAY
from gramloom.errors import InputError

NPY_MAGIC = b"\x93NUMPY"

_LENGTH_BYTES = {1: 2, 2: 4, 3: 4}
"""For each version of the format, the size of the field that holds the header's length."""
_LONGEST_HEADER = 4096
_PIECE_BYTES = 1 << 20

_TYPE = re.compile(rb"""['"]descr['"] *: *(?:['"]([^'"]{1,20})['"]|\[)""")
_ORDER = re.compile(rb"""['"]fortran_order['"] *: *(True|False)""")
_SHAPE = re.compile(rb"""['"]shape['"] *: *\(((?: *+[0-9]{1,40}+L? *+(?:,|(?=\)))){0,8}) *\)""")
_NUMBER_TYPE = re.compile(rb"[<>|=]?(?:f[248]|[iu][1248])")


def read_array(file: IO[bytes]) -> Emissions:
    """The one array of numbers that the stream holds."""
    dtype, shape, fortran_order = _read_header(file)
    if math.prod(max(length, 1) for length in shape) * dtype.itemsize > LARGEST_ARRAY:
        raise _refusal(f"the array has the shape {shape}, and may take at most {LARGEST_ARRAY:,} bytes")
    size, data = math.prod(shape) * dtype.itemsize, bytearray()
    while len(data) <= size and (piece := file.read(_PIECE_BYTES)):
        data += piece
    if len(data) < size:
        raise _refusal(f"the array is cut short: it has {len(data):,} of its {size:,} bytes")
    if len(data) > size:
        raise _refusal("more data follows the array. Save each utterance in a file of its own, or all in one .npz.")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")


def _read_header(file: IO[bytes]) -> tuple[np.dtype[Any], tuple[int, ...], bool]:
    magic, version = file.read(len(NPY_MAGIC)), file.read(2)
    if magic != NPY_MAGIC or len(version) < 2 or version[0] not in _LENGTH_BYTES:
        raise _refusal("this is not a NumPy array. Write it with numpy.save.")
    length = int.from_bytes(file.read(_LENGTH_BYTES[version[0]]), "little")
    header = file.read(length) if length <= _LONGEST_HEADER else b""
    kind, order, shape = _TYPE.search(header), _ORDER.search(header), _SHAPE.search(header)
    if not (kind and order and shape):
        raise _refusal("the array's header is damaged. Write it again with numpy.save.")
    if not _NUMBER_TYPE.fullmatch(kind[1] or b""):
        found = "pickled Python objects, which are never loaded" if kind[1] == b"|O" else "other than real numbers"
        raise _refusal(f"the array's values are {found}. Save each utterance as one array of floats.")
    return np.dtype(kind[1].decode()), tuple(map(int, re.findall(rb"[0-9]+", shape[1]))), order[1] == b"True"


def _refusal(message: str) -> InputError:
    return InputError(message, field="log_probs")
