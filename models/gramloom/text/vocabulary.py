"""The words that a model knows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids
from gramloom.text.word_index import Tokens, WordIndex, WordTable, spaced_words

START_WORD, END_WORD, UNKNOWN_WORD = "<s>", "</s>", "<unk>"

BOUNDARY = 0
"""The id of `</s>` as a target and of `<s>` in a history. Every class map gives it a class of its own, also 0."""

UNKNOWN = 1

MAX_WORDS = 2**24 - 1
"""A word's id and a position in the training text must fit together in one table entry."""


@dataclass(eq=False, repr=False)
class Vocabulary(Sequence[str]):
    """A read-only sequence of words: `</s>`, `<unk>`, then the rest, commonest first."""

    spellings: Bytes
    """The words after `</s>`, in UTF-8, each followed by a space."""

    @classmethod
    def of(cls, words: Iterable[str]) -> "Vocabulary":
        """From distinct ordinary words, with no spaces. They get the ids 2, 3, ... in order."""
        return cls(np.frombuffer(" ".join([UNKNOWN_WORD, *words, ""]).encode(), np.uint8))

    def find(self, tokens: Tokens) -> Ids:
        """The id of each token: `BOUNDARY` at the end of a line, and -1 for an unknown word."""
        return self._index.find(tokens)

    def ids(self, words: Iterable[str]) -> Ids:
        """The id of each word as it is spelt, `</s>` included, or -1."""
        return np.array([self._ids.get(word, -1) for word in words], np.int32)

    def id_of(self, word: str) -> int:
        """As `ids`, for one word."""
        return self._ids.get(word, -1)

    @property
    def table(self) -> WordTable:
        """For compiled code that finds words."""
        return self._index.table

    @cached_property
    def _index(self) -> WordIndex:
        index = WordIndex()
        index.add(spaced_words(self.spellings.tobytes()))
        return index

    @cached_property
    def _words(self) -> list[str]:
        return [END_WORD, *self.spellings.tobytes().decode().split(" ")[:-1]]

    @cached_property
    def _ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self._words)}

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        return self._words[index]

    def __len__(self) -> int:
        return len(self._words)

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __contains__(self, word: object) -> bool:
        return word in self._ids

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vocabulary) and self._words == other._words

    def __hash__(self) -> int:
        return hash(self.spellings.tobytes())

    def __repr__(self) -> str:
        return f"<vocabulary of {len(self):,} words>"
