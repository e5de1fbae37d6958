"""A worker's warm cache states, the least recently used dropped first."""

import threading
from collections import OrderedDict
from collections.abc import Container
from typing import NamedTuple

from gramloom import Document
from gramloom_service.documents.store import Mark

_ENTRY_BYTES = 1024


class WarmState(NamedTuple):
    """A model's cache state after the utterances up to `mark`."""

    state: Document
    mark: Mark


Key = tuple[int, str]
"""The serial number of a loaded model, and a document's id. A state may refer to its model's mapped file, so even the
same file loaded again gets new states."""


class StateCache:
    """A request takes a state out while it uses it, so one that fails half way leaves nothing stale behind."""

    def __init__(self, capacity: int) -> None:
        self.size = 0
        self._capacity = capacity
        self._entries: OrderedDict[Key, tuple[WarmState, int]] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: Key) -> WarmState | None:
        with self._lock:
            return self._remove(key) if key in self._entries else None

    def put_back(self, key: Key, warm: WarmState) -> None:
        """A state that is empty, or too large by itself, is not kept."""
        size = _ENTRY_BYTES + warm.state.nbytes
        if not warm.mark.length or size > self._capacity:
            return
        with self._lock:
            self._entries[key] = warm, size
            self.size += size
            while self.size > self._capacity:
                self._remove(next(iter(self._entries)))

    def keep_models(self, serials: Container[int]) -> None:
        """Let go of the states of replaced models, and with them of the old files."""
        with self._lock:
            for key in [key for key in self._entries if key[0] not in serials]:
                self._remove(key)

    def _remove(self, key: Key) -> WarmState:
        warm, size = self._entries.pop(key)
        self.size -= size
        return warm
