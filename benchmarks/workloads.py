"""What the speed, size and service benchmarks train on and score. docs/benchmarks.md describes both workloads."""

import gzip
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks import corpora
from gramloom_cli.addresses import sentences_of
from gramloom_cli.made_up_recognizer import MadeUpRecognizer

NBest = list[dict[str, Any]]

DOCUMENT_WORDS = 2000
"""Of the document against which lists are rescored."""

_LIST_WORDS = (16, 28)
"""Lists whose hypotheses have this many words on average are used; together they average about 20."""
_HYPOTHESES = 100
_MADE_UP_LISTS = 40


class Addresses:
    """The default. It needs only the `bench` extra."""

    name = "addresses"
    description = "The State of the Union addresses, with made-up 100-best lists."
    size_limits = "6M", "3M"
    """For `balanced` and for `ngram`."""

    def write_training_text(self, path: Path) -> None:
        corpora.write_documents(path, ["\n".join(sentences_of(each)) for each in corpora.addresses().train])

    def write_unseen_text(self, path: Path) -> None:
        corpora.write_documents(path, ["\n".join(sentences) for sentences in self._unseen])

    @cached_property
    def lists(self) -> list[NBest]:
        sentences = list(chain.from_iterable(self._unseen))
        recognizer = MadeUpRecognizer([word for word, _ in Counter(" ".join(sentences).split()).most_common()])
        made_up = (recognizer.nbest(sentence, _HYPOTHESES) for sentence in reversed(sentences))
        full = (nbest for nbest in made_up if len(nbest) == _HYPOTHESES and _is_of_usual_length(nbest))
        return [[{**each, "lm": 0.0} for each in nbest] for nbest in islice(full, _MADE_UP_LISTS)]

    @property
    def long_lists(self) -> list[NBest]:
        return self.lists

    def document(self, words: int) -> list[str]:
        return _first_sentences(chain.from_iterable(reversed(self._unseen)), words)

    @cached_property
    def _unseen(self) -> list[list[str]]:
        return [sentences_of(each) for each in corpora.addresses().test]


class Novels:
    name = "novels-9m"
    description = "novels-9m, with pocketsphinx's 100-best lists."
    size_limits = "25M", "10M"

    def __init__(self, data: Path) -> None:
        self.data = data

    def write_training_text(self, path: Path) -> None:
        corpora.write_documents(path, corpora.books(self.data))

    def write_unseen_text(self, path: Path) -> None:
        corpora.openings(corpora.books(self.data, "novels-29m")[::20], 1000, path)

    @cached_property
    def lists(self) -> list[NBest]:
        lists = (record["hypotheses"] for record in self._records("pocketsphinx-100best-*.jsonl.gz"))
        return list(filter(_is_of_usual_length, lists))

    @property
    def long_lists(self) -> list[NBest]:
        """For rescoring in process. `lists` are for the service."""
        return [record["hypotheses"] for record in self._records("pocketsphinx-100best-long.jsonl.gz")]

    def document(self, words: int) -> list[str]:
        return _first_sentences((record["reference"] for record in self._records("librispeech-dev-*.jsonl.gz")), words)

    def _records(self, pattern: str) -> Iterator[dict[str, Any]]:
        if not (paths := sorted((self.data / "nbest").glob(pattern))):
            raise SystemExit(f"{self.data / 'nbest'} holds no {pattern}")
        for path in paths:
            with gzip.open(path) as file:
                yield from map(json.loads, file)


def _is_of_usual_length(nbest: NBest) -> bool:
    return _LIST_WORDS[0] <= fmean(len(each["text"].split()) for each in nbest) <= _LIST_WORDS[1]


def _first_sentences(sentences: Iterable[str], words: int) -> list[str]:
    """As many as it takes to have this many words."""
    taken = []
    for sentence in sentences:
        taken.append(sentence)
        if (words := words - len(sentence.split())) <= 0:
            break
    return taken
