"""The text, the n-best lists and the models that the benchmarks share. Each file is made when it is first asked for."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import Cost, gramloom_command, run
from benchmarks.workloads import Addresses, Novels

FIVE_GRAM = ("--recipe", "ngram", "--order", "5", "--no-tune")


class Bench:
    def __init__(self, workload: Addresses | Novels, programs: Path | None, work: Path) -> None:
        """`programs` is the folder of KenLM's lmplz and build_binary, if they have been built."""
        self.workload, self.programs, self.work = workload, programs, work / workload.name
        self.work.mkdir(parents=True, exist_ok=True)

    def made(self, name: str, make: Callable[[Path], object]) -> Path:
        if not (path := self.work / name).exists():
            make(path)
        return path

    @property
    def text(self) -> Path:
        return self.made("train.txt", self.workload.write_training_text)

    @property
    def unseen_text(self) -> Path:
        return self.made("unseen.txt", self.workload.write_unseen_text)

    @property
    def unseen_sentences(self) -> list[str]:
        return [line for line in self.unseen_text.read_text(encoding="utf-8").split("\n") if line]

    @property
    def five_gram(self) -> Path:
        return self.made("five.glm", lambda path: self.train(path.name, *FIVE_GRAM))

    @property
    def balanced(self) -> Path:
        return self.made("balanced.glm", lambda path: self.train(path.name))

    @property
    def kenlm_model(self) -> Path:
        """The same 5-gram for the kenlm module, which loads an ARPA file into the same probing tables as a binary."""
        if self.programs:
            return self.made("kenlm.probing", lambda _: self.train_kenlm())
        return self.made("five.arpa", lambda path: run(gramloom_command("export-arpa", self.five_gram, "-o", path)))

    @property
    def arpa(self) -> Path:
        return self.made("kenlm.arpa", lambda _: self.train_kenlm()) if self.programs else self.kenlm_model

    def train(self, name: str, *options: object, text: Path | None = None) -> Cost:
        return run(gramloom_command("train", text or self.text, "-o", self.work / name, *options))

    def train_kenlm(self) -> Cost:
        """lmplz with enough memory to sort without the disk, then build_binary's fastest form, probing."""
        text, arpa = self.text, self.work / "kenlm.arpa"
        lmplz = run([self.programs / "lmplz", "-o", 5, "-S", "2G", "-T", self.work, "--text", text, "--arpa", arpa])
        binary = run([self.programs / "build_binary", arpa, self.work / "kenlm.probing"])
        return Cost(lmplz.seconds + binary.seconds, lmplz.cpu + binary.cpu, max(lmplz.peak, binary.peak))


def bench_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, help="use the novels and real lists in this folder, not the addresses")
    parser.add_argument("--kenlm-bin", type=Path, help="the folder of lmplz and build_binary, to compare with them too")
    parser.add_argument("--work", type=Path, help="keep the texts and models here, and reuse those that are there")
    return parser


@contextmanager
def opened_bench(arguments: argparse.Namespace) -> Iterator[Bench]:
    workload = Novels(arguments.data) if arguments.data else Addresses()
    print(f"{workload.description}\n")
    with tempfile.TemporaryDirectory() as temporary:
        yield Bench(workload, arguments.kenlm_bin, arguments.work or Path(temporary))
