"""The 1-grams, which give the vocabulary."""

from typing import NamedTuple

import numpy as np

from gramloom.arpa.entries import quoted
from gramloom.arpa.sections import Sections
from gramloom.arpa.spellings import SPECIAL_WORDS
from gramloom.backoff.levels import SCALE, Level, gather
from gramloom.runtime.arrays import Ids
from gramloom.text.vocabulary import END_WORD, MAX_WORDS, START_WORD, UNKNOWN_WORD
from gramloom.text.word_index import MISSING, Tokens, WordIndex, spaced_words

START = -2
"""Stands for `<s>` until it is known to open its n-gram, where its id is `BOUNDARY`."""

_ABSENT_UNKNOWN = -100 * SCALE  # as in KenLM


class _Unigram(NamedTuple):
    logprob: int
    backoff: int
    line: int


class Unigrams:
    """The file's words, as it spells them, with our ids: commonest first."""

    def __init__(self, sections: Sections) -> None:
        listed = _read(sections)
        if len(listed) > MAX_WORDS:
            raise sections.lines.error(f"more than {MAX_WORDS:,} words, the most that a model can hold")
        spellings = [word if word in listed or word.upper() not in listed else word.upper() for word in SPECIAL_WORDS]
        end, unknown, start = (listed.pop(word, None) for word in spellings)
        unknown = unknown or _Unigram(_ABSENT_UNKNOWN, 0, 0)
        if end is None:
            sections.warn(f"{sections.lines.name} has no {END_WORD}, so a sentence's end is scored as {UNKNOWN_WORD}")
        boundary = _Unigram((end or unknown).logprob, start.backoff if start else 0, 0)
        self.start_logprob = start.logprob / SCALE if start else 0.0
        self.words = sorted(listed, key=lambda word: -listed[word].logprob)
        """The ordinary words."""
        logprobs, backoffs, _ = np.array([boundary, unknown, *map(listed.get, self.words)], np.int32).T
        ids = np.arange(len(logprobs), dtype=np.int32)
        self.level = Level.of(1, np.zeros_like(ids), ids, logprobs, backoffs)
        self._index = WordIndex()
        self._index.add(spaced_words(" ".join([*spellings[:2], *self.words, spellings[2], ""]).encode()))
        # The index gives MISSING, which is -1, then 0 for an empty word, then these words in turn.
        self._ids = np.concatenate([[MISSING, MISSING], ids, [START]], dtype=np.int32)

    def find(self, tokens: Tokens) -> Ids:
        """The id of each token, `START`, or `MISSING`."""
        return gather(self._ids, self._index.find(tokens) - np.int32(MISSING))


def _read(sections: Sections) -> dict[str, _Unigram]:
    listed: dict[str, _Unigram] = {}
    repeats: list[tuple[str, _Unigram]] = []
    for entries, _ in sections.entries(1, lambda _: None, jobs=1):
        text = entries.words.text.tobytes()
        columns = (*entries.words[1:], entries.logprobs, entries.backoffs, entries.lines)
        for start, length, logprob, backoff, line in zip(*(column.tolist() for column in columns), strict=True):
            try:
                word = text[start : start + length].decode()
            except UnicodeDecodeError:
                raise sections.lines.error(
                    f"the word {quoted(text[start : start + length])} is not {sections.lines.encoding.upper()}. Name "
                    "the file's encoding, as in `gramloom import-arpa --encoding windows-1252`.",
                    line,
                ) from None
            if listed.setdefault(word, unigram := _Unigram(logprob, backoff, line)) is not unigram:
                repeats.append((word, unigram))
    for word, again in repeats:
        listed[word] = _choose(word, listed[word], again, listed.get(START_WORD), sections)
    if repeats:
        word, again = repeats[0]
        sections.warn(
            f"{sections.lines.name}, line {again.line}: {quoted(word)} is listed again. "
            f"The entry on line {listed[word].line} is used."
        )
    return listed


def _choose(word: str, first: _Unigram, again: _Unigram, start: _Unigram | None, sections: Sections) -> _Unigram:
    """A popular tutorial has people add a second `</s>`, copied from the line of `<s>`."""
    if word == END_WORD and start and start.logprob in (first.logprob, again.logprob):
        return first if again.logprob == start.logprob else again
    if first[:2] != again[:2]:
        raise sections.lines.error(
            f"{quoted(word)} is also on line {first.line}, with other values. Remove one, and mend the header's count.",
            again.line,
        )
    return first
