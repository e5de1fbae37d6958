"""Keeping the workers of one server on the same model files.

The worker that gets a reload loads the file first, and only then reports the new version; the others follow. A worker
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
from gramloom_service.workers.registry import Holding, RegistryClient, Roster, Version

_RETRY_SECONDS = 5.0
_FOLLOWING_SECONDS = 600.0


class SharedReloader:
    """The `Reloader` of one worker among several."""

    def __init__(self, catalog: Catalog, registry: RegistryClient) -> None:
        self.catalog = catalog
        self._registry = registry
        self._holdings: dict[str, Holding] = {}
        self._retry_at = 0.0
        self._started = False
        self._lock = threading.Lock()
        self._report()

    def maintain(self) -> None:
        with self._lock:
            retrying = time.monotonic() > self._retry_at
            for name, wanted in self._report().wanted.items():
                held = self._holdings.get(name)
                if held is None or held.version.generation < wanted.generation or (held.failed and retrying):
                    self._follow(name)
            self.catalog.warm.set()

    def reload(self, name: str) -> None:
        with self._lock:
            generation = self._lead(name)
        deadline = time.monotonic() + _FOLLOWING_SECONDS
        while time.monotonic() < deadline:
            held = [holdings.get(name) for holdings in self._report().holdings.values()]
            arrived = [holding for holding in held if holding and holding.version.generation >= generation]
            if any(holding.failed for holding in arrived):
                break
            if len(arrived) == len(held):
                return
            time.sleep(0.02)
        raise Refusal(503, f"'{name}' is reloaded, but not yet in every worker. They keep trying; the log says why.")

    def started(self) -> bool:
        return self._started

    def _lead(self, name: str) -> int:
        """Load the file as it is now, and ask the others to. Of two reloads at once, the one that began later wins."""
        generation = time.monotonic_ns()  # the same clock in every process
        self.catalog.reload(name)
        self._hold(name, Version(generation, self.catalog.current[name].fingerprint), failed=False)
        return generation

    def _follow(self, name: str) -> None:
        roster = self._report()
        wanted = roster.wanted[name]
        try:
            if source := self._find(name, roster):
                served = self.catalog.load(name, source)
                if served.fingerprint == wanted.fingerprint:
                    self.catalog.install(served)
                    self._hold(name, wanted, failed=False)
            else:
                self._lead(name)
        except Exception as error:
            log_event("model not loaded", level="error", model=name, detail=str(error) or type(error).__name__)
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            self._hold(name, wanted, failed=True)

    def _find(self, name: str, roster: Roster) -> Path | None:
        siblings = [
            Path(f"/proc/{pid}/fd/{holdings[name].descriptor}")
            for pid, holdings in roster.holdings.items()
            if name in holdings
        ]
        sources = [self.catalog.paths[name], *siblings]
        return next((path for path in sources if Fingerprint.of(path) == roster.wanted[name].fingerprint), None)

    def _hold(self, name: str, version: Version, *, failed: bool) -> None:
        served = self.catalog.current.get(name)
        self._holdings[name] = Holding(version, failed, served.descriptor if served else None)
        self._report()

    def _report(self) -> Roster:
        roster = self._registry.report_holdings(self._holdings)
        self._started = self._started or roster.started
        return roster
