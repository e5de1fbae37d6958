"""The benchmarks' texts, written out as training, held-out and test files."""

import lzma
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gramloom_cli.addresses import speeches


class Corpus(NamedTuple):
    name: str
    train: list[Path]
    test: list[Path]
    options: dict[str, Any]
    """For `train`."""


def penn_treebank(folder: Path) -> Corpus:
    """Mikolov's split, tuned on its valid set."""
    import treebank

    train, valid, test = (
        write_documents(folder / f"ptb-{part}.txt", [treebank.penn[part]]) for part in ("train", "valid", "test")
    )
    return Corpus("Penn Treebank", [train], [test], {"heldout": valid})


def addresses() -> Corpus:
    """State of the Union addresses: every tenth is the test set."""
    paths = sorted(speeches().glob("*.txt"))
    test = paths[5::10]
    return Corpus("addresses", [p for p in paths if p not in test], test, {"text": "prose", "lowercase": True})


def books(data: Path, name: str = "novels-9m") -> list[str]:
    return lzma.decompress((data / "novels" / f"{name}.txt.xz").read_bytes()).decode().strip().split("\n\n")


def novels(data: Path, folder: Path) -> Corpus:
    """novels-9m without every fifteenth book, which is the test set."""
    every = books(data)
    train = [book for number, book in enumerate(every) if number % 15 != 7]
    return Corpus(
        "81 novels",
        [write_documents(folder / "novels.txt", train)],
        [write_documents(folder / "unseen.txt", every[7::15])],
        {},
    )


def first_words(source: Path, words: int, path: Path) -> Path:
    with source.open(encoding="utf-8") as lines, path.open("w", encoding="utf-8") as kept:
        for line in lines:
            kept.write(line)
            if (words := words - len(line.split())) <= 0:
                break
    return path


def whole_novels(data: Path, folder: Path, name: str) -> Path:
    return write_documents(folder / f"{name}.txt", books(data, name))


def openings(texts: Sequence[str], sentences: int, path: Path) -> Path:
    """The first sentences of each book."""
    return write_documents(path, ["\n".join(text.split("\n")[:sentences]) for text in texts])


def write_documents(path: Path, documents: Sequence[str]) -> Path:
    path.write_text("\n".join(document.strip("\n") + "\n" for document in documents), encoding="utf-8")
    return path
