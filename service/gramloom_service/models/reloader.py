"""Who decides which file a worker serves: the worker alone, or the workers of a server together."""

import threading
from typing import Protocol

from gramloom_service.models.catalog import Catalog


class Reloader(Protocol):
    catalog: Catalog

    def maintain(self) -> None:
        """Bring the catalog up to date. Called from one thread, several times a second."""

    def reload(self, name: str) -> None:
        """Return once every worker serves the model's file as it is now, or raise `Refusal`."""

    def started(self) -> bool:
        """Whether the server as a whole has finished starting."""


class LocalReloader:
    """The `Reloader` of a single process. It loads the files at once, so that a bad one stops the start."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self._cold = [catalog.load(name) for name in catalog.paths]
        self._lock = threading.Lock()

    def maintain(self) -> None:
        with self._lock:
            while self._cold:
                self.catalog.install(self._cold.pop(0))
            self.catalog.warm.set()

    def reload(self, name: str) -> None:
        with self._lock:
            self.catalog.reload(name)

    def started(self) -> bool:
        return self.catalog.warm.is_set()
