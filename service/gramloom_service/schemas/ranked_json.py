"""A ranked n-best list as JSON, written from its columns.

orjson writes each column as one array, and a compiled loop deals the arrays' values into a template of one hypothesis.
That takes little over half as long as making a dict for each.
"""

from itertools import accumulate

import numpy as np
import orjson

from gramloom import Rescored
from gramloom.rescoring.rescorer import ranking_of
from gramloom.runtime.arrays import Bytes, Offsets
from gramloom.runtime.jit import compiled, inlined, unsigned

_QUOTE, _BACKSLASH, _COMMA, _ARRAY_END = b'"\\,]'


def ranked_json(rescored: Rescored) -> orjson.Fragment:
    """The JSON of `rescored.as_dict()["hypotheses"]`, ready to be a value in what orjson writes."""
    ranking = ranking_of(rescored)
    # The byte N, which JSON never holds unescaped, stands for the next value of the Nth column.
    columns = ranking.indexes, ranking.texts, ranking.totals, ranking.posteriors, ranking.values.ravel()
    features = b",".join([orjson.dumps(name) + b":\4" for name in ranking.names])
    template = b'{"index":\0,"text":\1,"total":\2,"posterior":\3,"features":{%b}},' % features
    arrays = [orjson.dumps(column, option=orjson.OPT_SERIALIZE_NUMPY) for column in columns]
    first_values = np.array(list(accumulate(map(len, arrays[:-1]), initial=1)), np.int64)
    values = np.frombuffer(b"".join(arrays), np.uint8)
    rows = _filled(np.frombuffer(template, np.uint8), len(ranking.texts), values, first_values)
    return orjson.Fragment(b"[%b]" % rows[:-1].tobytes())


@compiled
def _filled(template: Bytes, count: int, values: Bytes, places: Offsets) -> Bytes:
    """`count` copies of the template, with a value for each byte N that is less than `len(places)`.

    `values` holds JSON arrays of numbers or strings. `places[N]` is where the Nth array's next value starts.
    """
    filled = np.empty(count * len(template) + len(values), np.uint8)
    size = 0
    for _ in range(count):
        for byte in template:
            if byte < len(places):
                length = _copy_value(values, places[byte], filled, size)
                places[byte] += length + 1
                size += length
            else:
                filled[unsigned(size)] = byte
                size += 1
    return filled[:size]


@inlined
def _copy_value(values: Bytes, start: int, filled: Bytes, size: int) -> int:
    """Copy the number or string that starts at `start` to `filled[size:]`, and give its length."""
    length, in_string, escaped = 0, False, False
    while True:
        byte = values[unsigned(start + length)]
        if not in_string and (byte == _COMMA or byte == _ARRAY_END):  # noqa: SIM109
            return length
        if byte == _QUOTE and not escaped:
            in_string = not in_string
        escaped = byte == _BACKSLASH and not escaped
        filled[unsigned(size + length)] = byte
        length += 1
