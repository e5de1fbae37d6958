"""A worker's way to the documents. Each use of one waits for its turn, and then reads the store a page at a time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from gramloom_service.documents.health import StoreHealth
from gramloom_service.documents.queues import DocumentQueues
from gramloom_service.documents.sessions import Overtaken, Session
from gramloom_service.documents.states import StateCache
from gramloom_service.documents.store import START, Page, Store, StoreUnreachable
from gramloom_service.limits import Limits
from gramloom_service.models.served import ServedModel
from gramloom_service.observability.metrics import Metrics
from gramloom_service.problems import Refusal
from gramloom_service.workers.scheduling import Scheduler

PATIENCE_SECONDS = 30.0
"""How long a request waits for its turn, and how long one that is overtaken keeps trying."""


def document_busy() -> Refusal:
    return Refusal(503, "too many other requests are using this document. Try again.", field="document")


class Documents:
    def __init__(self, store: Store, limits: Limits, metrics: Metrics) -> None:
        self.states = StateCache(limits.max_cache_size)
        self.health = StoreHealth(store, metrics)
        self._store, self._metrics = store, metrics
        self._queues = DocumentQueues()
        # One document's queue leaves an eighth of the worker's places to other requests.
        self._longest_queue = limits.max_requests - limits.max_requests // 8

    @asynccontextmanager
    async def session(
        self, scheduler: Scheduler, served: ServedModel, document: str, before: str | None
    ) -> AsyncIterator[Session]:
        """The model's state after what precedes the utterance `before`."""
        key = (served.serial, document)
        async with self._turn(scheduler, document):
            session = Session(self._store, scheduler, served, document, self.states.take(key))
            try:
                self._metrics.count_read(await session.catch_up(before))
                yield session
            except Exception:
                # A cancelled request skips this, because one of its steps may still be using the state.
                self.states.put_back(key, session.warm)
                raise
            self.states.put_back(key, session.warm)

    async def put(self, scheduler: Scheduler, document: str, utterance: str, text: str) -> int:
        """Add the utterance, or correct it in place. Gives the number that the document then has."""
        async with self._turn(scheduler, document):
            written = await scheduler.use_store(partial(self._store.write, document, utterance, text), len(text))
        return written.total if written else 0

    async def pages(self, scheduler: Scheduler, document: str, *, delete: bool = False) -> list[Page]:
        """The whole document, as it was at one moment. With `delete`, it is removed at that moment."""
        pages: list[Page] = []
        # A mere reader need not wait for scoring. Readers queue among themselves, which bounds their memory.
        async with self._turn(scheduler, document if delete else f"{document}/readers"):
            while not pages or not pages[-1].last:
                known = pages[-1].end if pages else START
                pages.append(await scheduler.use_store(partial(self._store.listing, document, known, delete=delete)))
                if pages[-1].start != known.length:
                    if pages[-1].last:
                        return pages[-1:]
                    raise Overtaken
        return pages

    @asynccontextmanager
    async def _turn(self, scheduler: Scheduler, document: str) -> AsyncIterator[None]:
        if self._queues.length(document) >= self._longest_queue:
            raise document_busy()
        turn = self._queues.join(document)
        try:
            if not turn.done():
                try:
                    async with asyncio.timeout(PATIENCE_SECONDS):
                        await scheduler.wait_for(turn)
                except TimeoutError:
                    raise document_busy() from None
            try:
                with self.health.watching():
                    yield
            except StoreUnreachable as error:
                self._queues.fail_waiting(document, error)  # or each would wait as long again, one after another
                raise
        finally:
            self._queues.leave(document, turn)
