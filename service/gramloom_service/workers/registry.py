"""The folder through which the workers of one server tell each other which model files they serve. It needs POSIX."""

import fcntl
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gramloom_service.models.served import Fingerprint


class Wanted(NamedTuple):
    """The version of a model's file that every worker should serve. Each reload has a higher `generation`."""

    generation: int
    fingerprint: Fingerprint | None


class Holding(NamedTuple):
    """How a worker fared with the latest generation that it has tried, and the open file that it serves."""

    generation: int
    descriptor: int | None
    failed: bool


class WorkerRegistry:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Held by whoever changes what is wanted."""
        with (self._folder / "wanted.lock").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def wanted(self) -> dict[str, Wanted]:
        entries = json.loads((self._folder / "wanted.json").read_bytes())
        return {name: Wanted(number, marks and Fingerprint(*marks)) for name, (number, marks) in entries.items()}

    def want(self, wanted: Mapping[str, Wanted]) -> None:
        self._write("wanted.json", wanted)

    def join(self) -> None:
        """Count as a worker until this process ends, however it ends: the system then releases the lock."""
        fcntl.flock(os.open(self._folder / f"{os.getpid()}.alive", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX)
        self.report({})

    def report(self, holdings: Mapping[str, Holding]) -> None:
        self._write(f"{os.getpid()}.worker", holdings)

    def workers(self) -> dict[int, dict[str, Holding]]:
        """What each living worker holds, by process id."""
        return {
            pid: {name: Holding(*held) for name, held in json.loads(self._read_report(pid)).items()}
            for pid in self._members()
            if self._alive(pid)
        }

    def departed(self) -> list[int]:
        return [pid for pid in self._members() if not self._alive(pid)]

    @property
    def formed(self) -> bool:
        """Whether all of the first workers have warmed up."""
        return (self._folder / "formed").exists()

    def mark_formed(self) -> None:
        (self._folder / "formed").touch()

    def _members(self) -> list[int]:
        return [int(path.stem) for path in self._folder.glob("*.worker")]

    def _read_report(self, pid: int) -> bytes:
        return (self._folder / f"{pid}.worker").read_bytes()

    def _alive(self, pid: int) -> bool:
        with (self._folder / f"{pid}.alive").open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False

    def _write(self, name: str, content: Mapping[str, Any]) -> None:
        temporary = self._folder / f"{name}.partial"
        temporary.write_text(json.dumps(content))
        temporary.replace(self._folder / name)
