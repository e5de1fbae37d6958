"""Reading the values of a table's variables at each position of the text, a block of text at a time.

Both passes look only at the positions that have a `prefix`: given values of the first variables, or none for all.
"""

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
    depth = 0
    sizes, ended = np.zeros((*shape.sizes, 0)[len(prefix)], np.int64), np.zeros(shape.target_size, np.int32)
    for block in blocks(1, len(text.ids), text.ids, text.sentence_types):
        place = (block.start, block.stop, depth)
        depth = _survey(text.ids, text.sentence_types, variables, np.array(prefix, np.int64), *place, sizes, ended)
    return sizes, ended


def gather_rows(text: CountingText, variables: Variables, prefix: tuple[int, ...], first: int, starts: Offsets) -> Ids:
    """A row for each position whose next variable has the value `first` + i, from row starts[i] on."""
    depth = 0
    rows, free = np.empty((starts[-1], len(variables.offsets) + 3), np.int32), starts[:-1].copy()
    for block in blocks(1, len(text.ids), text.ids, text.sentence_types):
        place = (block.start, block.stop, depth)
        depth = _gather(text.ids, text.sentence_types, variables, np.array(prefix, np.int64), *place, first, free, rows)
    return rows


@inlined
def _value(ids: Ids, types: Bytes, variables: Variables, variable: int, at: int, depth: int) -> int:
    """At a position with `depth` words before it in its sentence, or as many as any variable looks back."""
    hides_target = variable >= variables.lowest_level and variables.hidden[unsigned(ids[at])]
    if variable >= variables.usable[depth] or hides_target:
        return END
    offset = variables.offsets[variable]
    if offset < 0:
        return wide(types[at])
    word = ids[unsigned(max(at - offset, 0))] * (offset <= depth)
    return wide(variables.values[variable, unsigned(word)])


@inlined
def _has_prefix(ids: Ids, types: Bytes, variables: Variables, prefix: Integers, at: int, depth: int) -> bool:
    matched = 0
    while matched < len(prefix) and _value(ids, types, variables, matched, at, depth) == prefix[matched]:
        matched += 1
    return matched == len(prefix)


@inlined
def _next_depth(variables: Variables, depth: int, word: int) -> int:
    return min(depth + 1, len(variables.usable) - 1) * (word != BOUNDARY)


@compiled
def _survey(
    ids: Ids,
    types: Bytes,
    variables: Variables,
    prefix: Integers,
    start: int,
    stop: int,
    depth: int,
    sizes: Integers,
    ended: Ids,
) -> int:
    """Add the positions from `start` to `stop` to `sizes` and `ended`. Returns the depth at `stop`."""
    for at in range(start, stop):
        if _has_prefix(ids, types, variables, prefix, at, depth):
            value = _value(ids, types, variables, len(prefix), at, depth)
            if value == END:
                ended[variables.values[-1, ids[at]]] += 1
            else:
                sizes[value] += 1
        depth = _next_depth(variables, depth, ids[at])
    return depth


@compiled
def _gather(
    ids: Ids,
    types: Bytes,
    variables: Variables,
    prefix: Integers,
    start: int,
    stop: int,
    depth: int,
    first: int,
    free: Offsets,
    rows: Ids,
) -> int:
    """Fill in the rows of the positions from `start` to `stop`. Returns the depth at `stop`."""
    for at in range(start, stop):
        value = _value(ids, types, variables, len(prefix), at, depth)
        if first <= value < first + len(free) and _has_prefix(ids, types, variables, prefix, at, depth):
            row, length = free[value - first], len(prefix)
            free[value - first] += 1
            while value != END:
                rows[row, length] = value
                length += 1
                value = _value(ids, types, variables, length, at, depth)
            rows[row, length] = END  # after the last variable, the target takes its place
            rows[row, TARGET], rows[row, LENGTH], rows[row, POSITION] = variables.values[-1, ids[at]], length, at
        depth = _next_depth(variables, depth, ids[at])
    return depth
