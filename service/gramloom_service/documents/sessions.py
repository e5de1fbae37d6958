"""Scoring against a stored document: bring this worker's state up to date, score, and append if nobody else has."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from gramloom_service.documents.states import WarmState
from gramloom_service.documents.store import START, Page, Store
from gramloom_service.models.served import ServedModel
from gramloom_service.workers.scheduling import Scheduler

Result = TypeVar("Result")

_QUICK_CHARACTERS = 4000
"""The most text that is replayed on the event loop."""


def as_text(sentences: Sequence[str]) -> str:
    """An utterance's text: its sentences, one a line. `as_sentences` gives them back, empty ones too."""
    text = "\n".join([sentence.replace("\n", " ") for sentence in sentences])
    return text + "\n" if text.endswith("\n") else text


def as_sentences(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")


class Overtaken(Exception):
    """Another worker has changed what this request read of its document, so the request must start again."""


class Session:
    """One request's sole use, in this worker, of one model's state of a document."""

    def __init__(
        self, store: Store, scheduler: Scheduler, served: ServedModel, document: str, warm: WarmState | None
    ) -> None:
        self.document = document
        self.state, self._mark = warm or (served.model.document(), START)
        self.utterance_count = 0
        self._store, self._scheduler, self._served = store, scheduler, served

    @property
    def warm(self) -> WarmState:
        return WarmState(self.state, self._mark)

    async def catch_up(self, before: str | None) -> str:
        """Read what precedes the utterance `before`. Gives how the state was found: warm, behind or replayed."""
        page = await self._read(before)
        found = "warm" if not page.utterances else "behind" if page.start else "replayed"
        if page.start != self._mark.length:
            self.state, self._mark = self._served.model.document(), START
        while page.utterances:
            size = page.size
            await self._scheduler.run(partial(self._replay, page), size, slow=size > _QUICK_CHARACTERS)
            if page.last:
                break
            page = await self._read(before)
            if page.start != self._mark.length:
                raise Overtaken
        self.utterance_count = page.total
        return found

    async def append(self, utterance: str, sentences: Sequence[str], extend: Callable[[], Result]) -> Result:
        """Store the utterance, and then call `extend`, which must add the same sentences to `state`."""
        text = as_text(sentences)
        return await self._scheduler.use_store(partial(self._append, utterance, text, extend), len(text))

    async def _read(self, before: str | None) -> Page:
        return await self._scheduler.use_store(partial(self._store.read, self.document, self._mark, before))

    def _replay(self, page: Page) -> None:
        self._served.check()
        self._mark = START  # a state that fails half way must not be kept
        self.state.append([sentence for _, text in page.utterances for sentence in as_sentences(text)])
        self._mark = page.end

    def _append(self, utterance: str, text: str, extend: Callable[[], Result], *, wait: bool) -> Result:
        self._served.check()
        written = self._store.write(self.document, utterance, text, self._mark, wait=wait)
        if written is None:
            raise Overtaken
        self._mark = START
        result = extend()
        self._mark, self.utterance_count = written
        return result
