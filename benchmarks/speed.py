"""gramloom against KenLM, in turn, on the same text and cores: medians, their range, and ratios taken round by round.

python -m benchmarks.speed [--data DATA] [--kenlm-bin FOLDER] [--parts training,scoring,...] [--rounds N]

Without --kenlm-bin, training and importing have no peer. docs/benchmarks.md says more. Run it on a quiet machine.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks import calls, corpora
from benchmarks.bench import FIVE_GRAM, Bench, bench_parser, opened_bench
from benchmarks.measuring import HEADING, gramloom_command, in_turn, row, run

_LOAD_AND_SCORE = "import gramloom, sys; gramloom.load(sys.argv[1]).score(['it was a dark and stormy night'])"
_RECIPES = {"5-gram": ("five.glm", *FIVE_GRAM), "`balanced`": ("balanced.glm",)}


def compiling(bench: Bench, rounds: int) -> Iterator[str]:
    """What the first run adds, with an empty cache. It also leaves the usual cache filled for the other parts."""
    text, model = corpora.first_words(bench.text, 30_000, bench.work / "small.txt"), bench.work / "small.glm"
    commands = {
        "training a 5-gram": gramloom_command("train", text, "-o", model, *FIVE_GRAM),
        "training `balanced`": gramloom_command("train", text, "-o", model),
        "scoring with `balanced`": [sys.executable, "-c", _LOAD_AND_SCORE, model],
    }
    for name, command in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            first, second = (run(command, {**os.environ, "NUMBA_CACHE_DIR": cache}) for _ in range(2))
        run(command)
        yield row(f"Compiling on the first run of {name}, s", [first.seconds - second.seconds])


def training(bench: Bench, rounds: int) -> Iterator[str]:
    measures = [partial(bench.train, *arguments) for arguments in _RECIPES.values()]
    results = in_turn(rounds, *measures, *([bench.train_kenlm] if bench.programs else []))
    peer = results.pop() if bench.programs else ()
    for name, costs in zip(_RECIPES, results, strict=True):
        yield row(f"{name} training, CPU s", *([cost.cpu for cost in each] for each in (costs, peer)))
        yield row(f"{name} training, peak MB", *([cost.peak / 1e6 for cost in each] for each in (costs, peer)))


def scoring(bench: Bench, rounds: int) -> Iterator[str]:
    yield from calls.rows(bench, 2 * rounds + 1)
    ours, theirs = in_turn(
        2 * rounds + 1,
        lambda: run([sys.executable, "-c", _LOAD_AND_SCORE, bench.balanced]).seconds,
        lambda: run([sys.executable, "-c", "import numba"]).seconds,
    )
    yield row("A new process loads `balanced` and scores, s, against `import numba`", ours, theirs)


def scaling(bench: Bench, rounds: int) -> Iterator[str]:
    words = len(bench.text.read_bytes().split())
    tenth = corpora.first_words(bench.text, words // 10, bench.work / "tenth.txt")
    for name, (_, *options) in _RECIPES.items():
        costs = in_turn(rounds, *(partial(bench.train, "scaled.glm", *options, text=text) for text in (None, tenth)))
        what = f"{name} training on {words / 1e6:.1f}M words against a tenth of them"
        yield row(f"{what}, s", *([cost.seconds for cost in each] for each in costs))
        yield row(f"{what}, peak MB", *([cost.peak / 1e6 for cost in each] for each in costs))


def importing(bench: Bench, rounds: int) -> Iterator[str]:
    arpa, output = bench.arpa, bench.work / "imported"
    commands = [gramloom_command("import-arpa", arpa, "-o", output)]
    run(commands[0])  # compiles
    if bench.programs:
        commands.append([bench.programs / "build_binary", arpa, output])
    costs = in_turn(rounds, *(partial(run, command) for command in commands))
    yield row("Converting an ARPA file, s", *([cost.seconds for cost in each] for each in costs))
    yield row("Converting an ARPA file, CPU s", *([cost.cpu for cost in each] for each in costs))


PARTS = {part.__name__: part for part in (compiling, training, scoring, scaling, importing)}


def main() -> None:
    parser = bench_parser(__doc__)
    parser.add_argument("--parts", default=",".join(PARTS), help=f"by default {','.join(PARTS)}")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts.split(",")) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    with opened_bench(arguments) as bench:
        print(HEADING)
        for name in arguments.parts.split(","):
            for line in PARTS[name](bench, arguments.rounds):
                print(line, flush=True)


if __name__ == "__main__":
    main()
