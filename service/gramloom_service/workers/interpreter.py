"""Python's own settings for a process that does nothing but serve. They keep one request from stalling the others."""

import gc
import sys
import threading
import time

_SWITCH_SECONDS = 0.0002
"""The event loop gives up the GIL many times in a request. While a thread is busy, it waits this long each time."""

_COLLECTION_SECONDS = 20.0
_NEVER = 1 << 30


def tune_interpreter() -> None:
    """Call it once the program is imported, and before a model is loaded: what exists by then is never collected.

    A full garbage collection stops every thread. Left to itself, Python makes many of them while it parses one large
    body, which then takes five times as long. So they are made by the clock instead.
    """
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, _NEVER)
    threading.Thread(target=_collect_regularly, daemon=True).start()


def _collect_regularly() -> None:
    while True:
        time.sleep(_COLLECTION_SECONDS)
        gc.collect()
