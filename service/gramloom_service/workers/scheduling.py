"""Where each step of a request runs: on the event loop, or on a thread.

Handing a step to a thread costs a tenth of a small request, so small steps run on the event loop. Only a step that is
running holds a thread, and one that is still queued is dropped when its client hangs up.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive

Result = TypeVar("Result")

SMALL_BYTES = 1 << 16
"""The most input whose work may run on the event loop: about 10,000 words."""

LONG_STEP_THREADS = 4
"""Each busy thread takes turns at the GIL with the event loop, so more would slow small requests."""


class WouldBlock(Exception):
    """A call with `wait=False` cannot be done at once, and has changed nothing."""


class ThreadPools:
    """A pool for each kind of step, so that a queue of one kind does not hold up another."""

    def __init__(self) -> None:
        self.store = ThreadPoolExecutor(32, "gramloom-store")
        self.short_steps = ThreadPoolExecutor(4, "gramloom-short-steps")
        self.long_steps = ThreadPoolExecutor(LONG_STEP_THREADS, "gramloom-long-steps")
        self.parsing = ThreadPoolExecutor(1, "gramloom-parsing")
        self.upload_checks = ThreadPoolExecutor(2, "gramloom-upload-checks")
        self.uploads = ThreadPoolExecutor(2, "gramloom-uploads")
        self.reloads = ThreadPoolExecutor(1, "gramloom-reloads")


class Scheduler:
    """Runs the steps of one request, once its body has been read. A `size` is the bytes of a step's input."""

    def __init__(self, pools: ThreadPools, receive: Receive) -> None:
        self.pools = pools
        self.client_gone = False
        """A long step may watch this, to end early."""
        self._receive = receive

    async def run(self, step: Callable[[], Result], size: int, *, slow: bool = False) -> Result:
        """`slow` says that the step takes some milliseconds however small its input is."""
        if size > SMALL_BYTES:
            return await self.wait_for(self.pools.long_steps.submit(step))
        if slow:
            return await self.wait_for(self.pools.short_steps.submit(step))
        return step()

    async def parse(self, step: Callable[[], Result], size: int) -> Result:
        """As `run`, for a step that holds the GIL from start to end. Large ones go one at a time, with pauses."""
        if size > SMALL_BYTES:
            return await self.wait_for(self.pools.parsing.submit(_then_pause, step))
        return step()

    async def use_store(self, step: Callable[..., Result], size: int = 0) -> Result:
        """Call `step(wait=False)` here if it is small. If it is large or would block, call it on a thread."""
        if size > SMALL_BYTES:
            return await self.wait_for(self.pools.long_steps.submit(step, wait=True))
        with suppress(WouldBlock):
            return step(wait=False)
        return await self.wait_for(self.pools.store.submit(step, wait=True))

    async def wait_for(self, future: Future[Result]) -> Result:
        """Its result. If the client hangs up first, raises `ClientDisconnect` once the work is dropped or has ended."""
        outcome = asyncio.wrap_future(future)
        watcher = asyncio.create_task(self._cancel_when_client_goes(future))
        try:
            await asyncio.wait([outcome])
        finally:
            watcher.cancel()
            outcome.cancel()
        if outcome.cancelled() or (outcome.exception() is None and self.client_gone):
            raise ClientDisconnect
        try:
            return outcome.result()
        finally:
            # A step's error refers to this frame. These would close a cycle, which would keep the step's input.
            del future, outcome, watcher

    async def _cancel_when_client_goes(self, future: Future[Result]) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            await asyncio.sleep(0.1)
        self.client_gone = True
        future.cancel()  # which does nothing to work that has begun


def _then_pause(step: Callable[[], Result]) -> Result:
    """The pause lets the event loop answer the requests that the step has held up, before the next such step begins."""
    began = time.perf_counter()
    try:
        return step()
    finally:
        time.sleep((time.perf_counter() - began) / 4)
