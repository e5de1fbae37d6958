"""Running shard tasks on a Dask cluster. Dask does the scheduling, and redoes the work of a worker that dies."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from gramloom.errors import ResourceError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


class DaskExecutor:
    def __init__(self, address: str) -> None:
        self.address = address
        try:
            from distributed import Client
        except ImportError:
            raise ResourceError("--scheduler needs Dask: install gramloom with its `dask` extra") from None
        if address.startswith(("http://", "https://")):
            raise ResourceError(f"{address} is a web address. Give the scheduler's own, such as tcp://HOST:8786.")
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ResourceError(
                f"cannot reach a Dask scheduler at {address} ({error}). `dask scheduler` starts one."
            ) from None

    def close(self) -> None:
        self._client.close()

    def threads(self) -> int:
        """How many tasks its workers can run at once. Waits a while if it has no worker."""
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise ResourceError(
                f"the Dask scheduler at {self.address} has had no worker for {_WORKER_SECONDS} s. "
                "`dask worker` starts one."
            ) from None
        return max(sum(self._client.nthreads().values()), 1)

    def share(self, value: object) -> object:
        """Sent as a task and not scattered, so that the scheduler can supply it again when its holders die."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(partial(_identity, value), pure=False)

    def run(
        self, function: Callable[[Any, Task], Result], shared: object, tasks: Sequence[Task], jobs: int
    ) -> Iterator[Result]:
        running: deque[Any] = deque()
        for task in tasks:
            running.append(self._client.submit(partial(_call, function, task), shared, pure=False))
            if len(running) > jobs:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:
                self.threads()
            except Exception as error:
                raise ResourceError(
                    f"counting failed on the Dask cluster at {self.address}: {error!r}. Each worker needs this "
                    "version of gramloom, and memory for the text and a shard."
                ) from error


def _identity(value: object) -> object:
    return value


def _call(function: Callable[[Any, Task], Result], task: Task, shared: object) -> Result:
    return function(shared, task)
