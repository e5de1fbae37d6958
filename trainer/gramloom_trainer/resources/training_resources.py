"""What training may use: cores or a Dask cluster, a memory budget, and scratch files."""

import errno
import mmap
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from gramloom.errors import ResourceError
from gramloom.runtime.arrays import Bytes
from gramloom.runtime.sizes import parse_bytes
from gramloom.runtime.threads import in_order, job_count
from gramloom_trainer.resources.dask_executor import DaskExecutor

Task = TypeVar("Task")
Result = TypeVar("Result")

PROGRAM_BYTES = 300 << 20
"""Python, numpy, scipy and numba, while loops are being compiled."""

LEAST_WORKING_BYTES = 8 << 20
"""For shards. Each costs a pass over the text, so smaller ones would take too long."""

_USUAL_WORKING_BYTES = 1 << 30  # for each job, when there is no budget
_LEAST_BYTES_A_JOB = 64 << 20
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.ENOMEM, errno.EMFILE)
_SHARDS_A_JOB = 4
_FEWEST_SHARD_POSITIONS = 50_000


def _megabytes(size: float) -> str:
    return f"{-(-int(size) >> 20)}M"


class TrainingResources:
    """None of its settings changes the model. Close it to leave the cluster."""

    def __init__(
        self,
        folder: Path | None,
        jobs: int | None = None,
        memory: int | str | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.folder = folder or Path(tempfile.gettempdir())
        self.jobs = job_count(jobs)
        self.budget = None if memory is None else parse_bytes(memory, "the memory budget", field="memory")
        self.held = 0
        """The bytes that stay in memory while shards are counted."""
        self.require_memory(0, "training")
        self._dask = None if scheduler is None else DaskExecutor(scheduler)

    def close(self) -> None:
        if self._dask:
            self._dask.close()

    def require_memory(self, size: float, purpose: str) -> None:
        if self.budget is not None and PROGRAM_BYTES + size > self.budget:
            raise ResourceError(
                f"a memory budget of {_megabytes(self.budget)} cannot be enough: {purpose} needs at least "
                f"{_megabytes(PROGRAM_BYTES + size)}. Raise --memory, or use less text or a smaller recipe."
            )

    def require_disk(self, size: float) -> None:
        if size > (free := shutil.disk_usage(self.folder).free):
            raise ResourceError(
                f"{self.folder} has {_megabytes(free)} free, and training needs about {_megabytes(size)} there for the "
                "model and its scratch files. Free some space, or write the model to another disk."
            )

    def room_for(self, bytes_each: int) -> int:
        """How many things of this size a step may work on at once."""
        if self.budget is None:
            return _USUAL_WORKING_BYTES // bytes_each
        return max(self.budget - PROGRAM_BYTES - self.held, LEAST_WORKING_BYTES) // bytes_each

    def plan_shards(self, positions: int, bytes_each: int) -> tuple[int, int]:
        """The most positions in a shard, and how many shards to count at once."""
        jobs = self._dask.threads() if self._dask else self.jobs
        most = max(positions // (_SHARDS_A_JOB * max(jobs, 2)) + 1, _FEWEST_SHARD_POSITIONS)
        room = self.room_for(bytes_each)
        if self.budget is None:
            return min(most, room), jobs
        jobs = max(min(jobs, room * bytes_each // _LEAST_BYTES_A_JOB), 1)
        return min(most, room // jobs), jobs

    def share(self, value: object) -> object:
        """Prepare a value that many tasks read, for `run`."""
        return self._dask.share(value) if self._dask else value

    def run(
        self, function: Callable[[Any, Task], Result], shared: object, tasks: Sequence[Task], jobs: int
    ) -> Iterator[Result]:
        """`function(shared, task)` for each task, in order."""
        if not self._dask:
            return in_order(lambda task: function(shared, task), tasks, min(jobs, len(tasks)) or 1)
        return self._dask.run(function, shared, tasks, jobs)

    @contextmanager
    def scratch(self) -> Iterator[BinaryIO]:
        """A file with no name, so that nothing is left however training ends."""
        is_open = False
        try:
            with tempfile.TemporaryFile(dir=self.folder) as file:
                is_open = True
                yield file
        except OSError as error:
            if is_open and error.errno not in _DISK_ERRORS:  # It came from what was being read, not from this file.
                raise
            raise ResourceError(f"cannot write a scratch file in {self.folder}: {error.strerror or error}") from error

    def spill(self, pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
        """One or more pieces of the same type, end to end in a scratch file."""
        with self.scratch() as file:
            for piece in pieces:
                file.write(piece.data)
            return self.mapped(file).view(piece.dtype)

    @staticmethod
    def mapped(file: BinaryIO) -> Bytes:
        """The file's bytes, which last as long as the array does."""
        file.flush()
        return np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint8)
