"""The interface of the kenlm module, over any gramloom model or ARPA file: `from gramloom import kenlm`.

Log-probabilities are to base 10, as there. Caches see only the sentence so far.
"""

import copy
import math
import os
from collections.abc import Iterator
from enum import IntEnum
from functools import total_ordering
from typing import Any, NamedTuple

import numpy as np

from gramloom.backoff.levels import SCALE
from gramloom.backoff.trie import find_rows
from gramloom.components.backoff_table import START_LOGPROB, BackoffTable
from gramloom.errors import InputError, ModelFileError
from gramloom.loading import load_as_kenlm_does
from gramloom.model import data_of
from gramloom.scoring.word_by_word import History, WordByWord
from gramloom.text.vocabulary import BOUNDARY, END_WORD, START_WORD, UNKNOWN, UNKNOWN_WORD

__all__ = ["ARPALoadComplain", "Config", "FullScoreReturn", "LanguageModel", "LoadMethod", "Model", "State"]

_LOG10_E = 1 / math.log(10)


class LoadMethod(IntEnum):
    """A setting of `Config`, which changes nothing."""

    LAZY = 0
    POPULATE_OR_LAZY = 1
    POPULATE_OR_READ = 2
    READ = 3
    PARALLEL_READ = 4


class ARPALoadComplain(IntEnum):
    """A setting of `Config`, which changes nothing."""

    ALL = 0
    EXPENSIVE = 1
    NONE = 2


class Config:
    """Accepted so that programs run unchanged. A model file is always memory-mapped, and loading prints nothing."""

    def __init__(self) -> None:
        self.load_method: int = LoadMethod.POPULATE_OR_READ
        self.show_progress = True
        self.arpa_complain: int = ARPALoadComplain.ALL


class FullScoreReturn(NamedTuple):
    """What `BaseFullScore` gives for one word."""

    log_prob: float
    ngram_length: int
    oov: bool


@total_ordering
class State:
    """The sentence so far. Equal states give every continuation the same scores. A new state has no context."""

    __slots__ = ("_history", "_model")

    def __init__(self) -> None:
        self._model: object = None
        self._history: History | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and self._model is other._model and self._history == other._history

    def __lt__(self, other: "State") -> bool:
        """An arbitrary order, for sorting."""
        return hash(self) < hash(other) if isinstance(other, State) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._history)

    def __copy__(self) -> "State":
        twin = State()
        twin._model, twin._history = self._model, self._history
        return twin

    def __deepcopy__(self, _: object = None) -> "State":
        return copy.copy(self)


class _LoadError(ModelFileError, OSError):
    """Programs written for the kenlm module catch `OSError`."""


