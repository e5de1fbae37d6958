"""Everything that one worker holds between requests, and its background upkeep."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gramloom_service.documents.access import Documents
from gramloom_service.documents.opening import open_store
from gramloom_service.documents.store import StoreError
from gramloom_service.limits import Limits
from gramloom_service.models.reloader import Reloader
from gramloom_service.observability.logs import RequestLog, log_event, log_failure
from gramloom_service.observability.metrics import Metrics
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.settings import Settings
from gramloom_service.workers.scheduling import ThreadPools

_WARM_UP_PATIENCE_SECONDS = 120.0


class Service:
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.reloader = reloader
        self.catalog = reloader.catalog
        self.metrics = Metrics()
        self.request_log = RequestLog()
        self.store = open_store(settings.store, self.limits)
        self.documents = Documents(self.store, self.limits, self.metrics)
        self.requests = ConcurrencyLimit(self.limits, "max_requests", "too many requests are in progress")
        self.uploads = ConcurrencyLimit(self.limits, "max_uploads", "too many uploads are in progress")
        self.pools = ThreadPools()
        self._stopping: threading.Event | None = None
        self._store_is_up = True

    def start(self) -> None:
        """Start the upkeep, unless it is running."""
        if self._stopping is None:
            self._stopping = threading.Event()
            for task, seconds in (
                (self._keep_models, 0.1),
                (self._keep_documents, 1.0),
                (self.request_log.flush, 0.25),
            ):
                threading.Thread(target=_repeat, args=(task, seconds, self._stopping), daemon=True).start()

    def stop(self) -> None:
        if self._stopping is not None:
            self._stopping.set()
            self._stopping = None
        self.request_log.flush()
        self.store.close()

    async def warmed_up(self) -> None:
        """A request that comes early waits for the models."""
        deadline = time.monotonic() + _WARM_UP_PATIENCE_SECONDS
        while not self.catalog.warm.is_set():
            if time.monotonic() > deadline:
                raise Refusal(503, "the models are still warming up")
            await asyncio.sleep(0.02)

    def update_gauges(self) -> None:
        self.metrics.in_progress.set(self.requests.taken)
        self.metrics.cache_bytes.set(self.documents.states.size)

    def _keep_models(self) -> None:
        self.reloader.maintain()
        self.metrics.show_models({name: served.model.checksum for name, served in self.catalog.current.items()})
        self.update_gauges()

    def _keep_documents(self) -> None:
        self.documents.states.keep_models({served.serial for served in self.catalog.current.values()})
        try:
            self.store.check()
            self.store.tidy()
        except StoreError as error:
            if self._store_is_up:
                log_event("store down", level="error", detail=str(error))
            self._store_is_up = False
        else:
            if not self._store_is_up:
                log_event("store up")
            self._store_is_up = True


class ConcurrencyLimit:
    """A limit on work in progress. Used on the event loop only."""

    def __init__(self, limits: Limits, limit: str, complaint: str) -> None:
        self.taken = 0
        self._limits, self._limit, self._complaint = limits, limit, complaint

    @contextmanager
    def one(self) -> Iterator[None]:
        if self.taken >= getattr(self._limits, self._limit):
            raise over_limit(503, self._limits, self._limit, self._complaint)
        self.taken += 1
        try:
            yield
        finally:
            self.taken -= 1


def _repeat(task: Callable[[], None], seconds: float, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            task()
        except Exception as error:
            log_failure("upkeep failed", error)
            stopping.wait(5)
        stopping.wait(seconds)
