"""Where a request's work runs.

Handing work to a thread costs a tenth of a small request, so small requests run on the event loop with `wait=False`.
Whatever would then have to wait, or work for long, raises `WouldBlock` before it changes anything, and the request
runs again on a thread with `wait=True`.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


class WouldBlock(Exception):
    """This cannot be done at once, and nothing has been changed."""


class Lane:
    """Threads for one kind of work, so that a queue for one kind does not hold up another."""

    def __init__(self, name: str, threads: int) -> None:
        self._executor = ThreadPoolExecutor(threads, f"gramloom-{name}")

    async def run(self, work: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._executor, work)

    async def run_soonest(self, work: Callable[[bool], Result], *, small: bool) -> Result:
        """Call `work(wait)`: here and now if it is small and nothing is in its way, else on a thread."""
        if small:
            with suppress(WouldBlock):
                return work(False)
        return await self.run(lambda: work(True))
