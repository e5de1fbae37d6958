"""Machine code on disk, in place of numba's own cache.

A file is named after all that went into it, so it is never stale, and it is checksummed. A file that is damaged or
cannot be written costs only a compile. Loading needs numba's runtime but not its compiler, which halves start-up.
"""

import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import xxhash
from numba.core import config, serialize
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys

from gramloom.runtime.fingerprint import fingerprint

_CHECKSUM_BYTES = 8


class CodeCache(NullCache):  # type: ignore[misc]
    """The cache of one function. `options` are those that it is compiled with."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Whatever is wrong with the folder or the file, compiling still works.
        with suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            if stored[:_CHECKSUM_BYTES] == xxhash.xxh3_64_digest(stored[_CHECKSUM_BYTES:]):
                rtsys.initialize(context)
                return self._numba.rebuild(context, pickle.loads(stored[_CHECKSUM_BYTES:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, RuntimeError):  # the disk is full, or no folder can be written
            if self._numba.check_cachable(result):
                path, code = self._path(signature, result.codegen), serialize.dumps(self._numba.reduce(result))
                self._remove_other_versions(path.parent)
                _write_whole(path, xxhash.xxh3_64_digest(code) + code)

    @cached_property
    def _numba(self) -> Any:
        """It chooses the folder: NUMBA_CACHE_DIR, else beside the source, else the user's cache."""
        return CompileResultCacheImpl(self._function)

    @cached_property
    def _name(self) -> str:
        name = f"{Path(self._function.__code__.co_filename).stem}.{self._function.__qualname__}"
        return name.replace("<", "").replace(">", "")

    @cached_property
    def _version(self) -> str:
        return fingerprint(self._function, repr(self._options), config.BOUNDSCHECK, repr(config.OPT))

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = xxhash.xxh3_64_hexdigest(repr((signature, codegen.magic_tuple())).encode())
        return Path(self._numba.locator.get_cache_path(), f"{self._name}-{self._version}-{variant}.nbc")

    def _remove_other_versions(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*.nbc"):
            if not path.name.startswith(f"{self._name}-{self._version}-"):
                path.unlink(missing_ok=True)


def _write_whole(path: Path, content: bytes) -> None:
    """Other processes may be reading or writing the same file. The checksum makes a flush to disk needless."""
    temporary = path.with_suffix(f".{secrets.token_hex(4)}.partial")
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
