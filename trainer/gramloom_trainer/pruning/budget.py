"""Dividing a number of bytes among a model's tables, by what each one's events are worth on held-out text.

Each table has a threshold of its own. The search keeps doubling the threshold of whichever table loses the least
likelihood for each byte that it saves. Then all the thresholds are scaled together, until the tables just fit.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from gramloom.counts.count_table import CountTable
from gramloom_trainer.counting.listing import has_contexts
from gramloom_trainer.counting.requests import TableRequest
from gramloom_trainer.counting.tables import Counted, Counts
from gramloom_trainer.pruning.heldout_scorer import HeldoutScorer
from gramloom_trainer.pruning.relative_entropy import prune_table
from gramloom_trainer.resources.progress import now_and_then
from gramloom_trainer.resources.training_resources import TrainingResources

_FIRST_THRESHOLD, _THRESHOLD_GROWTH = 0.05, 2
_LEAST_SAVING = 0.1
"""The share of a table's bytes that a step must save, for its cost to stand out from the noise."""

_FULL_ENOUGH, _MOST_TRIES = 0.99, 8
_LEAST_FACTOR, _LARGEST_STEP = 2**-12, 16


def prunable_bytes(tables: Collection[CountTable]) -> int:
    """The part of the file that pruning can change: the tables' nodes, and the training text."""
    texts = {table.text for table in tables if table.text}
    return sum(table.nodes.nbytes for table in tables) + sum(text.nbytes for text in texts)


def _size(counts: Counts) -> int:
    return prunable_bytes([counted.table for counted in counts.tables.values()])


def _next_factor(excess: float, tries: int) -> float:
    """For tables `excess` times as large as wanted. The steps lengthen with each try, until one goes too far."""
    limit = math.log(_LARGEST_STEP)
    return math.exp(min(max(math.log(excess) * (1 + tries**2 / 2), -limit), limit))


class _Step(NamedTuple):
    """The next pruning of one table."""

    cost: float
    """Entropy for each byte saved."""
    threshold: float
    counted: Counted


@dataclass
class Pruner:
    resources: TrainingResources
    progress: Callable[[str], None]
    thresholds: dict[TableRequest, float] = field(default_factory=dict)

    def choose_thresholds(self, counts: Counts, room: int, scorer: HeldoutScorer) -> None:
        if _size(counts) <= room or len(counts.tables) == 1:
            return
        self.progress("Choosing what to prune")
        report, counts = now_and_then(self.progress), self._pruned(counts, _LEAST_FACTOR)
        while (size := _size(counts)) > room:
            scorer.tune(counts)
            entropy = scorer.entropy(counts)
            steps = {request: self._next_step(counts, request, entropy, scorer) for request in counts.tables}
            # The weights are tuned again, and all the costs measured again, each time that the size has halved.
            while _size(counts) > max(room, size // 2):
                possible = {request: step for request, step in steps.items() if step}
                if not possible:
                    return
                request = min(possible, key=lambda each: possible[each].cost)
                _, self.thresholds[request], counted = possible[request]
                counts = counts._replace(tables={**counts.tables, request: counted})
                steps[request] = self._next_step(counts, request, scorer.entropy(counts), scorer)
                report(f"Choosing what to prune: {_size(counts) / 1e6:,.1f} MB left in the tables")

    def fit(self, counts: Counts, room: int) -> Counts:
        """The largest tables within `room` that have the chosen thresholds' proportions, or else the smallest ones."""
        if _size(counts) <= room:
            return counts
        too_low, high_enough, factor, tries = 0.0, math.inf, 1.0, 0
        best = None
        while best is None or (tries < _MOST_TRIES and _size(best) < _FULL_ENOUGH * room):
            pruned, tries = self._pruned(counts, factor), tries + 1
            size = _size(pruned)
            self.progress(f"Pruned the tables to {size:,} bytes, with room for {max(room, 0):,}")
            if size <= room:
                best, high_enough = pruned, factor
            elif any(has_contexts(counted.table) for counted in pruned.tables.values()):
                too_low = factor
            else:
                return pruned
            if high_enough <= _LEAST_FACTOR:
                return pruned
            factor *= _next_factor(max(size, 1) / max(room * (1 + _FULL_ENOUGH) / 2, 1), tries)
            if not too_low < factor < high_enough:
                factor = math.sqrt(too_low * high_enough)
        return best

    def _threshold(self, request: TableRequest) -> float:
        return self.thresholds.get(request, _FIRST_THRESHOLD / _THRESHOLD_GROWTH)

    def _pruned(self, counts: Counts, factor: float) -> Counts:
        tables = {
            request: prune_table(counted, counts.word_maps, factor * self._threshold(request), self.resources)
            for request, counted in counts.tables.items()
        }
        return counts._replace(tables=tables)

    def _next_step(self, counts: Counts, request: TableRequest, entropy: float, scorer: HeldoutScorer) -> _Step | None:
        """None if only the table's lowest level is left."""
        before = after = counts.tables[request]
        threshold, size = self._threshold(request), before.table.nodes.nbytes
        while has_contexts(after.table) and after.table.nodes.nbytes > (1 - _LEAST_SAVING) * size:
            threshold *= _THRESHOLD_GROWTH
            after = prune_table(after, counts.word_maps, threshold, self.resources)
        if after is before:
            return None
        loss = scorer.entropy(counts._replace(tables={**counts.tables, request: after})) - entropy
        return _Step(loss / max(size - after.table.nodes.nbytes, 1), threshold, after)
