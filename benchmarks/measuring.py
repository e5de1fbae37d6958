"""Timing whole commands, taking turns, and reporting a median with its range."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

HEADING = "| measure | ours | peer | ratio |\n|---|--:|--:|--:|"
"""For a table of `row`s."""

# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    """Of a whole command, from start to exit."""

    seconds: float
    cpu: float
    peak: float
    """Resident bytes."""


def gramloom_command(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "gramloom_cli", *arguments]


def run(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    with tempfile.TemporaryFile() as log:
        measuring = [sys.executable, "-c", _MEASURE, *map(str, command)]
        done = subprocess.run(measuring, stdout=subprocess.PIPE, stderr=log, env=environment, check=False)
        if done.returncode:
            log.seek(0)
            raise SystemExit(f"{command[0]} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Cost(*map(float, done.stdout.split()))


def in_turn(rounds: int, *measures: Callable[[], Result]) -> list[Sequence[Result]]:
    """Each measure's results. Taking turns keeps the machine's drift out of their ratios."""
    return list(zip(*([measure() for measure in measures] for _ in range(rounds)), strict=True))


def spread(values: Sequence[float]) -> str:
    middle, lowest, highest = (
        f"{each:,.0f}" if each >= 100 else f"{each:#.3g}" for each in (median(values), min(values), max(values))
    )
    return middle if lowest == highest else f"{middle} ({lowest}-{highest})"


def row(measure: str, ours: Sequence[float], peer: Sequence[float] = ()) -> str:
    """A line of a Markdown table."""
    against = [spread(peer), spread([a / b for a, b in zip(ours, peer, strict=True)])] if peer else ["", ""]
    return f"| {' | '.join([measure, spread(ours), *against])} |"
