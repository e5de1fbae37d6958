"""Running the service on uvicorn, in this process or in several workers."""

import errno
import logging.config
import multiprocessing
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from pydantic import TypeAdapter

from gramloom.errors import ResourceError
from gramloom_service.app import build_app
from gramloom_service.documents.opening import open_store
from gramloom_service.models.catalog import Catalog
from gramloom_service.models.reloader import LocalReloader
from gramloom_service.observability.logs import log_configuration, log_event, log_warning
from gramloom_service.observability.metrics import SHARED_FOLDER_VARIABLE
from gramloom_service.service import Service
from gramloom_service.settings import Settings
from gramloom_service.web.access import is_loopback

GRACE_SECONDS = 25
"""How long a stop waits for requests in progress: a little less than Kubernetes waits before it kills."""

_SWITCH_SECONDS = 0.0002
"""The event loop gives up the GIL many times in a request. While a thread is busy, it waits this long each time."""

_BRIEFING_VARIABLE = "_GRAMLOOM_WORKER_BRIEFING"
_UVICORN_OPTIONS: dict[str, Any] = {
    "access_log": False,
    "proxy_headers": False,
    "server_header": False,
    "ws": "none",
    "timeout_keep_alive": 75,
    "timeout_graceful_shutdown": GRACE_SECONDS,
}


@dataclass(frozen=True)
class _Briefing:
    """What the supervisor tells each worker that it starts."""

    settings: Settings
    folder: Path
    workers: int


def run_server(
    settings: Settings,
    *,
    host: str,
    port: int,
    workers: int = 1,
    log_level: str = "info",
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Serve until SIGTERM or SIGINT. A lone worker calls `on_ready` with its URL once the models are warm."""
    port = free_port(host, port)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    options = {**_UVICORN_OPTIONS, "host": host, "port": port, "log_config": log_configuration(log_level)}
    logging.config.dictConfig(options["log_config"])
    warnings.showwarning = log_warning

    def announce(store: str) -> None:
        log_event("listening", url=url, workers=workers, models=list(settings.models), store=store)
        if not is_loopback(host) and not settings.api_keys:
            detail = f"anyone who can reach {url} can use it and read its documents. Require an API key with --api-key."
            log_event("listening beyond loopback without API keys", level="warning", detail=detail)

    if workers > 1:
        _supervise(settings, workers, options, announce)
        return
    service = Service(settings, LocalReloader(Catalog(settings)))
    announce(service.store.description)
    _run_here(service, options, on_ready and partial(on_ready, url))


def _run_here(service: Service, options: dict[str, Any], on_ready: Callable[[], None] | None) -> None:
    server = uvicorn.Server(uvicorn.Config(build_app(service), **options))
    if on_ready is not None:
        threading.Thread(target=_call_when_ready, args=(server, service, on_ready), daemon=True).start()
    sys.setswitchinterval(_SWITCH_SECONDS)
    # uvicorn raises the signal again after a graceful stop, which would make that look like a failure.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)
    server.run()
    log_event("stopped")


def free_port(host: str, port: int) -> int:
    """Fail now, with a clear message, if the address cannot be used. For port 0, choose one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
            return int(probe.getsockname()[1])
    except (OSError, UnicodeError, TypeError) as error:
        taken = getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES)
        cure = "Choose another with --port." if taken else "Check --host."
        raise ResourceError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}. {cure}") from error


def _call_when_ready(server: uvicorn.Server, service: Service, callback: Callable[[], None]) -> None:
    service.catalog.warm.wait()
    while not server.started:
        time.sleep(0.02)
    callback()


def _supervise(settings: Settings, workers: int, options: dict[str, Any], announce: Callable[[str], None]) -> None:
    if os.name != "posix":
        raise ResourceError("--workers needs Linux or macOS. Run one worker, or several servers that share Redis.")
    from gramloom_service.workers.registry import Wanted, WorkerRegistry

    catalog = Catalog(settings)
    wanted = {name: Wanted(0, catalog.load(name).fingerprint) for name in settings.models}
    store = open_store(settings.store, settings.limits)
    store.close()
    with tempfile.TemporaryDirectory(prefix="gramloom-serve-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        WorkerRegistry(folder).want(wanted)
        # Copies, so that a worker that starts later has the same weights whatever has become of the files.
        weights = {
            model: Path(shutil.copyfile(path, folder / f"weights-{number}"))
            for number, (model, path) in enumerate(settings.weights.items())
        }
        briefing = _Briefing(replace(settings, weights=weights), folder, workers)
        os.environ[_BRIEFING_VARIABLE] = TypeAdapter(_Briefing).dump_json(briefing).decode()
        os.environ[SHARED_FOLDER_VARIABLE] = name
        announce(store.description)
        uvicorn.run(f"{__name__}:worker_app", factory=True, workers=workers, timeout_worker_healthcheck=60, **options)
    log_event("stopped")


def worker_app() -> FastAPI:
    """The application of one worker process. uvicorn calls this before the worker accepts any connection."""
    from gramloom_service.workers.registry import WorkerRegistry
    from gramloom_service.workers.shared_reloader import SharedReloader

    briefing = TypeAdapter(_Briefing).validate_json(os.environ[_BRIEFING_VARIABLE])
    warnings.showwarning = log_warning
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    reloader = SharedReloader(Catalog(briefing.settings), WorkerRegistry(briefing.folder), briefing.workers)
    if reloader.started():
        # A replacement leaves the requests to its siblings until it is warm.
        reloader.maintain()
    sys.setswitchinterval(_SWITCH_SECONDS)
    return build_app(Service(briefing.settings, reloader))


def _stop_with_supervisor() -> None:
    """Workers that outlived a killed supervisor would keep its port from the next one."""
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
