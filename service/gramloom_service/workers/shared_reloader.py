"""Keeping the workers of one server on the same model files.

The worker that gets a reload loads the file first, and only then names it on the registry; the others follow. A worker
that starts later looks for that same version. If the path has been given to another file since, it opens a sibling's
descriptor through /proc. Where it cannot, it reloads on behalf of all, so that they still agree.
"""

import threading
import time
from pathlib import Path

from gramloom_service.models.catalog import Catalog
from gramloom_service.models.served import Fingerprint
from gramloom_service.observability.logs import log_event
from gramloom_service.problems import Refusal
from gramloom_service.workers.registry import Holding, Wanted, WorkerRegistry

_RETRY_SECONDS = 5.0
_FOLLOWING_SECONDS = 600.0


class SharedReloader:
    """The `Reloader` of one worker among `size`."""

    def __init__(self, catalog: Catalog, registry: WorkerRegistry, size: int) -> None:
        self.catalog = catalog
        self._registry, self._size = registry, size
        self._holdings: dict[str, Holding] = {}
        self._retry_at = 0.0
        self._started = False
        self._lock = threading.Lock()
        registry.join()

    def maintain(self) -> None:
        with self._lock:
            retrying = time.monotonic() > self._retry_at
            for name, wanted in self._registry.wanted().items():
                held = self._holdings.get(name)
                if held is None or held.generation < wanted.generation or (held.failed and retrying):
                    self._follow(name, wanted)
            self.catalog.warm.set()
        if not self.started():
            workers = self._registry.workers().values()
            if sum(len(holdings) == len(self.catalog.paths) for holdings in workers) >= self._size:
                self._registry.mark_formed()

    def reload(self, name: str) -> None:
        with self._lock, self._registry.exclusive():
            generation = self._lead(name)
        deadline = time.monotonic() + _FOLLOWING_SECONDS
        while time.monotonic() < deadline:
            held = [holdings.get(name) for holdings in self._registry.workers().values()]
            arrived = [holding for holding in held if holding and holding.generation >= generation]
            if any(holding.failed for holding in arrived):
                break
            if len(arrived) == len(held):
                return
            time.sleep(0.02)
        raise Refusal(503, f"'{name}' is reloaded, but not yet in every worker. They keep trying; the log says why.")

    def started(self) -> bool:
        self._started = self._started or self._registry.formed
        return self._started

    def departed(self) -> list[int]:
        return self._registry.departed()

    def _lead(self, name: str) -> int:
        """Load the file as it is now, and ask the others to. The caller holds the registry."""
        self.catalog.reload(name)
        wanted = self._registry.wanted()
        generation = wanted[name].generation + 1
        self._report(name, generation, failed=False)
        self._registry.want({**wanted, name: Wanted(generation, self.catalog.current[name].fingerprint)})
        return generation

    def _follow(self, name: str, wanted: Wanted) -> None:
        try:
            if source := self._find(name, wanted):
                served = self.catalog.load(name, source)
                if served.fingerprint == wanted.fingerprint:
                    self.catalog.install(served)
                    self._report(name, wanted.generation, failed=False)
            else:
                with self._registry.exclusive():
                    if self._registry.wanted()[name] == wanted:
                        self._lead(name)
        except Exception as error:
            log_event("model not loaded", level="error", model=name, detail=str(error) or type(error).__name__)
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            self._report(name, wanted.generation, failed=True)

    def _find(self, name: str, wanted: Wanted) -> Path | None:
        siblings = [
            Path(f"/proc/{pid}/fd/{holdings[name].descriptor}")
            for pid, holdings in self._registry.workers().items()
            if name in holdings
        ]
        sources = [self.catalog.paths[name], *siblings]
        return next((source for source in sources if Fingerprint.of(source) == wanted.fingerprint), None)

    def _report(self, name: str, generation: int, *, failed: bool) -> None:
        served = self.catalog.current.get(name)
        self._holdings[name] = Holding(generation, served.descriptor if served else None, failed)
        self._registry.report(self._holdings)
