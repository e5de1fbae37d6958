"""gramloom against KenLM, in turn, on the same text and cores: medians, their range, and ratios taken round by round.

python -m benchmarks.speed DATA KENLM_BIN [--parts training,scoring,...] [--rounds N] [--work FOLDER]

DATA holds novels/ and nbest/. KENLM_BIN holds lmplz and build_binary; docs/performance.md says how to build them.
Files in --work are reused, so that parts can be run apart. Run it on a quiet machine.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from benchmarks import calls, corpora, service
from benchmarks.measuring import Cost, gramloom_command, in_turn, row, run

FIVE_GRAM = ("--recipe", "ngram", "--order", "5", "--no-tune")
HEADING = "| measure | ours | peer | ratio | target |\n|---|--:|--:|--:|--:|"

_LOAD_AND_SCORE = "import gramloom, sys; gramloom.load(sys.argv[1]).score(['it was a dark and stormy night'])"


class Bench:
    """The files that the parts need, each made when it is first asked for."""

    def __init__(self, data: Path, programs: Path, work: Path, rounds: int) -> None:
        self.data, self.programs, self.work, self.rounds = data, programs, work, rounds

    def _made(self, name: str, make: Callable[[], object]) -> Path:
        if not (self.work / name).exists():
            make()
        return self.work / name

    def novels(self, name: str = "novels-9m") -> Path:
        return self._made(f"{name}.txt", lambda: corpora.whole_novels(self.data, self.work, name))

    def train(self, name: str, *options: object, text: Path | None = None) -> Cost:
        return run(gramloom_command("train", text or self.novels(), "-o", self.work / name, *options))

    def kenlm_training(self) -> Cost:
        """lmplz with enough memory to sort without the disk, then build_binary's fastest form, probing."""
        text, file = self.novels(), self.work / "kenlm.arpa"
        lmplz = run([self.programs / "lmplz", "-o", 5, "-S", "2G", "-T", self.work, "--text", text, "--arpa", file])
        binary = run([self.programs / "build_binary", file, self.work / "kenlm.probing"])
        return Cost(lmplz.seconds + binary.seconds, lmplz.cpu + binary.cpu, max(lmplz.peak, binary.peak))

    def kenlm_file(self, name: str) -> Path:
        return self._made(name, self.kenlm_training)

    @cached_property
    def five_gram(self) -> Path:
        return self._made("five.glm", lambda: self.train("five.glm", *FIVE_GRAM))

    @cached_property
    def balanced(self) -> Path:
        return self._made("balanced.glm", lambda: self.train("balanced.glm"))

    @cached_property
    def small_text(self) -> Path:
        return corpora.first_words(self.novels(), 30_000, self.work / "small.txt")


def compiling(bench: Bench) -> Iterator[str]:
    """What the first run adds, with an empty cache. It also leaves the usual cache filled for the other parts."""
    model = bench.work / "small.glm"
    commands = {
        "training a 5-gram": gramloom_command("train", bench.small_text, "-o", model, *FIVE_GRAM),
        "training `balanced`": gramloom_command("train", bench.small_text, "-o", model),
        "scoring with `balanced`": [sys.executable, "-c", _LOAD_AND_SCORE, model],
    }
    for name, command in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            first, second = (run(command, {**os.environ, "NUMBA_CACHE_DIR": cache}) for _ in range(2))
        run(command)
        yield row(f"Compiling on the first run of {name}, s", [first.seconds - second.seconds])


def training(bench: Bench) -> Iterator[str]:
    five, peer, balanced = in_turn(
        bench.rounds,
        lambda: bench.train("five.glm", *FIVE_GRAM),
        bench.kenlm_training,
        lambda: bench.train("balanced.glm"),
    )
    peer_cpu = [each.cpu for each in peer]
    yield row("5-gram training, CPU s, against lmplz + build_binary", [each.cpu for each in five], peer_cpu, "≤ 0.5")
    yield row("`balanced` training, CPU s, against the same", [each.cpu for each in balanced], peer_cpu, "≤ 5")
    yield row("5-gram training, peak MB", [each.peak / 1e6 for each in five], [each.peak / 1e6 for each in peer])
    run(
        [
            bench.programs / "build_binary",
            "-T",
            bench.work,
            "trie",
            bench.work / "kenlm.arpa",
            bench.work / "kenlm.trie",
        ]
    )
    ours, trie = ([path.stat().st_size / 1e6] for path in (bench.five_gram, bench.work / "kenlm.trie"))
    yield row("5-gram file, MB, against the unquantised trie", ours, trie, "≤ 0.8")


