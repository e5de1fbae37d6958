"""One utterance's search: it sets up the compiled loop's state, gives it room, and reads the texts out of it."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gramloom.decoding.beam import Beam
from gramloom.decoding.frames import Frame
from gramloom.decoding.hot_phrases import HotPhrases
from gramloom.decoding.labels import Spellings, split_written, written_text
from gramloom.decoding.lexicons import Lexicon, TaughtWords
from gramloom.decoding.pool import ROOT, NodePool
from gramloom.decoding.prefixes import DEPTH, FACTS, SCORES, Prefixes, start_word
from gramloom.decoding.search_loop import SearchState, advance, most_new, read_endings, reclaim_nodes
from gramloom.decoding.timing import Spans, read_frames
from gramloom.decoding.weights import Pruning, SearchWeights
from gramloom.evaluation.evaluator import Evaluator
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.structs import grow_field

_FIRST_NODES = 4096
_FIRST_CANDIDATES = 1024
_MOST_KEPT_NODES = 20_000


class Guides(NamedTuple):
    """What scores a text while it is being spelt."""

    lexicon: Lexicon
    taught: TaughtWords
    phrases: HotPhrases


class Finalist(NamedTuple):
    """A text that is still in the beam."""

    text: str
    acoustic: float
    """The log of the sum over its alignments, as far as the search kept them."""
    hypothesis: int
    """The place in the beam of the likeliest hypothesis with this text."""


class Search:
    """Setting up its arrays costs as much as a second of speech, so it can `restart` for another utterance."""

    def __init__(
        self, spellings: Spellings, guides: Guides, evaluator: Evaluator, weights: SearchWeights, pruning: Pruning
    ) -> None:
        self._evaluator = evaluator
        prefixes = Prefixes(
            pool=NodePool.empty(),
            facts=np.zeros((0, FACTS), np.int32),
            scores=np.zeros((0, SCORES)),
            lexicon=guides.lexicon,
            taught=guides.taught,
            phrases=guides.phrases,
            plan=evaluator.plan,
            waiting=np.zeros((3, 0), np.int32),
            waiting_count=0,
            probabilities=np.zeros((2, 0)),
            most_words=0,
        )
        self._state = SearchState(
            spellings=spellings,
            frame=Frame.empty(),
            beam=Beam.empty(0),
            candidates=Beam.empty(0),
            scratch=np.zeros(0),
            prefixes=prefixes,
            spans=Spans(pool=NodePool.empty(), frames=np.zeros((0, 2), np.int32)),
            log_scale=np.zeros(1),
            time=0,
            settled=ROOT,
        )
        self._grow_trees(_FIRST_NODES)
        self._grow_candidates(_FIRST_CANDIDATES)
        self.restart(guides, evaluator, weights, pruning)

    def restart(self, guides: Guides, evaluator: Evaluator, weights: SearchWeights, pruning: Pruning) -> None:
        """Begin an utterance. The labels and the lexicon stay as they were."""
        self._evaluator, self._weights, self._pruning = evaluator, weights, pruning
        self._settled_text = bytearray()
        state, prefixes = self._state, self._state.prefixes
        prefixes.taught, prefixes.phrases, prefixes.plan = guides.taught, guides.phrases, evaluator.plan
        prefixes.most_words, state.time, state.settled, state.log_scale[0] = 0, 0, ROOT, 0.0
        if pruning.beam > len(state.beam.nodes):
            state.beam = Beam.empty(pruning.beam)
        state.beam.hold_empty_text(state.spellings.blank)
        start_word(prefixes, ROOT, guides.phrases.start)
        reclaim_nodes(state)
        evaluator.reserve(len(prefixes.facts), 0)

    @property
    def is_small(self) -> bool:
        """Whether it is worth its memory to keep it for another utterance."""
        return max(len(self._state.prefixes.facts), len(self._state.beam.nodes)) <= _MOST_KEPT_NODES

    @property
    def frame_count(self) -> int:
        return self._state.time

    def feed(self, probs: Floats) -> None:
        """Take probs[frame, label], in which the blank stands for every label that writes nothing."""
        done = 0
        while (done := advance(self._state, self._weights, self._pruning, probs, done)) < len(probs):
            self._make_room()

    def best_text(self) -> str:
        beam = self._state.beam
        best = int(beam.totals[: beam.size].argmax())
        return written_text(self._spelt(beam.nodes[best : best + 1])[0])

    def finalists(self) -> list[Finalist]:
        """The distinct texts of the beam."""
        beam, log_scale = self._state.beam, float(self._state.log_scale[0])
        probs = (beam.ending_in_blank[: beam.size] + beam.ending_in_label[: beam.size]).tolist()
        by_text = defaultdict(list)
        for hypothesis, spelt in enumerate(self._spelt(beam.nodes[: beam.size])):
            if probs[hypothesis]:
                by_text[written_text(spelt)].append(hypothesis)
        return [
            Finalist(text, math.log(sum([probs[at] for at in places])) + log_scale, max(places, key=probs.__getitem__))
            for text, places in by_text.items()
        ]

    def timed_words(self, hypothesis: int) -> list[tuple[str, int, int]]:
        """Each word with its first and last frame."""
        beam = self._state.beam
        words = split_written(self._spelt(beam.nodes[hypothesis : hypothesis + 1])[0])
        frames = np.zeros((len(words), 2), np.int32)
        read_frames(beam, self._state.spans, hypothesis, frames)
        return list(zip(words, *frames.T.tolist(), strict=True))

    def _spelt(self, nodes: Ids) -> list[bytes]:
        """The text that all hypotheses share is read only once, however often this is called."""
        if self._state.prefixes.facts[self._state.settled, DEPTH] > len(self._settled_text):
            self._settled_text += self._endings(np.array([self._state.settled], np.int32))[0]
        settled = bytes(self._settled_text)
        return [settled + ending for ending in self._endings(nodes)]

    def _endings(self, nodes: Ids) -> list[bytes]:
        bounds = np.zeros(len(nodes) + 1, np.int64)
        np.cumsum(self._state.prefixes.facts[nodes, DEPTH] - len(self._settled_text), out=bounds[1:])
        text = np.empty(bounds[-1], np.uint8)
        read_endings(self._state.prefixes, nodes, bounds, text)
        joined = text.tobytes()
        return [joined[start:end] for start, end in pairwise(bounds.tolist())]

    def _make_room(self) -> None:
        """Leave half of each tree free, so that the time spent in reclaiming nodes is linear."""
        state, needed = self._state, most_new(self._state)
        reclaim_nodes(state)
        capacity = len(state.prefixes.facts)
        used = capacity - min(state.prefixes.pool.free_count, state.spans.pool.free_count)
        if 2 * (used + needed) > capacity:
            self._grow_trees(3 * (used + needed))
        if needed > len(state.scratch):
            self._grow_candidates(2 * needed)
        self._evaluator.reserve(0, state.prefixes.most_words + state.frame.byte_count + 1)

    def _grow_trees(self, capacity: int) -> None:
        prefixes, spans = self._state.prefixes, self._state.spans
        for struct, name in ((prefixes, "facts"), (prefixes, "scores"), (spans, "frames")):
            grow_field(struct, name, capacity)
        prefixes.pool.grow(capacity)
        spans.pool.grow(capacity)
        self._evaluator.reserve(capacity, 0)

    def _grow_candidates(self, capacity: int) -> None:
        state = self._state
        state.candidates, state.scratch = Beam.empty(capacity), np.empty(capacity)
        state.prefixes.waiting = np.empty((3, capacity), np.int32)
        state.prefixes.probabilities = np.empty((2, capacity))
