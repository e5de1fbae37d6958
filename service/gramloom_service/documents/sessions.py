"""Scoring against a stored document: bring this worker's state up to date, score, and append if nobody else has."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from gramloom import Document
from gramloom_service.documents.states import Entry, StateCache
from gramloom_service.documents.store import START, Store
from gramloom_service.models.served import ServedModel
from gramloom_service.problems import Refusal
from gramloom_service.threads import WouldBlock

Result = TypeVar("Result")

_QUICK_CHARACTERS = 16_000
"""The most text that is replayed without `wait`."""
_PATIENCE_SECONDS = 30.0


def as_text(sentences: Sequence[str]) -> str:
    """An utterance's text: its sentences, one a line. `as_sentences` gives them back, empty ones too."""
    text = "\n".join([sentence.replace("\n", " ") for sentence in sentences])
    return text + "\n" if text.endswith("\n") else text


def as_sentences(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")


class _Overtaken(Exception):
    """Another writer changed what precedes the utterance, so its scores are out of date."""


class Session:
    """One request's sole use of a document's state in this worker."""

    def __init__(self, store: Store, document: str, entry: Entry, state: Document, total: int, wait: bool) -> None:
        self.state = state
        self.utterance_count = total
        self._store, self._document, self._entry, self._wait = store, document, entry, wait

    @contextmanager
    def appending(self, utterance: str, sentences: Sequence[str]) -> Iterator[None]:
        """Store the utterance. The block must then add the same sentences to `state`."""
        entry = self._entry
        written = self._store.write(self._document, utterance, as_text(sentences), entry.mark, wait=self._wait)
        if written is None:
            raise _Overtaken
        entry.state, entry.mark = None, START
        yield
        entry.state, entry.mark = self.state, written.end
        self.utterance_count = written.total


class Sessions:
    def __init__(self, store: Store, states: StateCache, count_read: Callable[[str], None]) -> None:
        self._store, self._states, self._count_read = store, states, count_read

    def run(
        self, served: ServedModel, document: str, before: str | None, work: Callable[[Session], Result], *, wait: bool
    ) -> Result:
        """Call `work` with the state of what precedes the utterance `before`; again, if its append is overtaken."""
        key = (served.serial, document)
        entry = self._states.entry(key)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        if not entry.lock.acquire(timeout=_PATIENCE_SECONDS if wait else 0):
            raise _busy() if wait else WouldBlock
        try:
            while True:
                session = self._catch_up(served, document, before, entry, wait)
                try:
                    return work(session)
                except _Overtaken:
                    if not wait:
                        raise WouldBlock from None
                    if time.monotonic() > deadline:
                        raise _busy() from None
                    time.sleep(random.uniform(0, 0.002))
        finally:
            self._states.settle(key, entry)
            entry.lock.release()

    def _catch_up(self, served: ServedModel, document: str, before: str | None, entry: Entry, wait: bool) -> Session:
        reading = self._store.read(document, entry.mark, before, wait=wait)
        if not wait and sum(map(len, reading.texts)) > _QUICK_CHARACTERS:
            raise WouldBlock
        served.check()
        state = entry.state if reading.start and entry.state is not None else served.model.document()
        if reading.texts:
            entry.state, entry.mark = None, START
            state.append([sentence for text in reading.texts for sentence in as_sentences(text)])
        entry.state, entry.mark = state, reading.end
        self._count_read("warm" if not reading.texts else "behind" if reading.start else "replayed")
        return Session(self._store, document, entry, state, reading.total, wait)


def _busy() -> Refusal:
    return Refusal(503, "too many other requests are using this document. Try again.", field="document")
