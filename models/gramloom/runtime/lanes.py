"""Scratch arrays with a lane for each position of a block, and the steps on them that several kinds need."""

from typing import Annotated, Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gramloom.runtime.arrays import Floats32, Ids
from gramloom.runtime.elementary import log32
from gramloom.runtime.forest import FIRST_POSITION
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Step, run_now
from gramloom.runtime.structs import grow_field

_VECTOR_LANES = 8


class StepList(Protocol):
    """What steps are added to, in the order in which they must run."""

    def add(self, step: Step, *, per_position: str | None = None) -> None:
        """`per_position` names a field that has a row for each position of the forest, and must grow with it."""

    def scratch(self, dtype: DTypeLike, *rows: int) -> NDArray[Any]:
        """Zeros of shape [*rows, lane]."""


@inlined
def whole_vectors(size: int, row: NDArray[Any]) -> int:
    """`size` rounded up, if the row has room: a few spare lanes cost less than finishing one lane at a time."""
    return min((size + _VECTOR_LANES - 1) & -_VECTOR_LANES, len(row))


def constant(steps: StepList, value: int) -> Ids:
    lanes = steps.scratch(np.int32)
    lanes[:] = value
    return lanes


class TakeStep(Step):
    """taken = table[indices], where a negative index gives itself."""

    table: Ids
    indices: Ids
    taken: Ids

    def run(self, size: int) -> None:
        table, indices, taken = self.table, self.indices, self.taken
        for lane in range(size):
            index = indices[lane]
            taken[lane] = table[unsigned(index)] if index >= 0 else index


def take(steps: StepList, table: Ids, indices: Ids) -> Ids:
    steps.add(step := TakeStep(table=table, indices=indices, taken=steps.scratch(np.int32)))
    return step.taken


class LogCountsStep(Step):
    """logs = log(1 + counts)"""

    counts: list[Ids]
    logs: Annotated[Floats32, "row", "lane"]

    def run(self, size: int) -> None:
        for row in range(len(self.counts)):
            counts, logs = self.counts[row], self.logs[row]
            for lane in range(whole_vectors(size, logs)):
                logs[lane] = log32(np.float32(counts[lane]) + np.float32(1))


def log_counts(steps: StepList, counts: list[Ids]) -> list[Floats32]:
    steps.add(step := LogCountsStep(counts=counts, logs=steps.scratch(np.float32, len(counts))))
    return list(step.logs)


class HighestLevelStep(Step):
    """Gives the number, counted from 1, of the last level whose value is at least `least`; or else 1."""

    levels: list[Ids]
    least: int
    highest: Floats32

    def run(self, size: int) -> None:
        for lane in range(size):
            level = len(self.levels)
            while level > 1 and self.levels[level - 1][lane] < self.least:
                level -= 1
            self.highest[lane] = level


def highest_level(steps: StepList, levels: list[Ids], least: int) -> Floats32:
    steps.add(step := HighestLevelStep(levels=levels, least=least, highest=steps.scratch(np.float32)))
    return step.highest


class Immediate:
    """A `StepList` that runs each step as it is added, over arrays of `size` lanes that are already filled."""

    def __init__(self, size: int) -> None:
        self.size = size

    def add(self, step: Step, *, per_position: str | None = None) -> None:
        if per_position:
            grow_field(step, per_position, FIRST_POSITION + self.size)
        run_now([step], self.size)

    def scratch(self, dtype: DTypeLike, *rows: int) -> NDArray[Any]:
        return np.zeros((*rows, self.size), dtype)
