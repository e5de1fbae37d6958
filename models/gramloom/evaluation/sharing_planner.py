"""Planning an n-best list, so that its prefixes share work. `sharing.py` says what they share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gramloom.evaluation.planner import GraphPlanner
from gramloom.evaluation.sharing import PIECE_LANES, AlikePositionsStep, DistinctWindowsStep, SpreadStep
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.forest import Block


def with_sharing(planner: GraphPlanner, outputs: Callable[[GraphPlanner], list[Floats]]) -> list[Floats]:
    """As `outputs(planner)`, in three stages: distinct windows, then the sentence's counts, then alike positions."""
    graph, block, windows = planner.graph, planner.block, planner.scratch(np.int32)
    by_window = planner.on_block(GraphPlanner, Block.empty(graph.context_length, len(windows)))
    counting = _AfterWindows.of(planner, block, by_window, windows)
    counts = counting.sentence_counts() if graph.root.reads_document else planner.scratch(np.float64, 0)

    piece = _AfterWindows.of(planner, Block.empty(graph.context_length, PIECE_LANES), by_window)
    piece_counts = piece.shared("sentence counts", lambda: piece.scratch(np.float64, len(counts)))
    kept_before = len(planner.bindings.per_position)
    piece_results = outputs(piece)
    # A step that keeps something for each position, such as a sentence mixture, must see every one.
    sees_more = len(planner.bindings.per_position) > kept_before

    planner.add(DistinctWindowsStep(**_grouping(planner, by_window), groups=windows))
    planner.steps += counting.steps
    step = AlikePositionsStep(
        **_grouping(planner, piece),
        groups=planner.scratch(np.int32),
        distinctions=[np.arange(len(windows), dtype=np.int32)] if sees_more else [windows, block.depths],
        counts=counts.view(np.int64),
        windows=windows,
        inner_counts=piece_counts.view(np.int64),
        inner_windows=piece.windows,
        inner_results=piece_results,
        by_group=planner.scratch(np.float64, len(piece_results)),
        results=planner.scratch(np.float64, len(piece_results)),
    )
    planner.add(step)
    return list(step.results)


def _grouping(planner: GraphPlanner, inner: GraphPlanner) -> dict[str, Any]:
    return {
        "block": planner.block,
        "codes": planner.scratch(np.int64),
        "slots": planner.scratch(np.int32, 2).ravel(),
        "firsts": planner.scratch(np.int32),
        "inner": inner.block,
        "inner_steps": inner.linked(),
    }


class _AfterWindows(GraphPlanner):
    """Leaves to another planner the steps that see only windows."""

    _by_window: GraphPlanner
    _windows: Ids

    @classmethod
    def of(
        cls, outer: GraphPlanner, block: Block, by_window: GraphPlanner, windows: Ids | None = None
    ) -> "_AfterWindows":
        planner = outer.on_block(cls, block)
        planner._by_window, planner._windows = by_window, planner.scratch(np.int32) if windows is None else windows
        return planner

    @property
    def by_window(self) -> GraphPlanner:
        return self._by_window

    @property
    def windows(self) -> Ids:
        return self._windows

    def spread(self, by_window: Floats) -> Floats:
        self.add(step := SpreadStep(by_window=by_window, windows=self.windows, by_lane=self.scratch(np.float64)))
        return step.by_lane
