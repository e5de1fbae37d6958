"""Looking up a block of positions in a count table: down the tree of contexts, and then on from any leaf."""

from typing import Any, NamedTuple

import numpy as np

from gramloom.counts.count_table import CountTable
from gramloom.counts.leaves import LeafStep, LeafSumsStep
from gramloom.counts.statistics import (
    BACKOFF_FIELDS,
    COUNT,
    DROPPED,
    FIELDS,
    N2,
    TOTAL,
)
from gramloom.counts.walk import ENTRIES, TOGETHER, WalkStep
from gramloom.runtime.arrays import Ids
from gramloom.runtime.lanes import StepList, TakeStep, take


class Query(NamedTuple):
    """What is looked up, with a lane for each position."""

    values: list[Ids]
    """Of each of the table's variables. A negative value matches no context."""
    targets: Ids
    depths: Ids
    """The number of words before the target in its sentence."""
    support: Ids
    """The number of possible targets."""
    ranks: Ids | None = None
    """For each word, its rank in its class, if the table's events are keyed by that."""


def look_up(steps: StepList, table: CountTable, word_maps: Ids, query: Query) -> Ids:
    """Add the steps that give the query's `statistics`."""
    found = _look_up_counts(steps, table, word_maps, query)
    statistics = found.statistics[int(table.shape.within_class) :]
    if table.shape.backoff and table.holds_text:
        sole = _look_up_counts(steps, table, word_maps, query._replace(targets=found.leaf_targets))
        steps.add(
            LeafSumsStep(
                sole=sole.statistics[int(table.shape.within_class) :],
                leaf_levels=found.leaf_levels,
                first_level=int(table.shape.within_class),
                support=query.support,
                katz_discounts=table.katz_discounts,
                sums=statistics.view(np.float32),
            )
        )
    return statistics


class _Found(NamedTuple):
    statistics: Ids
    leaf_levels: Ids
    """The level at which the position's path reached a leaf, or 0."""
    leaf_targets: Ids
    """The one target that such a leaf has seen."""


def _look_up_counts(steps: StepList, table: CountTable, word_maps: Ids, query: Query) -> _Found:
    shape = table.shape
    statistics = steps.scratch(np.int32, len(shape.variables) + 1, BACKOFF_FIELDS if shape.backoff else FIELDS)
    leaf_levels, leaf_places, leaf_targets = steps.scratch(np.int32, 3)
    if not shape.within_class:
        statistics[0, TOTAL : N2 + 1] = table.root_statistics[:, None]
        statistics[0, DROPPED] = 0
        steps.add(TakeStep(table=table.root_counts, indices=query.targets, taken=statistics[0, COUNT]))
    shared: dict[str, Any] = {"columns": shape.columns, "values": query.values, "statistics": statistics}
    shared |= {"leaf_levels": leaf_levels, "leaf_places": leaf_places}
    if shape.variables:
        steps.add(
            WalkStep(
                **shared,
                roots=table.roots,
                nodes=table.nodes,
                compact=int(table.compact),
                keys=query.targets if query.ranks is None else take(steps, query.ranks, query.targets),
                active=np.zeros((TOGETHER, ENTRIES), np.int64),
            )
        )
    if shape.variables and table.text:
        steps.add(
            LeafStep(
                **shared,
                targets=query.targets,
                text=table.text.words,
                text_bits=table.text.bits,
                sentence_types=table.text.sentence_types,
                word_maps=word_maps,
                usable=shape.usable,
                depths=query.depths,
                leaf_targets=leaf_targets,
                waiting=steps.scratch(np.int32),
                words=np.zeros(len(shape.usable), np.int64),
            )
        )
    return _Found(statistics, leaf_levels, leaf_targets)
