"""The positions that components are asked about."""

from dataclasses import dataclass, field

import numpy as np

from gramloom.runtime.arrays import Flags, Ids
from gramloom.runtime.jit import compiled
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN

SENTENCE_START = -1
IN_LEAD = -2

AFTER_DOCUMENT = -1
NEW_DOCUMENT = -2


@dataclass(eq=False, slots=True)
class Batch:
    """A forest of positions in depth-first order: running text, an n-best list's prefixes, or next words."""

    targets: Ids
    """The word to predict at each position."""
    unknown: Flags
    """Whether that word is outside the vocabulary. Its target is then `<unk>`, and it enters no cache."""
    parent: Ids
    """The position of the word before it in its sentence, `SENTENCE_START`, or `IN_LEAD`."""
    previous: Ids
    """The position before it in its document, `AFTER_DOCUMENT` (the caller's) or `NEW_DOCUMENT`."""
    lead: Ids = field(default_factory=lambda: np.zeros(0, np.int32))
    """For a sentence too long for one batch: its words that earlier batches held."""

    @classmethod
    def of(cls, ids: Ids, parent: Ids, previous: Ids) -> "Batch":
        """From ids in which unknown words are negative."""
        unknown = ids < 0
        return cls(np.where(unknown, np.int32(UNKNOWN), ids), unknown, parent, previous)

    @classmethod
    def of_sentences(cls, ids: Ids, opens: Flags | None = None, *, origin: int = NEW_DOCUMENT) -> "Batch":
        """From sentences that each end with `BOUNDARY`.

        A sentence that `opens` marks comes after `origin`, and any other after the sentence before it, or after the
        caller's document if it is the first. By default all are marked.
        """
        parent = np.arange(-1, len(ids) - 1, dtype=np.int32)
        previous = parent.copy()
        starts = np.concatenate([[0], np.flatnonzero(ids[:-1] == BOUNDARY) + 1])[: len(ids)]
        parent[starts] = SENTENCE_START
        previous[starts if opens is None else starts[opens]] = origin
        return cls.of(ids, parent, previous)

    def __len__(self) -> int:
        return len(self.targets)

    def piece(self, start: int, stop: int, sentence_start: int) -> "Batch":
        """A stretch of running text. What came before it counts as the caller's document, and as the lead."""
        parent, previous = _shifted(self.parent[start:stop], start), _shifted(self.previous[start:stop], start)
        if sentence_start < start:
            parent[0] = IN_LEAD
        return Batch(
            self.targets[start:stop], self.unknown[start:stop], parent, previous, self.targets[sentence_start:start]
        )

    def history(self, reach: int) -> tuple[Ids, Ids]:
        """The words [offset, position] from the target back to `reach`, and each position's depth in its sentence."""
        return _trace(self.targets, self.parent, self.lead, reach)


@compiled
def _shifted(links: Ids, start: int) -> Ids:
    shifted = np.empty_like(links)
    for at in range(len(links)):
        shifted[at] = links[at] - start * (links[at] >= 0)
    return shifted


@compiled
def _trace(targets: Ids, parent: Ids, lead: Ids, reach: int) -> tuple[Ids, Ids]:
    history = np.zeros((reach + 1, len(targets)), np.int32)
    depth = np.zeros(len(targets), np.int32)
    for position in range(len(targets)):
        history[0, position] = targets[position]
        before = parent[position]
        if before >= 0:
            depth[position] = depth[before] + 1
            for offset in range(reach):
                history[offset + 1, position] = history[offset, before]
        elif before == IN_LEAD:
            depth[position] = len(lead)
            for offset in range(1, min(reach, len(lead)) + 1):
                history[offset, position] = lead[len(lead) - offset]
    return history, depth
