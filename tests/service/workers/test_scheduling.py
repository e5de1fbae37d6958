"""A worker collects garbage rarely, so a step's input must be freed without that."""

import asyncio
import gc
import weakref
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

from gramloom_service.problems import Refusal
from gramloom_service.workers.scheduling import SMALL_BYTES, Scheduler, ThreadPools
from tests.service.servers import wait_until


def refuse(_):
    raise Refusal(422, "no")


@pytest.mark.parametrize("method", [Scheduler.run, Scheduler.parse])
@pytest.mark.parametrize("step", [len, refuse])
def test_the_input_of_a_step_on_a_thread_is_freed_when_the_step_ends(method, step):
    inputs, pools = [np.zeros(1)], ThreadPools()
    kept = weakref.ref(inputs[0])

    async def request():
        with suppress(Refusal):
            await method(Scheduler(pools, asyncio.Event().wait), partial(step, inputs.pop()), SMALL_BYTES + 1)

    gc.disable()
    try:
        asyncio.run(request())
        assert wait_until(lambda: kept() is None, "the input is freed", timeout=10)
    finally:
        gc.enable()
