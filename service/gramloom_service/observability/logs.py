"""Structured logs. They never hold users' text: no body, path, query, id, or unexpected exception's message."""

import logging
import time
import traceback
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import orjson

logger = logging.getLogger("gramloom_service")
_MOST_WAITING = 100_000
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


def log_event(event: str, *, level: str = "info", **fields: object) -> None:
    logger.log(_LEVELS[level], event, extra={"fields": fields})


class RequestLog:
    """Lines are written in batches, off the event loop, so a slow reader of the log delays no request."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str, str, int, float]] = deque(maxlen=_MOST_WAITING)

    def add(self, method: str, route: str, status: int, seconds: float) -> None:
        self._waiting.append((time.time(), method, route, status, seconds))

    def flush(self) -> None:
        with suppress(IndexError):
            while True:
                when, method, route, status, seconds = self._waiting.popleft()
                fields = {"method": method, "route": route, "status": status, "milliseconds": round(seconds * 1000, 2)}
                log_event("request", level="info", time=datetime.fromtimestamp(when, UTC), **fields)


def log_warning(message: Warning | str, *_: object, **__: object) -> None:
    """For `warnings.showwarning`. Loading a model may warn; scoring does not."""
    log_event("warning", level="warning", detail=str(message))


def log_failure(event: str, error: BaseException) -> None:
    where = _whereabouts(error)
    log_event(f"{event}: {where['exception']}", level="error", **where)


def _whereabouts(error: BaseException) -> dict[str, Any]:
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "frames": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
    }


class JsonFormatter(logging.Formatter):
    """One JSON object a line, for uvicorn's records too."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "event": record.getMessage().strip(),
            "pid": record.process,
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            line.update(_whereabouts(record.exc_info[1]))
        return orjson.dumps(line, default=str).decode()


def log_configuration(level: str) -> dict[str, Any]:
    """For `logging.config.dictConfig`: JSON lines on standard error."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        # The multipart parser quotes the bytes that it rejects.
        "loggers": {logger.name: {"level": level.upper()}, "python_multipart": {"level": "CRITICAL"}},
    }
