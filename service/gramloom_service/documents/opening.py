"""Choosing a store by its URL."""

from importlib.util import find_spec
from pathlib import Path

from gramloom.errors import InputError, ResourceError
from gramloom_service.documents.sqlite import SqliteStore
from gramloom_service.documents.store import Store
from gramloom_service.limits import Limits

_SQLITE = "sqlite:///"


def open_store(url: str, limits: Limits) -> Store:
    if url.startswith(_SQLITE) and url.removeprefix(_SQLITE) not in ("", ":memory:"):
        return SqliteStore(Path(url.removeprefix(_SQLITE)).expanduser().absolute(), limits)
    if url.startswith(("redis://", "rediss://", "unix://")):
        if find_spec("redis") is None:
            raise ResourceError('a Redis store needs the redis extra. In the source folder: pip install ".[redis]"')
        from gramloom_service.documents.redis import RedisStore

        return RedisStore(url, limits)
    raise InputError(
        "--store must be sqlite:///FILE (four slashes before an absolute path) or redis://HOST:PORT/DATABASE",
        field="store",
    )
