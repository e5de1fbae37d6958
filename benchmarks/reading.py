"""Reading corpora and filtering documents: against the first release, against KenLM, and at ten times the size.

python -m benchmarks.reading TEXT MODEL KENLM_MODEL --release FOLDER [--parts plain,growth,documents,pipe] [--rounds N]

TEXT has a sentence a line, and some millions of words. MODEL and KENLM_MODEL are one n-gram model in the two forms.
FOLDER is a checkout of the first release. Times are CPU seconds.
"""

import argparse
import csv
import json
import os
import shlex
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import kenlm

import gramloom
from benchmarks.measuring import HEADING, gramloom_command, in_turn, row, run

RECORDS = 40_000
DOCUMENT_SENTENCES = 20

# Both versions run the step that training starts with: from files to normalised sentences.
_READ = """
import sys, time
from gramloom.text import files, normalization
mode, paths = sys.argv[1], sys.argv[2:]
if hasattr(normalization, "new_normalization"):
    from gramloom.text.reading import TextReader
    rules = normalization.new_normalization(mode, False, None)
    read = TextReader(rules, warn=len).passages
else:
    from gramloom.text.passages import read_passages
    rules = normalization.Normalization(mode)
    read = lambda paths: (each for path in paths for each in read_passages(path, text_mode=mode, warn=len))
start = time.process_time()
for passage in read(files.corpus_files(paths)):
    rules.encode(passage.sentences)
print(time.process_time() - start)
"""


def reading_seconds(path: Path, mode: str = "lines", checkout: Path | None = None) -> float:
    environment = {**os.environ, "PYTHONPATH": str(checkout / "models")} if checkout else None
    return float(subprocess.check_output([sys.executable, "-c", _READ, mode, path], env=environment))


def write_manifest(path: Path, texts: Sequence[str]) -> Path:
    path.write_text("".join(json.dumps({"id": f"u{at}", "text": text}) + "\n" for at, text in enumerate(texts)))
    return path


def write_table(path: Path, texts: Sequence[str]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("id", "text"), *((f"u{at}", text) for at, text in enumerate(texts))])
    return path


def write_folder(path: Path, files: Sequence[Sequence[str]]) -> Path:
    path.mkdir()
    for number, sentences in enumerate(files):
        (path / f"{number}.txt").write_text("\n".join(sentences))
    return path


def grouped(sentences: Sequence[str], size: int) -> list[Sequence[str]]:
    return [sentences[at : at + size] for at in range(0, len(sentences), size)]


def plain(options: argparse.Namespace, sentences: list[str], work: Path) -> Iterator[str]:
    paragraphs = (" ".join(f"\u201c{each.capitalize()}.\u201d" for each in some) for some in grouped(sentences, 5))
    (work / "prose.txt").write_text("\n\n".join(map(textwrap.fill, islice(paragraphs, 20_000))))
    punctuated = [each.capitalize().replace(" and ", ", and ").replace(" but ", "; but ") + "." for each in sentences]
    folders = {
        "a folder of 2,000 files": grouped(sentences, 100)[:2000],
        "a folder of 2,000 files with commas": grouped(punctuated, 100)[:2000],
        "a folder of 100 larger files": grouped(sentences, 2000)[:100],
    }
    inputs = [("lines", options.text, "lines"), ("prose", work / "prose.txt", "prose")]
    inputs += [(name, write_folder(work / name, files), "lines") for name, files in folders.items()]
    for name, path, mode in inputs:
        ours = partial(reading_seconds, path, mode)
        yield row(
            f"Reading {name}, s; peer: the release", *in_turn(options.rounds, ours, partial(ours, options.release))
        )


def growth(options: argparse.Namespace, sentences: list[str], work: Path) -> Iterator[str]:
    sizes = [list(islice(cycle(sentences), count)) for count in (10 * RECORDS, RECORDS)]
    peer = f"{10 * RECORDS:,} records; peer: a tenth as many"
    for name, write in (("table", write_table), ("manifest", write_manifest)):
        paths = [write(work / f"{name}-{len(texts)}", texts) for texts in sizes]
        yield row(
            f"Reading a {name}, s, {peer}", *in_turn(options.rounds, *(partial(reading_seconds, p) for p in paths))
        )
    commands = [gramloom_command("perplexity", options.model, path, "--by-document", "--json") for path in paths]
    large, small = in_turn(options.rounds, *(partial(run, command) for command in commands))
    yield row(f"--by-document, s, {peer}", [cost.cpu for cost in large], [cost.cpu for cost in small])
    yield row(f"--by-document, peak MB, {peer}", *([cost.peak / 1e6 for cost in each] for each in (large, small)))


def documents(options: argparse.Namespace, sentences: list[str], work: Path) -> Iterator[str]:
    """The peer is the loop of CCNet and its like: parse a record, and add up the scores of its lines."""
    model, peer = gramloom.load(options.model), kenlm.Model(str(options.kenlm_model))
    list(model.perplexity(["warm up"], by_document=True))

    def ours(path: Path) -> list[object]:
        rows = model.perplexity(path, by_document=True, field="text", jobs=1)
        return [(each.id, each.perplexity_for_filtering) for each in rows]

    def theirs(path: Path) -> list[object]:
        found: list[object] = []
        with path.open() as file:
            for record in map(json.loads, file):
                lines = record["text"].split("\n")
                tokens = len(record["text"].split()) + len(lines)
                found.append((record["id"], 10 ** (-sum(map(peer.score, lines)) / tokens)))
        return found

    def rate(measure: Callable[[Path], list[object]], path: Path) -> float:
        start = time.process_time()
        return len(measure(path)) / (time.process_time() - start)

    unseen = options.unseen.read_text().splitlines() if options.unseen else sentences
    for size in (1, DOCUMENT_SENTENCES):
        texts = list(map("\n".join, grouped(list(islice(cycle(filter(None, unseen)), 2 * RECORDS)), size)))
        path = write_manifest(work / "documents.jsonl", texts)
        rates = in_turn(options.rounds, partial(rate, ours, path), partial(rate, theirs, path))
        yield row(f"Documents a second, of {size} sentences; peer: the kenlm module", *rates)


def pipe(options: argparse.Namespace, sentences: list[str], work: Path) -> Iterator[str]:
    (work / "lines.txt").write_text("\n".join(sentences[: 5 * RECORDS]))
    score, path = shlex.join(map(str, gramloom_command("score", options.model))), shlex.quote(str(work / "lines.txt"))
    commands = [["sh", "-c", f"cat {path} | {score}"], ["sh", "-c", f"{score} {path}"]]
    costs = in_turn(options.rounds, *(partial(run, command) for command in commands))
    yield row("score on a pipe, s; peer: on the file", *([cost.cpu for cost in each] for each in costs))


PARTS = {"plain": plain, "growth": growth, "documents": documents, "pipe": pipe}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("text", "model", "kenlm_model"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--release", type=Path, required=True)
    parser.add_argument("--unseen", type=Path, help="Text that the models lack, to make the documents from.")
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    sentences = list(filter(None, options.text.read_text().splitlines()))
    print(HEADING)
    with tempfile.TemporaryDirectory() as work:
        for part in options.parts.split(","):
            for line in PARTS[part](options, sentences, Path(work)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
