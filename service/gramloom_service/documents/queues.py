"""The requests for one document take turns, in the order in which they came, and wait without holding a thread."""

import threading
from collections import deque
from concurrent.futures import Future
from copy import copy

Turn = Future[None]
"""Done once it is first in its queue. Unlike an asyncio lock, it serves callers on any event loop."""

_AT_ONCE = Turn()
_AT_ONCE.set_result(None)


class DocumentQueues:
    def __init__(self) -> None:
        self._queues: dict[str, deque[Turn]] = {}
        self._lock = threading.Lock()

    def length(self, document: str) -> int:
        return len(self._queues.get(document, ()))

    def join(self, document: str) -> Turn:
        with self._lock:
            queue = self._queues.setdefault(document, deque())
            turn = Turn() if queue else _AT_ONCE
            queue.append(turn)
        return turn

    def fail_waiting(self, document: str, error: Exception) -> None:
        """Called by the request whose turn it is. Those behind it get the error in place of their turns."""
        with self._lock:
            for turn in self._queues[document]:
                if not turn.done() and turn.set_running_or_notify_cancel():
                    turn.set_exception(copy(error))

    def leave(self, document: str, turn: Turn) -> None:
        """Whether the turn has come or not. Every `join` needs one."""
        with self._lock:
            queue = self._queues[document]
            was_first = queue[0] is turn
            queue.remove(turn)
            if not queue:
                del self._queues[document]
            elif was_first and not queue[0].done() and queue[0].set_running_or_notify_cancel():
                queue[0].set_result(None)
