"""Counting all the tables of a recipe. Their nodes go straight to scratch files."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import CountTable, TrainingText
from gramloom.runtime.arrays import Bytes, Flags, Ids, Integers, frozen
from gramloom.runtime.bits import PADDING, write_bits
from gramloom.runtime.jit import compiled, wide
from gramloom_trainer.corpus.counting_text import CountingText, map_sizes
from gramloom_trainer.corpus.words import words_seen_once
from gramloom_trainer.counting.backoff_sums import write_backoff_sums
from gramloom_trainer.counting.discounts import good_turing_discounts
from gramloom_trainer.counting.dropping import Dropping
from gramloom_trainer.counting.merging import Merger, divide
from gramloom_trainer.counting.node_writer import KEY, VALUE
from gramloom_trainer.counting.positions import Variables
from gramloom_trainer.counting.requests import TableRequest, table_requests
from gramloom_trainer.counting.shard import TableJob, count_shard, working_bytes
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.scopes import Use, formula
from gramloom_trainer.resources.blocks import blocks, word_counts
from gramloom_trainer.resources.progress import with_progress
from gramloom_trainer.resources.training_resources import TrainingResources


class Counted(NamedTuple):
    table: CountTable
    count_of_counts: Integers
    """[level, count], for the levels that the table has, before anything was dropped."""


class Counts(NamedTuple):
    """All the tables of a recipe, counted over one text."""

    tables: dict[TableRequest, Counted]
    requests: dict[Use, TableRequest]
    word_maps: Ids
    type_count: int


def count_tables(
    recipe: Recipe, text: CountingText, resources: TrainingResources, progress: Callable[[str], None]
) -> Counts:
    types = text.sentence_types
    type_count = 1 + max((int(types[block].max()) for block in blocks(0, len(types), types)), default=0)
    requests = table_requests(recipe, map_sizes(text.word_maps), type_count)
    counter = _TableCounter(recipe, text, resources, progress)
    tables = {request: counter.count(request) for request in dict.fromkeys(requests.values())}
    return Counts(tables, requests, text.word_maps, type_count)


class _TableCounter:
    def __init__(
        self, recipe: Recipe, text: CountingText, resources: TrainingResources, progress: Callable[[str], None]
    ) -> None:
        self.recipe, self.text, self.resources, self.progress = recipe, text, resources, progress

    def count(self, request: TableRequest) -> Counted:
        shape, resources = request.shape, self.resources
        self.progress(step := f"Counting {formula(self.recipe, shape.target_map, shape.variables)}")
        job = TableJob(shape, Variables.of(shape, self.text.word_maps, self._hidden), Dropping.of(self.recipe, shape))
        most, jobs = resources.plan_shards(len(self.text.ids), working_bytes(len(shape.variables), job.dropping))
        level_0 = divide(job, self.text, most)
        tasks = list(level_0.tasks())
        shards = resources.run(partial(count_shard, job), self._shared_text, tasks, jobs)
        with resources.scratch() as file:
            merger = Merger(job, with_progress(shards, len(tasks), step, self.progress), file)
            _, root_counts, children = merger.merge(level_0)
            file.write(bytes(PADDING))
            nodes = resources.mapped(file)

        roots = np.full(shape.sizes[0] if shape.variables else 0, -1, np.int64)
        roots[children[:, KEY]] = children[:, VALUE] // 2
        count_of_counts = merger.count_of_counts[int(shape.within_class) :]
        table = CountTable(
            shape,
            self._training_text if job.dropping.leaves and shape.variables else None,
            frozen(np.zeros(0, np.int32) if shape.within_class else root_counts),
            frozen(roots),
            frozen(nodes.view()),
            good_turing_discounts(count_of_counts) if request.katz else np.zeros((shape.levels, 1)),
            compact=True,
        )
        if shape.backoff:
            write_backoff_sums(table, nodes, self.text.word_maps)
        return Counted(table, count_of_counts)

    @cached_property
    def _hidden(self) -> Flags:
        """Without the text, a word seen once is counted only on its own. Its classes would tell where it stood."""
        size = self.text.word_maps.shape[1]
        return np.zeros(size, np.bool_) if self.recipe.keep_text else words_seen_once(word_counts(self.text.ids, size))

    @cached_property
    def _training_text(self) -> TrainingText:
        ids, bits = self.text.ids, self.text.word_maps.shape[1].bit_length()
        packed = (_pack(ids[block], bits) for block in blocks(0, len(ids), ids))
        words = self.resources.spill(chain(packed, [np.zeros(PADDING, np.uint8)]))
        return TrainingText(frozen(words), bits, self.text.sentence_types)

    @cached_property
    def _shared_text(self) -> object:
        return self.resources.share(self.text)


@compiled
def _pack(ids: Ids, bits: int) -> Bytes:
    size = (len(ids) * bits + 7) // 8
    packed = np.zeros(size + PADDING, np.uint8)
    for at, word in enumerate(ids):
        write_bits(packed, at * bits, bits, wide(word))
    return packed[:size]
