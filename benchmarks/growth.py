"""How the cost of each command and route grows, from an input of a usual size to one ten times as large.

python -m benchmarks.growth [--jobs REGEX] [--texts REGEX] [--all]

Each call runs in a process of its own, forked once every loop is loaded, so start-up is not counted and cannot hide
anything. Linux only. The exit status is 1 if any cost grows by too much, or a call fails or takes minutes.
"""

import argparse
import multiprocessing
import re
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from benchmarks.growth_jobs import JOBS, Bench
from benchmarks.growth_texts import TEXTS, ordinary
from gramloom_trainer import train

USUAL_CHARACTERS = 50_000
FACTOR = 10
MOST_TIME_GROWTH, MOST_MEMORY_GROWTH = 15, 12
LEAST_SECONDS = 0.01
"""A shorter time is mostly noise, and counts as this."""
UNSEEN_BYTES = 8 << 20
"""Added to each peak, for the memory that the process had freed earlier and uses again without growing."""
QUICK_REFUSAL_SECONDS = 1.0
MOST_CPU_SECONDS = 120
ATTEMPTS = 2


class Cost(NamedTuple):
    seconds: float
    """Of CPU, on all threads."""
    memory: int
    """The peak of resident bytes, above those at the start."""
    refusal: str | None


class Growth(NamedTuple):
    usual: Cost
    large: Cost

    @property
    def time(self) -> float:
        return self.large.seconds / self.usual.seconds

    @property
    def memory(self) -> float:
        return self.large.memory / self.usual.memory

    @property
    def acceptable(self) -> bool:
        if self.large.refusal and self.large.seconds < QUICK_REFUSAL_SECONDS:
            return True
        return self.time <= MOST_TIME_GROWTH and self.memory <= MOST_MEMORY_GROWTH


def resident_bytes(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0])


def cost_here(models: Path, job: str, text: str, characters: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        call = JOBS[job](Bench(models / "lines.glm", models / "prose.glm", Path(folder)), TEXTS[text](characters))
        Path("/proc/self/clear_refs").write_text("5")  # which resets the peak
        resident, start = resident_bytes("VmRSS"), time.process_time()
        refusal = call()
        seconds, memory = time.process_time() - start, resident_bytes("VmHWM") - resident
    return Cost(max(seconds, LEAST_SECONDS), memory + UNSEEN_BYTES, refusal)


def cost_in_a_fork(models: Path, job: str, text: str, characters: int) -> Cost:
    timer = (signal.ITIMER_PROF, MOST_CPU_SECONDS)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), signal.setitimer, timer) as pool:
        return pool.submit(cost_here, models, job, text, characters).result()


def attempts(models: Path, job: str, text: str) -> Iterator[Growth]:
    """A pair that looks too steep is measured again, since other work on the machine can slow one of them."""
    for _ in range(ATTEMPTS):
        growth = Growth(*(cost_in_a_fork(models, job, text, USUAL_CHARACTERS * each) for each in (1, FACTOR)))
        yield growth
        if growth.acceptable:
            return


def report(models: Path, job: str, texts: list[str], every_row: bool) -> bool:
    """Print the job's steepest text, and any that is refused or too steep. Returns whether all are acceptable."""
    cost_here(models, job, "ordinary", USUAL_CHARACTERS)
    growths = {}
    for text in texts:
        try:
            growths[text] = min(attempts(models, job, text), key=lambda each: (not each.acceptable, each.time))
        except BrokenProcessPool:
            print(f"| {job} | {text} | | | | FAILS: it crashed, or took {MOST_CPU_SECONDS} s |", flush=True)
    steepest = max(growths, key=lambda text: growths[text].time, default=None)
    for text, growth in growths.items():
        if every_row or text == steepest or growth.large.refusal or not growth.acceptable:
            note = f"refused: {' '.join(growth.large.refusal.split())[-120:]}" if growth.large.refusal else ""
            figures = f"{growth.large.seconds:.2f} | {growth.time:.1f} | {growth.memory:.1f}"
            print(f"| {job} | {text} | {figures} | {'' if growth.acceptable else 'TOO STEEP '}{note} |", flush=True)
    return len(growths) == len(texts) and all(growth.acceptable for growth in growths.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", default="", metavar="REGEX", help=f"of: {'; '.join(JOBS)}")
    parser.add_argument("--texts", default="", metavar="REGEX", help=f"of: {'; '.join(TEXTS)}")
    parser.add_argument("--all", action="store_true", help="print a row for every text")
    arguments = parser.parse_args()
    jobs = [job for job in JOBS if re.search(arguments.jobs, job)]
    texts = [text for text in TEXTS if re.search(arguments.texts, text)]
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        models = Path(scratch)
        (models / "corpus").write_text("\n".join(f"{line}." if line else "" for line in ordinary(300_000, seed=2)))
        train(models / "corpus", models / "prose.glm", text="prose", lowercase=True, recipe="ngram")
        (models / "corpus").write_text("\n".join(ordinary(300_000, seed=2)))
        train(models / "corpus", models / "lines.glm")
        print("| job | text | CPU s at the larger size | growth of time | of memory | |\n|---|---|--:|--:|--:|---|")
        verdicts = [report(models, job, texts, arguments.all) for job in jobs]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
