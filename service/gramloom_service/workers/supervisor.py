"""Starting the workers of one server, replacing those that die or hang, and stopping them.

uvicorn has a supervisor too. But it does nothing else while it waits for one worker's answer, and it keeps the port
open while the workers stop.
"""

import multiprocessing
import signal
import socket
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from gramloom_service.observability.logs import log_event
from gramloom_service.workers.registry import WorkerRegistry

HUNG_SECONDS = 60.0
"""A worker that has not reported for this long is killed."""

_POLL_SECONDS = 0.05
_RESTART_SECONDS = 1.0
"""The least time between two rounds of starts, so that workers that cannot start do not take all of a core."""


class Supervisor:
    """Each worker is a new process that calls `work` with the listening socket and its pipe to the registry."""

    def __init__(
        self,
        work: Callable[[socket.socket, Connection], None],
        listener: socket.socket,
        registry: WorkerRegistry,
        size: int,
    ) -> None:
        self._work, self._listener, self._registry, self._size = work, listener, registry, size
        self._workers: dict[int, BaseProcess] = {}
        self._outdated: list[int] = []
        self._retiring: int | None = None
        self._stopping = False
        self._next_start = 0.0

    def run(self, patience: float) -> None:
        """Until SIGTERM or SIGINT. Workers then get `patience` seconds to end. SIGHUP replaces them one at a time."""
        signal.signal(signal.SIGTERM, self._on_stop)
        signal.signal(signal.SIGINT, self._on_stop)
        signal.signal(signal.SIGHUP, self._on_hang_up)
        try:
            while not self._stopping:
                self._remove_failed()
                self._start_missing()
                self._retire_outdated()
                time.sleep(_POLL_SECONDS)
        finally:
            self._stop_all(patience)

    def _on_stop(self, *_: object) -> None:
        self._stopping = True

    def _on_hang_up(self, *_: object) -> None:
        self._outdated = list(self._workers)

    def _remove_failed(self) -> None:
        for pid, process in list(self._workers.items()):
            if process.exitcode is not None:
                log_event("worker ended", level="warning", worker=pid, status=process.exitcode)
                self._workers.pop(pid).close()
            elif (self._registry.silence(pid) or 0) > HUNG_SECONDS:
                process.kill()

    def _start_missing(self) -> None:
        if len(self._workers) == self._size or time.monotonic() < self._next_start:
            return
        self._next_start = time.monotonic() + _RESTART_SECONDS
        try:
            while len(self._workers) < self._size:
                self._start_one()
        except OSError as error:
            log_event("worker not started", level="error", detail=str(error))

    def _start_one(self) -> None:
        ours, theirs = multiprocessing.Pipe()
        with theirs:  # once only the worker holds this end, its death closes the pipe
            process = multiprocessing.get_context("spawn").Process(target=self._work, args=(self._listener, theirs))
            process.start()
        assert process.pid is not None
        self._workers[process.pid] = process
        threading.Thread(target=self._registry.attend, args=(process.pid, ours), daemon=True).start()

    def _retire_outdated(self) -> None:
        """One at a time, and only while all are serving."""
        serving = [pid for pid in self._workers if pid != self._retiring and self._registry.silence(pid) is not None]
        outdated = [pid for pid in self._outdated if pid in self._workers]
        if outdated and len(serving) == self._size:
            self._retiring = outdated[0]
            self._workers[self._retiring].terminate()

    def _stop_all(self, patience: float) -> None:
        self._listener.close()
        for process in self._workers.values():
            process.terminate()
        deadline = time.monotonic() + patience
        for process in self._workers.values():
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
