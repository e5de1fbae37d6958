"""Everything that one worker holds between requests, and its background upkeep."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from prometheus_client import Metric

from gramloom.errors import ResourceError
from gramloom_service.documents.access import Documents
from gramloom_service.documents.opening import open_store
from gramloom_service.documents.store import StoreError
from gramloom_service.limits import Limits
from gramloom_service.models.reloader import Reloader
from gramloom_service.observability.logs import RequestLog, log_failure
from gramloom_service.observability.metrics import Metrics
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.settings import Settings
from gramloom_service.workers.registry import REPORT_SECONDS, RegistryClient
from gramloom_service.workers.scheduling import ThreadPools

_WARM_UP_PATIENCE_SECONDS = 120.0


class Service:
    """It has a `registry` if it is one worker among several."""

    def __init__(self, settings: Settings, reloader: Reloader, registry: RegistryClient | None = None) -> None:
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
        self.stopping = False
        """Whether `gramloom serve` has been told to stop."""
        self._registry = registry
        self._upkeep: list[threading.Thread] = []
        self._end_upkeep: threading.Event | None = None

    def start(self) -> None:
        """Start the upkeep, unless it is running. Each task has a thread, so that a slow one delays no other."""
        if self._end_upkeep is not None:
            return
        self._end_upkeep = threading.Event()
        tasks = [
            (self.reloader.maintain, 0.1),
            (self._maintain_documents, 1.0),
            (self._flush_store, 1.0),
            (self.request_log.flush, 0.25),
        ]
        if self._registry is not None:
            tasks.append((self._report_metrics, REPORT_SECONDS))
        self._upkeep = [threading.Thread(target=_repeat, args=(*task, self._end_upkeep), daemon=True) for task in tasks]
        for thread in self._upkeep:
            thread.start()

    def stop(self) -> None:
        if self._end_upkeep is not None:
            self._end_upkeep.set()
            self._end_upkeep = None
        self.request_log.flush()
        self._flush_store()
        self.store.close()
        with suppress(ResourceError):
            self._report_metrics()

    def wait_for_upkeep(self) -> None:
        """After `stop`. Python may crash if it exits while a thread is compiling."""
        for thread in self._upkeep:
            thread.join()

    async def warmed_up(self) -> None:
        """A request that comes early waits for the models."""
        deadline = time.monotonic() + _WARM_UP_PATIENCE_SECONDS
        while not self.catalog.warm.is_set():
            if time.monotonic() > deadline:
                raise Refusal(503, "the models are still warming up")
            await asyncio.sleep(0.02)

    def server_metrics(self) -> list[Metric]:
        """The sum over all workers. It may wait a moment for the others."""
        return self._registry.sum_metrics(self._own_metrics) if self._registry else self._own_metrics()

    def _own_metrics(self) -> list[Metric]:
        self.metrics.in_progress.set(self.requests.taken)
        self.metrics.cache_bytes.set(self.documents.states.size)
        self.metrics.show_models({name: served.model.checksum for name, served in self.catalog.current.items()})
        return self.metrics.collect()

    def _report_metrics(self) -> None:
        if self._registry is not None:
            self._registry.report_metrics(self._own_metrics)

    def _maintain_documents(self) -> None:
        self.documents.states.keep_models({served.serial for served in self.catalog.current.values()})
        with suppress(StoreError):  # which the check has logged
            self.documents.health.check(trusted_seconds=30)
        with suppress(StoreError), self.documents.health.watching():
            self.store.tidy()

    def _flush_store(self) -> None:
        with suppress(StoreError), self.documents.health.watching():
            self.store.flush()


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


def _repeat(task: Callable[[], None], seconds: float, end: threading.Event) -> None:
    while not end.is_set():
        try:
            task()
        except Exception as error:
            log_failure("upkeep failed", error)
            end.wait(5)
        end.wait(seconds)
