"""Running the service on uvicorn, in this process or in several workers."""

import errno
import logging.config
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection

import uvicorn

from gramloom.errors import GramloomError, ResourceError
from gramloom_service.app import build_app
from gramloom_service.documents.opening import open_store
from gramloom_service.models.catalog import Catalog
from gramloom_service.models.companions import Companions
from gramloom_service.models.reloader import LocalReloader
from gramloom_service.observability.logs import log_configuration, log_event, log_warning
from gramloom_service.service import Service
from gramloom_service.settings import Settings
from gramloom_service.web.access import is_loopback
from gramloom_service.web.protocol import BoundedProtocol
from gramloom_service.workers.interpreter import tune_interpreter
from gramloom_service.workers.registry import RegistryClient, Version, WorkerRegistry
from gramloom_service.workers.shared_reloader import SharedReloader
from gramloom_service.workers.supervisor import Supervisor

GRACE_SECONDS = 25
"""How long a stop waits for requests in progress: a little less than Kubernetes waits before it kills."""

_EXIT_SECONDS = 1.0
"""How long after that a process waits for its threads. They cannot be interrupted, so it then ends without them."""


@dataclass(frozen=True)
class _Launch:
    """How a process is to serve, beyond the service's own settings."""

    host: str
    port: int
    log_level: str
    grace_seconds: int


def run_server(
    settings: Settings,
    *,
    host: str,
    port: int,
    workers: int = 1,
    log_level: str = "info",
    on_ready: Callable[[str], None] | None = None,
    warning: str | None = None,
) -> None:
    """Serve until SIGTERM or SIGINT. A lone worker calls `on_ready` with its URL once the models are warm."""
    launch = _Launch(host, free_port(host, port), log_level, GRACE_SECONDS)
    url = f"http://[{host}]:{launch.port}" if ":" in host else f"http://{host}:{launch.port}"
    _start_logging(log_level)
    if warning:
        log_warning(warning)
    catalog = Catalog(settings)
    if workers > 1:
        wanted = {name: Version(0, catalog.load(name).fingerprint) for name in settings.models}
        store = open_store(settings.store, settings.limits)
        store.close()
        _announce(settings, launch, url, workers, store.description)
        _supervise(
            partial(_work, settings, catalog.companions, launch), launch, WorkerRegistry(wanted, workers), workers
        )
    else:
        tune_interpreter()
        service = Service(settings, LocalReloader(catalog))
        _announce(settings, launch, url, workers, service.store.description)
        _run_here(service, launch, on_ready=on_ready and partial(on_ready, url))
    log_event("stopped")


def free_port(host: str, port: int) -> int:
    """Fail now, with a clear message, if the address cannot be used. For port 0, choose one."""
    with _bound_socket(host, port) as probe:
        return int(probe.getsockname()[1])


def _bound_socket(host: str, port: int) -> socket.socket:
    listener = None
    try:
        listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        return listener
    except (OSError, UnicodeError, TypeError) as error:
        if listener is not None:
            listener.close()
        taken = getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES)
        cure = "Choose another with --port." if taken else "Check --host."
        raise ResourceError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}. {cure}") from error


def _start_logging(level: str) -> None:
    logging.config.dictConfig(log_configuration(level))
    warnings.showwarning = log_warning


def _announce(settings: Settings, launch: _Launch, url: str, workers: int, store: str) -> None:
    log_event("listening", url=url, workers=workers, models=list(settings.models), store=store)
    if not is_loopback(launch.host) and not settings.api_keys:
        detail = f"anyone who can reach {url} can use it and read its documents. Require an API key with --api-key."
        log_event("listening beyond loopback without API keys", level="warning", detail=detail)


def _supervise(
    work: Callable[[socket.socket, Connection], None], launch: _Launch, registry: WorkerRegistry, workers: int
) -> None:
    if os.name != "posix":
        raise ResourceError("--workers needs Linux or macOS. Run one worker, or several servers that share Redis.")
    supervisor = Supervisor(work, _bound_socket(launch.host, launch.port), registry, workers)
    supervisor.run(patience=launch.grace_seconds + 3 * _EXIT_SECONDS)


def _work(
    settings: Settings, companions: Mapping[str, Companions], launch: _Launch, listener: socket.socket, pipe: Connection
) -> None:
    """The life of one worker among several. It gets weights and labels as they were read at the start."""
    _start_logging(launch.log_level)
    tune_interpreter()
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    registry = RegistryClient(pipe)
    try:
        reloader = SharedReloader(Catalog(settings, companions), registry)
        service = Service(settings, reloader, registry)
        if reloader.started():
            # A replacement leaves the requests to its siblings until it is warm.
            reloader.maintain()
    except GramloomError as error:
        log_event("worker not started", level="error", detail=str(error))
        sys.exit(1)
    _run_here(service, launch, listener=listener)


def _stop_with_supervisor() -> None:
    """Workers that outlived a killed supervisor would keep its port from the next one."""
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _run_here(
    service: Service,
    launch: _Launch,
    *,
    listener: socket.socket | None = None,
    on_ready: Callable[[], None] | None = None,
) -> None:
    server = _HttpServer(service, launch)
    if on_ready is not None:
        threading.Thread(target=server.call_when_ready, args=(on_ready,), daemon=True).start()
    # uvicorn raises the signal again after a graceful stop, which would make that look like a failure.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    server.run([listener] if listener else None)
    service.request_log.flush()  # overdue requests may have been refused after the service's own last flush
    service.wait_for_upkeep()


class _HttpServer(uvicorn.Server):
    def __init__(self, service: Service, launch: _Launch) -> None:
        self._service, self._grace_seconds = service, launch.grace_seconds
        super().__init__(
            uvicorn.Config(
                build_app(service),
                host=launch.host,
                port=launch.port,
                http=BoundedProtocol,
                ws="none",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_keep_alive=75,
                timeout_graceful_shutdown=launch.grace_seconds,
            )
        )

    def call_when_ready(self, callback: Callable[[], None]) -> None:
        self._service.catalog.warm.wait()
        while not self.started:
            time.sleep(0.02)
        callback()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stopping = True
        _exit_after(self._grace_seconds + 2 * _EXIT_SECONDS)  # in case the stop itself is stuck, as on a blocked log
        await super().shutdown(sockets)
        _exit_after(_EXIT_SECONDS)


def _exit_after(seconds: float) -> None:
    timer = threading.Timer(seconds, os._exit, [0])
    timer.daemon = True
    timer.start()
