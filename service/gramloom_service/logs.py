"""Structured logs. They never hold users' text: no body, path, query, id, or unexpected exception's message."""

import logging
import traceback
from datetime import UTC, datetime
from typing import Any

import orjson

logger = logging.getLogger("gramloom_service")
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


def log_event(event: str, *, level: str = "info", **fields: object) -> None:
    if logger.isEnabledFor(_LEVELS[level]):
        # Made by hand, because `logger.log` would search the stack for its caller on every request.
        logger.handle(logger.makeRecord(logger.name, _LEVELS[level], "", 0, event, (), None, extra={"fields": fields}))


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
