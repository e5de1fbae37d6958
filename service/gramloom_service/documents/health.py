"""Whether the store can be read and written, for /readyz, the metrics and the log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from gramloom_service.documents.store import Store, StoreError
from gramloom_service.observability.logs import log_event
from gramloom_service.observability.metrics import Metrics


class StoreHealth:
    """Only a write shows that a disk is not full. Trial writes wear the disk, so a good one is trusted a while."""

    def __init__(self, store: Store, metrics: Metrics) -> None:
        self._store, self._metrics = store, metrics
        self._last_write: float | None = None
        self._failing = False

    def check(self, *, trusted_seconds: float) -> None:
        """Raise `StoreError` unless a read works now, and a write has within the last `trusted_seconds`."""
        now, last_write = time.monotonic(), self._last_write
        writing = last_write is None or now - last_write > trusted_seconds
        try:
            self._store.check(writing=writing)
        except StoreError as error:
            self._last_write = None
            if not self._failing:
                log_event("store down", level="error", detail=str(error))
            self._record(failing=True)
            raise
        if writing:
            self._last_write = now
            if self._failing:
                log_event("store up")
            self._record(failing=False)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """If the block fails in the store, the next check tries a write."""
        try:
            yield
        except StoreError:
            self._last_write = None
            raise

    def _record(self, *, failing: bool) -> None:
        self._failing = failing
        self._metrics.store_failing.set(failing)
