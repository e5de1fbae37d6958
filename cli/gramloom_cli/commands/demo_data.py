"""`gramloom demo-data`."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from gramloom.errors import InputError
from gramloom_cli import addresses
from gramloom_cli.made_up_recognizer import LABELS, MadeUpRecognizer, can_spell
from gramloom_cli.output import show_table

_TRAIN_YEARS, _DEV_YEARS, _TEST_YEARS = range(1982, 2011), range(2011, 2016), range(2016, 2021)
_UTTERANCES = 40
"""From each address."""
_UTTERANCE_WORDS = range(4, 21)
_HYPOTHESES = 10

_CONTENTS = [
    ("train.txt", "the addresses of 1982 to 2010"),
    ("test.txt", "those of 2016 to 2020"),
    ("dev-lists.jsonl", "made-up 10-best lists for sentences of 2011 to 2015"),
    ("test-lists.jsonl", "made-up 10-best lists for sentences of test.txt"),
    ("emissions.npz", "made-up CTC emissions for the same sentences"),
    ("labels.json", "the labels of those emissions"),
    ("references.txt", "the same sentences, each after its id"),
    ("new-words.txt", "their words that train.txt lacks"),
]

Texts = Mapping[int, Sequence[str]]
"""The sentences of each year's address."""


def demo_data(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")]) -> None:
    """Write the tutorial's files: real text, and a recogniser's output that is made up from it."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one, so that no file is lost.")
    train, dev, test = map(_texts, (_TRAIN_YEARS, _DEV_YEARS, _TEST_YEARS))
    known = Counter(word for sentences in train.values() for sentence in sentences for word in sentence.split())
    recognizer, spoken = MadeUpRecognizer([word for word, _ in known.most_common() if can_spell(word)]), _spoken(test)
    new_words = {word for sentence in spoken.values() for word in sentence.split() if word not in known}

    folder.mkdir(parents=True, exist_ok=True)
    for name, texts in ("train.txt", train), ("test.txt", test):
        _write_lines(folder / name, (line for sentences in texts.values() for line in [*sentences, ""]))
    for name, texts in ("dev-lists.jsonl", dev), ("test-lists.jsonl", test):
        _write_lines(folder / name, (_list_line(recognizer, *utterance) for utterance in _spoken(texts).items()))
    emissions = {name: recognizer.emissions(sentence) for name, sentence in spoken.items()}
    np.savez_compressed(folder / "emissions.npz", **emissions)  # type: ignore[arg-type]
    _write_lines(folder / "labels.json", [json.dumps(LABELS)])
    _write_lines(folder / "references.txt", map(" ".join, spoken.items()))
    _write_lines(folder / "new-words.txt", sorted(new_words))
    print(addresses.CREDIT, file=sys.stderr)
    show_table(_CONTENTS)


def _texts(years: range) -> Texts:
    paths = {int(path.name[:4]): path for path in sorted(addresses.speeches().glob("[12]*.txt"))}
    return {year: addresses.sentences_of(path) for year, path in paths.items() if year in years}


def _spoken(texts: Texts) -> dict[str, str]:
    """The first suitable sentences of each address, by utterance id."""
    spoken: dict[str, str] = {}
    for year, sentences in texts.items():
        suitable = [each for each in sentences if can_spell(each) and len(each.split()) in _UTTERANCE_WORDS]
        spoken |= {f"{year}-{number:02}": each for number, each in enumerate(suitable[:_UTTERANCES], 1)}
    return spoken


def _list_line(recognizer: MadeUpRecognizer, utterance: str, sentence: str) -> str:
    ids = {"utterance": utterance, "document": utterance.partition("-")[0]}
    return json.dumps({**ids, "reference": sentence, "hypotheses": recognizer.nbest(sentence, _HYPOTHESES)})


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
