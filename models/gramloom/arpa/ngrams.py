"""From a section of n-grams, in any order, to the next level of the trie."""

from typing import NamedTuple

import numpy as np

from gramloom.arpa.entries import Entries, quoted
from gramloom.arpa.sections import Sections
from gramloom.arpa.unigrams import START, Unigrams
from gramloom.backoff.levels import Level, gather, row_order
from gramloom.backoff.search import ABSENT
from gramloom.backoff.trie import add_implied, find_rows
from gramloom.runtime.arrays import Flags, Ids
from gramloom.runtime.jit import compiled
from gramloom.runtime.threads import in_order
from gramloom.text.vocabulary import BOUNDARY
from gramloom.text.word_index import MISSING

_CONTEXT, _WORD, _LOGPROB, _BACKOFF, _LINE = range(5)


class _Placed(NamedTuple):
    """Where a piece's entries belong."""

    usable: Flags
    """False for an n-gram that spans sentences, such as `</s> <s>`, which nothing can ask for."""
    contexts: Ids
    words: Ids
    unlisted_contexts: Ids
    """[place, n-gram], for each context that is `ABSENT`."""
    stray_token: int
    """The first word that is not among the unigrams, or -1."""


def read_level(sections: Sections, unigrams: Unigrams, levels: list[Level], jobs: int) -> Level:
    """Read the order above `levels`. Contexts that the file leaves out are added to them."""
    order = len(levels) + 1
    pieces, unlisted = [np.zeros((_LINE + 1, 0), np.int32)], []
    for entries, placed in sections.entries(order, lambda each: _place(each, unigrams, levels), jobs):
        if (token := placed.stray_token) >= 0:
            text, starts, lengths = entries.words
            word = quoted(text[starts[token] :][: lengths[token]].tobytes())
            raise sections.lines.error(
                f"this {order}-gram has the word {word}, which is not among the 1-grams. Mend or remove the line.",
                int(entries.lines[token // order]),
            )
        piece = np.stack([placed.contexts, placed.words, entries.logprobs, entries.backoffs, entries.lines])
        pieces.append(piece if placed.usable.all() else piece.compress(placed.usable, axis=1))
        unlisted.append(placed.unlisted_contexts)
    columns = np.concatenate(pieces, axis=1)
    pieces.clear()
    if any(contexts.size for contexts in unlisted):
        _add_contexts(columns[_CONTEXT], np.concatenate(unlisted, axis=1), levels)
    if order == len(sections.counts):
        columns[_BACKOFF] = 0
    contexts, words, logprobs, backoffs = _sorted(columns, sections, jobs)
    backoffs[words == BOUNDARY] = 0
    return Level.of(len(levels[-1]), contexts, words, logprobs, backoffs)


def _place(entries: Entries, unigrams: Unigrams, levels: list[Level]) -> _Placed:
    ngrams, usable, stray_token = _by_place(unigrams.find(entries.words), len(levels) + 1)
    contexts = find_rows(levels, ngrams[:-1])
    return _Placed(usable, contexts.copy(), ngrams[-1], ngrams[:-1, usable & (contexts == ABSENT)], stray_token)


@compiled
def _by_place(ids: Ids, order: int) -> tuple[Ids, Flags, int]:
    """N-grams [place, n-gram] from their ids in turn, whether each is usable, and the first id that is `MISSING`."""
    count, stray = len(ids) // order, -1
    ngrams, usable = np.empty((order, count), np.int32), np.ones(count, np.bool_)
    for ngram in range(count):
        for place in range(order):
            word = ids[ngram * order + place]
            ngrams[place, ngram] = max(word, BOUNDARY)
            if word <= BOUNDARY:
                usable[ngram] &= place == (0 if word == START else order - 1)
                stray = ngram * order + place if word == MISSING and stray < 0 else stray
    return ngrams, usable, stray


def _add_contexts(contexts: Ids, unlisted: Ids, levels: list[Level]) -> None:
    """Add the contexts to the trie, and bring the rows in `contexts` up to date."""
    absent = contexts == ABSENT
    contexts[~absent] = add_implied(levels, unlisted)[contexts[~absent]]
    contexts[absent] = find_rows(levels, np.ascontiguousarray(unlisted))


def _sorted(columns: Ids, sections: Sections, jobs: int) -> Ids:
    """All but the line numbers, with each n-gram once."""
    order, rows = row_order(columns[_CONTEXT], columns[_WORD]), columns[:_LINE]
    for column, ordered in zip(rows, in_order(lambda column: gather(column, order), rows, jobs), strict=True):
        column[:] = ordered
    repeats = np.flatnonzero((rows[: _WORD + 1, 1:] == rows[: _WORD + 1, :-1]).all(axis=0))
    if not repeats.size:
        return rows
    conflicts = repeats[(rows[:, repeats] != rows[:, repeats + 1]).any(axis=0)]
    first, again = columns[_LINE, order[(conflicts if conflicts.size else repeats)[0] :][:2]].tolist()
    if conflicts.size:
        raise sections.lines.error(
            f"this n-gram is also on line {first}, with other values. Remove one, and mend the header's count.", again
        )
    sections.warn(f"{sections.lines.name}, line {again}: this repeats line {first}, and is ignored")
    return np.ascontiguousarray(np.delete(rows, repeats, axis=1))
