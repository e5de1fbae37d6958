"""Fuzz one parser with atheris, or replay the inputs on which it failed.

python -m fuzz arpa --seconds 600
python -m fuzz arpa --replay build/fuzz/arpa/crash-*
"""

import argparse
import gc
import os
import random
import sys
import tempfile
from pathlib import Path
from types import FunctionType
from typing import Any

WORK_FOLDER = Path("build/fuzz")

# numba reads these when it is imported. Loops that check their bounds must not share a cache with those that do not.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(WORK_FOLDER.resolve() / "compiled")

import atheris  # noqa: E402
from numba.core.dispatcher import Dispatcher  # noqa: E402

from fuzz.catalogue import TARGETS  # noqa: E402
from fuzz.target import Target, written  # noqa: E402

SECONDS_FOR_AN_INPUT = 60
"""An input takes milliseconds, but the first to reach a compiled loop waits for the compiler."""
MOST_MEGABYTES = 2048
LONGEST_INPUT = 16_384


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=600, help="how long to fuzz")
    parser.add_argument("--replay", type=Path, nargs="+", metavar="FILE", help="run only these inputs")
    arguments = parser.parse_args()
    target = TARGETS[arguments.target]
    sys.unraisablehook = _abort
    if arguments.replay:
        for path in arguments.replay:
            print(path, "is read" if _accepts(target, path.read_bytes()) else "is refused")
    else:
        _fuzz(target, WORK_FOLDER / arguments.target, arguments.seconds)


def _abort(unraisable: Any) -> None:
    """A compiled step cannot raise an exception. It hands a failed bounds check to this hook."""
    sys.__unraisablehook__(unraisable)
    os.abort()


def _accepts(target: Target, data: bytes) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        return target.accepts(data, Path(folder))


def _fuzz(target: Target, folder: Path, seconds: int) -> None:
    """Inputs that reach new code gather in the folder, so that a later run goes on from them."""
    with tempfile.TemporaryDirectory() as scratch:
        seeds = target.seeds(Path(scratch))
    for number, seed in enumerate(seeds):
        written(folder / "corpus" / f"seed-{number}", seed)
        if not _accepts(target, seed):  # which also imports and compiles all that the target needs
            sys.exit(f"seed {number} is refused, so the fuzzer would not get past the first check")
    options = {
        "max_total_time": seconds,
        "timeout": SECONDS_FOR_AN_INPUT,
        "report_slow_units": 2,
        "rss_limit_mb": MOST_MEGABYTES,
        "max_len": max(LONGEST_INPUT, 2 * max(map(len, seeds))),
        "verbosity": 0,
        "artifact_prefix": f"{folder}/",
        "print_final_stats": 1,
    }

    def mutate(data: bytes, longest: int, seed: int) -> bytes:
        chance = random.Random(seed)
        return target.mutate(data, seeds, chance)[:longest] if chance.random() < 0.5 else atheris.Mutate(data, longest)

    _instrument()
    flags = [f"-{name}={value}" for name, value in options.items()]
    atheris.Setup(
        [sys.argv[0], str(folder / "corpus"), *flags], lambda data: _accepts(target, data), custom_mutator=mutate
    )
    atheris.Fuzz()


def _instrument() -> None:
    """Have gramloom's functions report their branches, apart from the compiled ones, which numba must read as is."""
    everything = gc.get_objects()
    compiled = {each.py_func for each in everything if isinstance(each, Dispatcher)}
    for each in everything:
        if type(each) is FunctionType and (each.__module__ or "").startswith("gramloom") and each not in compiled:
            atheris.instrument_func(each)


if __name__ == "__main__":
    main()