class Model:
    """A model file or an ARPA file. Any number of threads may use it."""

    def __init__(self, path: str | bytes | os.PathLike[str], config: Config | None = None) -> None:
        self.path = os.fsencode(os.path.abspath(path))
        try:
            self._model = load_as_kenlm_does(os.fsdecode(path))
        except ModelFileError as error:
            raise _LoadError(str(error)) from None
        self._data = data_of(self._model)
        self._words, self._identity = WordByWord(self._data), object()
        self.order = self._data.graph.ngram_order
        """Of its word table."""

    def score(self, sentence: str | bytes, bos: bool = True, eos: bool = True) -> float:
        """The log-probability of the words, after `<s>` if `bos`, and with `</s>` if `eos`."""
        sentence = _as_text(sentence)
        if "<" not in sentence and sentence.isprintable():
            return self._model.logprob(sentence, bos=bool(bos), eos=bool(eos)) * _LOG10_E
        return math.fsum(log_prob for log_prob, _, _ in self.full_scores(sentence, bos, eos))

    def perplexity(self, sentence: str | bytes) -> float:
        """The sentence's perplexity, over all its words and the `</s>`."""
        return float(10 ** (-self.score(sentence) / (len(_split(sentence)) + 1)))

    def full_scores(
        self, sentence: str | bytes, bos: bool = True, eos: bool = True
    ) -> Iterator[tuple[float, int, bool]]:
        """For each word: its log-probability, the length of the n-gram that matched, and whether it is unknown."""
        history = self._words.start(bool(bos))
        for word in _split(sentence) + [END_WORD] * bool(eos):
            log_prob, ngram_length, oov, history = self._advance(history, word)
            yield log_prob, ngram_length, oov

    def BeginSentenceWrite(self, state: State) -> None:
        """Make the state that of the start of a sentence."""
        self._write(state, self._words.start(bos=True))

    def NullContextWrite(self, state: State) -> None:
        """Make the state one with no context."""
        self._write(state, self._words.start(bos=False))

    def BaseScore(self, in_state: State, word: str | bytes, out_state: State) -> float:
        """The word's log-probability after `in_state`. `out_state` becomes the state after the word."""
        log_prob, _, _, history = self._advance(self._history_in(in_state), _as_text(word))
        self._write(out_state, history)
        return log_prob

    def BaseFullScore(self, in_state: State, word: str | bytes, out_state: State) -> FullScoreReturn:
        """As `BaseScore`, with the length of the n-gram that matched, and whether the word is unknown."""
        log_prob, ngram_length, oov, history = self._advance(self._history_in(in_state), _as_text(word))
        self._write(out_state, history)
        return FullScoreReturn(log_prob, ngram_length, oov)

    def __contains__(self, word: str | bytes) -> bool:
        word = _as_text(word)
        return word == START_WORD or (bool(ids := self._ids(word)) and all(map(_is_known, ids)))

    def __repr__(self) -> str:
        return f"<Model from {os.path.basename(self.path)!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.path,)

    def _advance(self, history: History, word: str) -> tuple[float, int, bool, History]:
        """A word that the model's text rules split is scored as all of its parts, and one that they drop is free."""
        if word == START_WORD:
            return self._start_log_prob(history), 1, False, self._words.start(bos=True)
        log_prob, ngram_length, oov = 0.0, 0, False
        for part in self._ids(word):
            prob, ngram_length, history = self._words.score(history, part)
            log_prob, oov = log_prob + math.log10(prob), oov or not _is_known(part)
        return log_prob, ngram_length, oov, history

    def _ids(self, word: str) -> list[int]:
        normalization, vocabulary = self._data.normalization, self._data.vocabulary
        if word == END_WORD:
            return [BOUNDARY]
        is_one_word = normalization.text_mode in ("lines", "raw")
        if is_one_word and (known := vocabulary.id_of(word)) >= 0:
            return [known]
        if normalization.text_mode == "raw" or not word:
            return [UNKNOWN if word == UNKNOWN_WORD.upper() else -1]
        return [vocabulary.id_of(part) for part in normalization.words(word)]

    def _start_log_prob(self, history: History) -> float:
        """`<s>` is never predicted. An ARPA file lists a value for it all the same, to which KenLM backs off."""
        table = self._data.graph.root
        if not (isinstance(table, BackoffTable) and isinstance(history, tuple)):
            return 0.0
        log_prob = float(self._data.facts.get(START_LOGPROB, 0.0))
        for length, level in zip(range(1, len(history) + 1), table.levels, strict=False):
            rows = find_rows(table.levels, np.array(history[-length:], np.int32)[:, None])
            log_prob += int(level.backoffs.take(rows)[0]) / SCALE
        return log_prob

    def _history_in(self, state: State) -> History:
        if not isinstance(state, State):
            raise TypeError(f"expected a gramloom.kenlm.State, not {type(state).__name__}")
        if state._history is None:
            return self._words.start(bos=False)
        if state._model is not self._identity:
            raise InputError("this state comes from another model. Start it with this model's BeginSentenceWrite.")
        return state._history

    def _write(self, state: State, history: History) -> None:
        if not isinstance(state, State):
            raise TypeError(f"expected a gramloom.kenlm.State, not {type(state).__name__}")
        state._model, state._history = self._identity, history


LanguageModel = Model


def _is_known(word: int) -> bool:
    """KenLM counts a literal `<unk>` as unknown."""
    return word >= 0 and word != UNKNOWN


def _as_text(text: str | bytes) -> str:
    if isinstance(text, str):
        return text
    if isinstance(text, bytes):
        return text.decode(errors="replace")
    raise TypeError(f"expected str or bytes, not {type(text).__name__}")


def _split(sentence: str | bytes) -> list[str]:
    """At ASCII white space alone."""
    return [word.decode(errors="surrogatepass") for word in _as_text(sentence).encode(errors="surrogatepass").split()]