def scoring(bench: Bench) -> Iterator[str]:
    openings = corpora.openings(corpora.books(bench.data, "novels-29m")[:13], 1000, bench.work / "openings.txt")
    sentences = [line for line in openings.read_text(encoding="utf-8").split("\n") if line]
    files = calls.Files(bench.five_gram, bench.balanced, bench.kenlm_file("kenlm.probing"))
    yield from calls.rows(files, sentences, bench.data / "nbest", 2 * bench.rounds + 1)
    ours, theirs = in_turn(
        2 * bench.rounds + 1,
        lambda: run([sys.executable, "-c", _LOAD_AND_SCORE, bench.balanced]).seconds,
        lambda: run([sys.executable, "-c", "import numba"]).seconds,
    )
    yield row("A new process loads `balanced` and scores, s, against `import numba`", ours, theirs, "≤ 3")


def scaling(bench: Bench) -> Iterator[str]:
    tenth = corpora.first_words(bench.novels(), 917_000, bench.work / "tenth.txt")
    for name, options in (("5-gram", FIVE_GRAM), ("`balanced`", ())):
        small, large = in_turn(
            bench.rounds,
            lambda options=options: bench.train("scaled.glm", *options, text=tenth),
            lambda options=options: bench.train("scaled.glm", *options),
        )
        what = f"{name} training on 9.2M words against 0.92M"
        yield row(f"{what}, s", [each.seconds for each in large], [each.seconds for each in small], "≤ 13")
        yield row(f"{what}, peak MB", [each.peak / 1e6 for each in large], [each.peak / 1e6 for each in small], "≤ 11")


def budget(bench: Bench) -> Iterator[str]:
    """One run, since it is long."""
    cost = bench.train("all.glm", bench.novels("novels-29m"), "--memory", "4G")
    yield row(
        "`balanced` on 38M words with `--memory 4G`, peak MB, against the budget", [cost.peak / 1e6], [4295], "< 1"
    )
    yield row("The same, s", [cost.seconds])
    yield row("The same, file MB", [(bench.work / "all.glm").stat().st_size / 1e6])


def importing(bench: Bench) -> Iterator[str]:
    file, output = bench.kenlm_file("kenlm.arpa"), bench.work / "imported"
    importer = gramloom_command("import-arpa", file, "-o", output)
    run(importer)  # compiles
    ours, theirs = in_turn(
        bench.rounds, lambda: run(importer), lambda: run([bench.programs / "build_binary", file, output])
    )
    for unit, field, target in (("s", "seconds", "≤ 1"), ("CPU s", "cpu", "")):
        figures = ([getattr(each, field) for each in costs] for costs in (ours, theirs))
        yield row(f"`import-arpa`, {unit}, against build_binary", *figures, target)


def serving(bench: Bench) -> Iterator[str]:
    model, nbest = bench.balanced, bench.data / "nbest"
    latency = service.measure_latency(model, bench.kenlm_file("kenlm.probing"), nbest)
    yield ""
    yield from service.report(latency, service.measure_appends(model, nbest), service.measure_sharing(model, nbest))


PARTS = {part.__name__: part for part in (compiling, training, scoring, scaling, budget, importing, serving)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("kenlm_bin", type=Path)
    parser.add_argument("--parts", default=",".join(PARTS), help=f"by default {','.join(PARTS)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--work", type=Path, help="keep the texts and models here")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts.split(",")) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as temporary:
        work = arguments.work or Path(temporary)
        work.mkdir(parents=True, exist_ok=True)
        bench = Bench(arguments.data, arguments.kenlm_bin, work, arguments.rounds)
        print(HEADING)
        for name in arguments.parts.split(","):
            for line in PARTS[name](bench):
                print(line, flush=True)


if __name__ == "__main__":
    main()
