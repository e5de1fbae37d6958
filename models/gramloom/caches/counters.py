"""What a model's caches count.

A *counter* is a set of variables whose values are counted together, such as the last word with the next one. It has a
*row* of counts for each decay that is wanted. Each is kept once, however many caches read it. A position's *key* in a
counter is a 64-bit hash of those values; a collision is too unlikely to guard against.
"""

import math
from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np

from gramloom.caches.decay import decay_tables, horizon
from gramloom.counts.variables import Variable
from gramloom.runtime.arrays import Floats, Hashes, Ids, Integers, Offsets
from gramloom.runtime.jit import inlined
from gramloom.runtime.lanes import whole_vectors
from gramloom.runtime.steps import Step
from gramloom.runtime.structs import Struct

_MULTIPLIER = -0x61C8864680B583EB  # 2**64 divided by the golden ratio


class Row(NamedTuple):
    counter: tuple[Variable, ...]
    decay: float
    """Infinite for counts that never decay."""

    @classmethod
    def of(cls, variables: Iterable[Variable], decay: float | None) -> "Row":
        return cls(tuple(sorted(variables)), decay or math.inf)


class RowLayout(Struct):
    first_rows: Offsets
    """Counter c has the rows from first_rows[c] up to first_rows[c + 1]."""
    decays: Integers
    """Each row's place in `decay_tables`."""
    decay_tables: Annotated[Floats, "decay", "entry"]
    horizons: Integers
    """The age at which each counter's counts are dropped."""


class Counters:
    """The distinct rows that some caches read, grouped by counter."""

    def __init__(self, wanted: Iterable[Row]) -> None:
        grouped: dict[tuple[Variable, ...], dict[Row, None]] = {}
        for row in wanted:
            grouped.setdefault(row.counter, {})[row] = None
        self.variables = list(grouped)
        """Of each counter."""
        self.rows = [row for rows in grouped.values() for row in rows]
        self.most_rows = max(map(len, grouped.values()), default=0)
        decays = sorted({row.decay for row in self.rows})
        self.layout = RowLayout(
            first_rows=np.cumsum([0, *map(len, grouped.values())]),
            decays=np.array([decays.index(row.decay) for row in self.rows], np.int64),
            decay_tables=decay_tables(decays),
            horizons=np.array([horizon(max(row.decay for row in rows)) for rows in grouped.values()], np.int64),
        )

    def __len__(self) -> int:
        return len(self.variables)


@inlined
def home_slot(key: int, slots: int) -> int:
    return (((key >> 32) & 0x7FFFFFFF) * slots) >> 31


class KeysStep(Step):
    """Gives each position's key in each counter. A key is never 0."""

    values: list[Ids]
    """Of the variables of each counter in turn."""
    first_values: Offsets
    keys: Annotated[Hashes, "counter", "lane"]

    def run(self, size: int) -> None:
        for counter in range(len(self.keys)):
            keys = self.keys[counter]
            for lane in range(whole_vectors(size, keys)):
                keys[lane] = ((counter + 1) * _MULTIPLIER) | 1
            for variable in range(self.first_values[counter], self.first_values[counter + 1]):
                values = self.values[variable]
                for lane in range(whole_vectors(size, keys)):
                    keys[lane] = ((keys[lane] ^ (keys[lane] >> 31)) + 2 * values[lane]) * _MULTIPLIER | 1
