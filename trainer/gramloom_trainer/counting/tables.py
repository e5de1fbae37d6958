"""From shards to whole count tables."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import CountTable, TableShape, TrainingText
from gramloom.runtime.arrays import Bytes, Ids, Integers, frozen
from gramloom.runtime.bits import PADDING, write_bits
from gramloom.runtime.jit import compiled, wide
from gramloom.storage.container import release_pages
from gramloom_trainer.corpus.counting_text import CountingText, map_sizes
from gramloom_trainer.counting.backoff_sums import write_backoff_sums
from gramloom_trainer.counting.discounts import good_turing_discounts
from gramloom_trainer.counting.requests import TableRequest, table_requests
from gramloom_trainer.counting.shard import (
    MOST_COUNTED,
    Shard,
    count_shard,
    first_value_counts,
    working_bytes,
)
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.scopes import Use, formula
from gramloom_trainer.resources.training_resources import TrainingResources

_ROOTS_AT_ONCE = 256


class Counted(NamedTuple):
    table: CountTable
    count_of_counts: Integers
    """[level, count], for the levels that the table has."""


class Counts(NamedTuple):
    """All the tables of a recipe, counted over one text."""

    tables: dict[TableRequest, Counted]
    requests: dict[Use, TableRequest]
    word_maps: Ids
    type_count: int


def count_tables(
    recipe: Recipe, text: CountingText, resources: TrainingResources, progress: Callable[[str], None]
) -> Counts:
    type_count = int(text.sentence_types.max(initial=0)) + 1
    requests = table_requests(recipe, map_sizes(text.word_maps), type_count)
    counter, tables = _TableCounter(text, resources), {}
    for request in dict.fromkeys(requests.values()):
        progress(f"Counting {formula(recipe, request.shape.target_map, request.shape.variables)}")
        tables[request] = counter.count(*request)
    return Counts(tables, requests, text.word_maps, type_count)


class _TableCounter:
    """Counts tables over one text. Their nodes go straight to scratch files."""

    def __init__(self, text: CountingText, resources: TrainingResources) -> None:
        self.text, self.resources = text, resources

    @cached_property
    def _stored_text(self) -> TrainingText:
        bits = self.text.word_maps.shape[1].bit_length()
        return TrainingText(frozen(_pack(self.text.ids, bits)), bits, self.text.sentence_types)

    @cached_property
    def _shared_text(self) -> object:
        return self.resources.share(self.text)

    def count(self, shape: TableShape, katz: bool) -> Counted:
        if shape.variables:
            nodes, roots, root_counts, count_of_counts = self._merged_shards(shape)
            text = self._stored_text
        else:
            targets = self.text.word_maps[shape.target_map][self.text.ids[1:]]
            root_counts = np.bincount(targets, minlength=shape.target_size).astype(np.int32)
            nodes, roots = np.zeros(0, np.uint8), np.zeros(0, np.int64)
            count_of_counts = np.zeros((1, MOST_COUNTED + 1), np.int64)
            text = TrainingText(frozen(np.zeros(0, np.uint8)), 0, frozen(np.zeros(0, np.uint8)))
        count_of_counts[0, 1:] = np.bincount(np.minimum(root_counts, MOST_COUNTED), minlength=MOST_COUNTED + 1)[1:]
        count_of_counts = count_of_counts[int(shape.within_class) :]
        discounts = good_turing_discounts(count_of_counts) if katz else np.zeros((shape.levels, 1))
        if shape.backoff:
            from_root = np.pad(discounts, ((int(shape.within_class), 0), (0, 0)))
            supports = np.full(len(roots), shape.target_size)
            if shape.within_class:
                supports = np.bincount(self.text.word_maps[shape.variables[0].word_map])
            for first in range(0, len(roots), _ROOTS_AT_ONCE):
                some = slice(first, first + _ROOTS_AT_ONCE)
                write_backoff_sums(nodes, roots[some], supports[some], root_counts, shape.columns, from_root)
                release_pages(nodes)
        root_counts = root_counts[:0].copy() if shape.within_class else root_counts
        return Counted(
            CountTable(shape, text, frozen(root_counts), frozen(roots), frozen(nodes), discounts), count_of_counts
        )

    def _merged_shards(self, shape: TableShape) -> Shard:
        sizes = first_value_counts(self.text, shape)
        most, jobs = self.resources.plan_shards(int(sizes.sum()), int(sizes.max()), working_bytes(len(shape.variables)))
        tasks = [(first, sizes[first:last]) for first, last in _ranges(sizes, most)]
        roots, root_counts = [], np.zeros(shape.target_size, np.int32)
        count_of_counts = np.zeros((len(shape.variables) + 1, MOST_COUNTED + 1), np.int64)
        with self.resources.scratch() as file:
            for shard in self.resources.run(partial(_count_task, shape), self._shared_text, tasks, jobs):
                roots.append(np.where(shard.roots < 0, -1, shard.roots + file.tell()))
                file.write(shard.nodes.data)
                root_counts += shard.root_counts
                count_of_counts += shard.count_of_counts
            file.write(bytes(PADDING))
            return Shard(self.resources.mapped(file), np.concatenate(roots), root_counts, count_of_counts)


def _count_task(shape: TableShape, text: CountingText, task: tuple[int, Integers]) -> Shard:
    text = CountingText._make(map(frozen, text))
    return count_shard(text, shape, *task)


def _ranges(sizes: Integers, most: int) -> list[tuple[int, int]]:
    """Ranges of values that each have at most `most` positions, or are one value."""
    before, edges = np.concatenate([[0], np.cumsum(sizes)]), [0]
    while edges[-1] < len(sizes):
        edges.append(max(int(before.searchsorted(before[edges[-1]] + most, "right")) - 1, edges[-1] + 1))
    return list(pairwise(edges))


@compiled
def _pack(ids: Ids, bits: int) -> Bytes:
    packed = np.zeros((len(ids) * bits + 7) // 8 + PADDING, np.uint8)
    for at, word in enumerate(ids):
        write_bits(packed, at * bits, bits, wide(word))
    return packed
