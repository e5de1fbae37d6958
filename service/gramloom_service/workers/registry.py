"""What the supervisor knows of its workers: the model files that they serve, and their metrics.

It is all in the supervisor's memory, and workers reach it through pipes, so it needs no temporary file.
"""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from prometheus_client import Metric

from gramloom.errors import ResourceError
from gramloom_service.models.served import Fingerprint
from gramloom_service.observability.metrics import summed

REPORT_SECONDS = 0.1
"""How often a worker reports its metrics."""


class Version(NamedTuple):
    """A version of a model's file. A later reload has a higher `generation`."""

    generation: int
    fingerprint: Fingerprint | None


class Holding(NamedTuple):
    """The latest version that a worker has tried to load, how that went, and the open file that it serves."""

    version: Version
    failed: bool
    descriptor: int | None


class Roster(NamedTuple):
    wanted: dict[str, Version]
    """The version of each model that every worker should serve: the latest that any has loaded."""
    holdings: dict[int, Mapping[str, Holding]]
    """Of each living worker, by process id."""
    started: bool
    """Whether all of the workers have been warm at some time."""


@dataclass
class _Worker:
    holdings: Mapping[str, Holding] = field(default_factory=dict)
    metrics: list[Metric] = field(default_factory=list)
    reported: float | None = None
    """When its metrics last came. None until it serves."""


class WorkerRegistry:
    def __init__(self, wanted: Mapping[str, Version], size: int) -> None:
        self._wanted, self._size = dict(wanted), size
        self._workers: dict[int, _Worker] = {}
        self._totals_of_the_dead: list[Metric] = []
        self._started = False
        self._changed = threading.Condition()

    def attend(self, pid: int, connection: Connection) -> None:
        """Answer the calls of one worker's `RegistryClient`, until that worker ends."""
        with self._changed:
            self._workers[pid] = _Worker()
        try:
            while True:
                method, argument = connection.recv()
                with self._changed:
                    answer = getattr(self, method)(self._workers[pid], argument)
                connection.send(answer)
        except (EOFError, OSError):
            connection.close()
        with self._changed:
            totals = [family for family in self._workers.pop(pid).metrics if family.type != "gauge"]
            self._totals_of_the_dead = summed([*self._totals_of_the_dead, *totals])

    def silence(self, pid: int) -> float | None:
        """The seconds since the worker last reported, or None if it is not serving yet."""
        worker = self._workers.get(pid)
        return None if worker is None or worker.reported is None else time.monotonic() - worker.reported

    def _report_holdings(self, worker: _Worker, holdings: Mapping[str, Holding]) -> Roster:
        worker.holdings = holdings
        for name, holding in holdings.items():
            if not holding.failed and holding.version.generation > self._wanted[name].generation:
                self._wanted[name] = holding.version
        warm = sum(len(each.holdings) == len(self._wanted) for each in self._workers.values())
        self._started = self._started or warm >= self._size
        return Roster(dict(self._wanted), {pid: each.holdings for pid, each in self._workers.items()}, self._started)

    def _report_metrics(self, worker: _Worker, metrics: list[Metric]) -> None:
        worker.metrics, worker.reported = metrics, time.monotonic()
        self._changed.notify_all()

    def _sum_metrics(self, worker: _Worker, metrics: list[Metric]) -> list[Metric]:
        """Waits briefly for each worker's next report, so that the sum counts what was answered before the call."""
        asked = time.monotonic()
        self._report_metrics(worker, metrics)
        workers = self._workers.values()
        self._changed.wait_for(lambda: all((each.reported or asked) >= asked for each in workers), 3 * REPORT_SECONDS)
        return summed([*self._totals_of_the_dead, *(family for each in workers for family in each.metrics)])


class RegistryClient:
    """A worker's end of its pipe to the registry. Any thread may use it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = threading.Lock()

    def report_holdings(self, holdings: dict[str, Holding]) -> Roster:
        roster: Roster = self._call("_report_holdings", holdings.copy)
        return roster

    def report_metrics(self, collect: Callable[[], list[Metric]]) -> None:
        self._call("_report_metrics", collect)

    def sum_metrics(self, collect: Callable[[], list[Metric]]) -> list[Metric]:
        """This worker's metrics, added to those of all the others."""
        total: list[Metric] = self._call("_sum_metrics", collect)
        return total

    def _call(self, method: str, argument: Callable[[], object]) -> Any:
        """The argument is made under the lock, so that an older report never follows a newer one."""
        with self._lock:
            try:
                self._connection.send((method, argument()))
                return self._connection.recv()
            except (EOFError, OSError):
                raise ResourceError("the supervisor has gone, so this worker is stopping") from None
