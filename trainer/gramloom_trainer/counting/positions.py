"""Reading the values of a table's variables at each position of the text, a block of text at a time.

Both passes look only at the positions that have a `prefix`: given values of the first variables, or none for all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import TableShape
from gramloom.counts.nodes import ranks_in_class
from gramloom.runtime.arrays import Bytes, Flags, Ids, Integers, Offsets, frozen
from gramloom.runtime.jit import compiled, inlined, unsigned, wide
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.resources.blocks import blocks

END = -1
"""The value of the first variable that a position's context does not have."""

_OTHER_PREFIX = -2

TARGET, LENGTH, POSITION = -3, -2, -1
"""A row holds the variables' values, then the target, how many variables come before `END`, and the position."""


class Variables(NamedTuple):
    """How the compiled loops find a table's variables and its target."""

    offsets: Integers
    values: Ids
    """[variable, word], and a last row for the target."""
    usable: Integers
    """See `TableShape.usable`."""
    hidden: Flags
    """Words that are counted only at the lowest level: no context has them, as a target or in a variable."""
    lowest_level: int

    @classmethod
    def of(cls, shape: TableShape, word_maps: Ids, hidden: Flags) -> "Variables":
        values = word_maps[[*(variable.word_map for variable in shape.variables), shape.target_map]]
        values[int(shape.within_class) : -1, hidden] = END
        if shape.within_class:
            values[-1] = ranks_in_class(frozen(values[0]))
        offsets = np.array([variable.offset for variable in shape.variables], np.int64)
        return cls(offsets, np.ascontiguousarray(values), shape.usable, hidden, int(shape.within_class))


def survey(
    text: CountingText, shape: TableShape, variables: Variables, prefix: tuple[int, ...]
) -> tuple[Integers, Ids]:
    """How many positions have each value of the next variable, and the counts of the targets of those that end here."""
    sizes, ended = np.zeros((*shape.sizes, 0)[len(prefix)], np.int64), np.zeros(shape.target_size, np.int32)
    for chosen in _candidates(text, variables, prefix, range(END, len(sizes))):
        _survey(text.ids, text.sentence_types, variables, np.array(prefix, np.int64), chosen, sizes, ended)
    return sizes, ended


def gather_rows(text: CountingText, variables: Variables, prefix: tuple[int, ...], first: int, starts: Offsets) -> Ids:
    """A row for each position whose next variable has the value `first` + i, from row starts[i] on."""
    rows, free = np.empty((starts[-1], len(variables.offsets) + 3), np.int32), starts[:-1].copy()
    for chosen in _candidates(text, variables, prefix, range(first, first + len(free))):
        _gather(text.ids, text.sentence_types, variables, np.array(prefix, np.int64), chosen, first, free, rows)
    return rows


def _candidates(text: CountingText, variables: Variables, prefix: tuple[int, ...], values: range) -> Iterator[Ids]:
    """For each block: (position, depth) where the first variable is the prefix's, or with none, one of `values`."""
    (ids, types, _), depth = text, 0
    low, high = (prefix[0], prefix[0] + 1) if prefix else (values.start, values.stop)
    for block in blocks(1, len(ids), ids, types):
        chosen = np.empty((block.stop - block.start, 2), np.int32)
        count, depth = _choose(ids, types, variables, block.start, block.stop, depth, low, high, chosen)
        yield chosen[:count]


@inlined
def _length(ids: Ids, variables: Variables, at: int, depth: int) -> int:
    """The most variables that a position's context can have. `depth` words of its sentence come before it."""
    return variables.lowest_level if variables.hidden[unsigned(ids[at])] else wide(variables.usable[unsigned(depth)])


@inlined
def _value(ids: Ids, types: Bytes, variables: Variables, variable: int, at: int, depth: int) -> int:
    offset = variables.offsets[unsigned(variable)]
    if offset < 0:
        return wide(types[unsigned(at)])
    word = ids[unsigned(max(at - offset, 0))] * (offset <= depth)
    return wide(variables.values[unsigned(variable), unsigned(word)])


@inlined
def _next_value(ids: Ids, types: Bytes, variables: Variables, prefix: Integers, at: int, depth: int) -> int:
    """That of the variable after the prefix, which may be `END`, or `_OTHER_PREFIX`."""
    length = _length(ids, variables, at, depth)
    for variable in range(len(prefix)):
        if variable >= length or _value(ids, types, variables, variable, at, depth) != prefix[variable]:
            return _OTHER_PREFIX
    return _value(ids, types, variables, len(prefix), at, depth) if len(prefix) < length else END


@compiled
def _choose(
    ids: Ids, types: Bytes, variables: Variables, start: int, stop: int, depth: int, low: int, high: int, chosen: Ids
) -> tuple[int, int]:
    """List (position, depth) where the first variable is from `low` to `high`. Each shard does this for all the text.

    Returns the number of those positions, and the depth at `stop`. Depths go no higher than any variable looks back.
    """
    count, most_depth, has_variables = unsigned(0), len(variables.usable) - 1, len(variables.offsets) > 0
    for at in range(start, stop):
        value = _value(ids, types, variables, 0, at, depth) if has_variables else END
        chosen[count, 0], chosen[count, 1] = at, depth
        count += unsigned((value >= low) & (value < high))
        depth = min(depth + 1, most_depth) * (ids[unsigned(at)] != BOUNDARY)
    return wide(count), depth


@compiled
def _survey(
    ids: Ids, types: Bytes, variables: Variables, prefix: Integers, chosen: Ids, sizes: Integers, ended: Ids
) -> None:
    for number in range(len(chosen)):
        at = wide(chosen[number, 0])
        value = _next_value(ids, types, variables, prefix, at, wide(chosen[number, 1]))
        if value == END:
            ended[variables.values[-1, ids[at]]] += 1
        elif value != _OTHER_PREFIX:
            sizes[value] += 1


@compiled
def _gather(
    ids: Ids, types: Bytes, variables: Variables, prefix: Integers, chosen: Ids, first: int, free: Offsets, rows: Ids
) -> None:
    for number in range(len(chosen)):
        at, depth = wide(chosen[number, 0]), wide(chosen[number, 1])
        value = _next_value(ids, types, variables, prefix, at, depth)
        if first <= value < first + len(free):
            row, length, most = unsigned(free[value - first]), len(prefix), _length(ids, variables, at, depth)
            free[value - first] += 1
            while value != END:
                rows[row, unsigned(length)] = value
                length += 1
                value = _value(ids, types, variables, length, at, depth) if length < most else END
            rows[row, unsigned(length)] = END  # after the last variable, the target takes its place
            rows[row, TARGET], rows[row, LENGTH], rows[row, POSITION] = variables.values[-1, ids[at]], length, at
