"""Running shard tasks on a Dask cluster. Dask does the scheduling, and redoes the work of a worker that dies."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from gramloom.errors import ResourceError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_CONNECTION_LOGGERS = ("distributed.client", "distributed.batched")
_NOTICE_SECONDS = 0.2
"""A call may fail a moment before the client notices that its scheduler has gone."""


class DaskExecutor:
    def __init__(self, address: str) -> None:
        self.address = address
        try:
            from distributed import Client
        except ImportError:
            raise ResourceError("--scheduler needs Dask: install gramloom with its `dask` extra") from None
        _check_address(address)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ResourceError(
                f"cannot reach a Dask scheduler at {address} ({error}). `dask scheduler` starts one."
            ) from None
        for name in _CONNECTION_LOGGERS:
            logging.getLogger(name).addFilter(self._worth_logging)

    def close(self) -> None:
        with suppress(OSError):  # the scheduler has gone, which is reported where it matters
            self._client.close()
        for name in _CONNECTION_LOGGERS:
            logging.getLogger(name).removeFilter(self._worth_logging)

    def _worth_logging(self, record: logging.LogRecord) -> bool:
        """Dask logs tracebacks as it loses its scheduler and tries to reconnect. One error says it better."""
        return self._connected() and not (record.exc_info and isinstance(record.exc_info[1], OSError))

    def _connected(self) -> bool:
        return bool(self._client.status == "running")

    def threads(self) -> int:
        """How many tasks its workers can run at once. Waits a while if it has no worker."""
        deadline = time.monotonic() + _WORKER_SECONDS
        while time.monotonic() < deadline:
            with self._using_scheduler():
                if threads := sum(self._client.nthreads().values()):
                    return int(threads)
            time.sleep(0.1)
        raise ResourceError(
            f"the Dask scheduler at {self.address} has had no worker for {_WORKER_SECONDS} s. `dask worker` starts one."
        )

    def share(self, value: object) -> object:
        """Sent as a task and not scattered, so that the scheduler can supply it again when its holders die."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._submit(partial(_identity, value))

    def run(
        self, function: Callable[[Any, Task], Result], shared: object, tasks: Sequence[Task], jobs: int
    ) -> Iterator[Result]:
        running: deque[Any] = deque()
        for task in tasks:
            running.append(self._submit(partial(_call, function, task), shared))
            if len(running) > jobs:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        with self._using_scheduler():
            return self._client.submit(function, *arguments, pure=False)

    def _result(self, future: Any) -> Any:
        while True:
            with self._using_scheduler(), suppress(TimeoutError):
                return future.result(timeout=_CONNECT_SECONDS)
            self.threads()

    @contextmanager
    def _using_scheduler(self) -> Iterator[None]:
        """Dask tells of a lost scheduler by many kinds of exception, so its client's status is asked instead."""
        lost = ResourceError(
            f"lost the connection to the Dask scheduler at {self.address}. Start it again, and then the training."
        )
        if not self._connected():
            raise lost
        try:
            yield
        except Exception as error:
            time.sleep(_NOTICE_SECONDS)
            if not self._connected():
                raise lost from error
            raise ResourceError(
                f"counting failed on the Dask cluster at {self.address}: {error!r}. Each worker needs this "
                "version of gramloom, and memory for the text and a shard."
            ) from error


def _check_address(address: str) -> None:
    """Dask's client finds these mistakes only after it has started, and then takes 20 s to give up."""
    from distributed.comm.addressing import parse_address, parse_host_port
    from distributed.comm.registry import get_backend
    from distributed.security import Security

    if address.startswith(("http://", "https://")):
        raise ResourceError(f"{address} is a web address. Give the scheduler's own, such as tcp://HOST:8786.")
    scheme, location = parse_address(address)
    try:
        get_backend(scheme)
    except ValueError:
        raise ResourceError(f"Dask has no scheme '{scheme}', as in {address}. Use tcp:// or tls://.") from None
    try:
        has_port = scheme == "inproc" or 0 < parse_host_port(location)[1] < 1 << 16
    except ValueError:
        has_port = False
    if not has_port:
        raise ResourceError(f"'{address}' does not end in a port from 1 to 65535. Write it like tcp://HOST:8786.")
    try:
        certificates = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise ResourceError(f"cannot connect to {address} with Dask's TLS settings: {error}") from None
    if scheme in ("tls", "wss") and certificates is None:
        raise ResourceError(
            f"{address} needs certificates. Set distributed.comm.tls.ca-file, .client.cert and .client.key in Dask's "
            "configuration."
        )


def _identity(value: object) -> object:
    return value


def _call(function: Callable[[Any, Task], Result], task: Task, shared: object) -> Result:
    return function(shared, task)
