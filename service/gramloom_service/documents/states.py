"""A worker's warm cache states, the least recently used dropped first."""

import threading
from collections import OrderedDict
from collections.abc import Container
from dataclasses import dataclass, field

from gramloom import Document
from gramloom_service.documents.store import START, Mark

_ENTRY_BYTES = 1024


@dataclass(slots=True)
class Entry:
    """The state after the utterances up to `mark`. Whoever reads or changes those two holds `lock`."""

    state: Document | None = None
    mark: Mark = START
    size: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


Key = tuple[int, str]
"""The serial number of a loaded model, and a document's id. A state may refer to its model's mapped file, so even the
same file loaded again gets new states."""


class StateCache:
    def __init__(self, capacity: int) -> None:
        self.size = 0
        self._capacity = capacity
        self._entries: OrderedDict[Key, Entry] = OrderedDict()
        self._lock = threading.Lock()

    def entry(self, key: Key) -> Entry:
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                entry = self._entries[key] = Entry()
            self._entries.move_to_end(key)
            return entry

    def settle(self, key: Key, entry: Entry) -> None:
        """Account for an entry after use. One that is empty, or too large by itself, is not kept."""
        size = _ENTRY_BYTES + entry.state.nbytes if entry.state is not None and entry.mark.length else 0
        with self._lock:
            if self._entries.get(key) is not entry:
                return
            self.size += size - entry.size
            entry.size = size
            if not 0 < size <= self._capacity:
                self._drop(key)
            while self.size > self._capacity:
                self._drop(next(iter(self._entries)))

    def keep_models(self, serials: Container[int]) -> None:
        """Let go of the states of replaced models, and with them of the old files."""
        with self._lock:
            for key in [key for key in self._entries if key[0] not in serials]:
                self._drop(key)

    def _drop(self, key: Key) -> None:
        self.size -= self._entries.pop(key).size
