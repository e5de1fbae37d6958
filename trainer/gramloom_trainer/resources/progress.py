"""Saying how far a long step has come."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_SECONDS_BETWEEN = 15


def now_and_then(progress: Callable[[str], None]) -> Callable[[str], None]:
    """Passes on a message only if it is some time since the last, so that a short step says nothing more."""
    last = time.monotonic()

    def report(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN:
            last = time.monotonic()
            progress(message)

    return report


def with_progress(items: Iterable[Item], count: int, step: str, progress: Callable[[str], None]) -> Iterator[Item]:
    """The `count` items, with a report now and then of the share that is done."""
    report, remaining = now_and_then(progress), iter(items)
    for done in range(count):
        report(f"{step}: {done / count:.0%}")
        yield next(remaining)
