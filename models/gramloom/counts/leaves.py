"""Continuing a look-up from a leaf, a context seen once, by comparing with the training text."""

from typing import Annotated

from gramloom.counts.count_table import OFFSET, WORD_MAP
from gramloom.counts.statistics import (
    COUNT,
    KATZ_GAMMA,
    N1,
    N1_PLUS,
    TOTAL,
    UNCOVERED,
)
from gramloom.counts.walk import TreeStep, fetch
from gramloom.runtime.arrays import Bytes, Floats, Floats32, Ids, Integers
from gramloom.runtime.bits import read_bits_within
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.steps import Step


class LeafStep(TreeStep):
    """Fills in the levels from each leaf on, for as long as the context agrees with the leaf's place in the text."""

    targets: Ids
    text: Bytes
    text_bits: int
    sentence_types: Bytes
    word_maps: Annotated[Ids, "map", "word"]
    usable: Integers
    depths: Ids
    leaf_targets: Ids
    waiting: Ids
    words: Integers

    def run(self, size: int) -> None:
        text, bits, levels, places, waiting = (
            self.text,
            self.text_bits,
            self.leaf_levels,
            self.leaf_places,
            self.waiting,
        )
        count = unsigned(0)
        for lane in range(size):
            waiting[count] = lane
            count += unsigned(levels[lane] > 0)
        for row in range(wide(count)):
            fetch(text, ((places[unsigned(waiting[row])] - len(self.usable)) * bits) >> 3)
        for row in range(wide(count)):
            _match_leaf(self, unsigned(waiting[row]))


@inlined
def _match_leaf(step: LeafStep, lane: int) -> None:
    text, bits, words, word_maps, columns = step.text, step.text_bits, step.words, step.word_maps, step.columns
    statistics, at, last_word = step.statistics, wide(step.leaf_places[lane]), word_maps.shape[1] - 1
    words[0] = min(read_bits_within(text, at * bits, bits), last_word)
    in_sentence = 1
    for offset in range(1, len(words)):
        words[offset] = in_sentence * min(read_bits_within(text, (at - offset) * bits, bits), last_word)
        in_sentence = words[offset] != 0
    target = word_maps[unsigned(columns[-1, WORD_MAP]), unsigned(words[0])]
    step.leaf_targets[lane] = target
    level, last_level = wide(step.leaf_levels[lane]), step.usable[unsigned(min(step.depths[lane], len(words) - 1))]
    while True:
        here = unsigned(level)
        statistics[here, COUNT, lane] = target == step.targets[lane]
        statistics[here, TOTAL, lane] = statistics[here, N1_PLUS, lane] = statistics[here, N1, lane] = 1
        if level >= last_level:
            return
        offset = columns[here, OFFSET]
        if offset < 0:
            value = wide(step.sentence_types[min(unsigned(at), unsigned(len(step.sentence_types) - 1))])
        else:
            value = wide(word_maps[unsigned(columns[here, WORD_MAP]), unsigned(words[unsigned(offset)])])
        if value != step.values[level][lane]:
            return
        level += 1


class LeafSumsStep(Step):
    """A leaf stores no backoff sums, but they follow from `sole`: the statistics of its one target."""

    sole: Annotated[Ids, "level", "field", "lane"]
    leaf_levels: Ids
    first_level: int
    support: Ids
    katz_discounts: Annotated[Floats, "level", "count"]
    sums: Annotated[Floats32, "level", "field", "lane"]

    def run(self, size: int) -> None:
        sole, discounts, sums = self.sole, self.katz_discounts, self.sums
        last = discounts.shape[1] - 1
        for lane in range(size):
            if self.leaf_levels[lane] == 0:
                continue
            for level in range(self.leaf_levels[lane] - self.first_level, len(sole)):
                count, total = sole[level - 1, COUNT, lane], sole[level - 1, TOTAL, lane]
                is_discounted = sole[level - 1, N1_PLUS, lane] != self.support[lane]
                discount = discounts[level - 1, min(unsigned(count), unsigned(last))]
                sums[level, KATZ_GAMMA, lane] = discounts[level, min(1, last)]
                sums[level, UNCOVERED, lane] = total - count + is_discounted * discount
