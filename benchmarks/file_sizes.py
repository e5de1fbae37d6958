"""Perplexity against file size: ours beside KenLM's pruned and quantised tries, as the table of docs/small-models.md.

python -m benchmarks.file_sizes DATA KENLM_BIN [--work FOLDER]

DATA holds novels/. KENLM_BIN holds lmplz and build_binary; docs/performance.md says how to build them.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import kenlm

from benchmarks import corpora
from benchmarks.measuring import run
from gramloom_trainer import train

OURS = {
    "balanced": {},
    "balanced --max-size 25M": {"max_size": "25M"},
    "ngram": {"recipe": "ngram"},
    "ngram --cutoffs 0,0,1": {"recipe": "ngram", "cutoffs": "0,0,1"},
    "ngram --max-size 10M": {"recipe": "ngram", "max_size": "10M"},
    "balanced --keep-text": {"keep_text": True},
}
_QUANTISED = ["-a", 22, "-q", 8, "-b", 8]
KENLM = {"0": [[], _QUANTISED], "0 0 1": [_QUANTISED], "0 1": [_QUANTISED]}
"""For each setting of lmplz's --prune, those of build_binary."""


def our_rows(corpus: Path, test: Path, work: Path) -> Iterator[str]:
    for name, options in OURS.items():
        path, start = work / f"{name.replace(' ', '')}.glm", time.process_time()
        model = train(corpus, path, **options)
        seconds = time.process_time() - start
        with_caches, without = (model.perplexity(test, cache=cache).perplexity for cache in (True, False))
        yield f"| `{name}` | {path.stat().st_size / 1e6:.1f} | {with_caches:.1f} | {without:.1f} | {seconds:.0f} |"


def kenlm_rows(corpus: Path, test: Path, work: Path, programs: Path) -> Iterator[str]:
    sentences = [line for line in test.read_text(encoding="utf-8").split("\n") if line]
    text, arpa, trie = work / "no-blank-lines.txt", work / "kenlm.arpa", work / "kenlm.trie"
    text.write_text(corpus.read_text(encoding="utf-8").replace("\n\n", "\n"), encoding="utf-8")
    for prune, forms in KENLM.items():
        files = ["-T", work, "--text", text, "--arpa", arpa]
        lmplz = run([programs / "lmplz", "-o", 5, "-S", "2G", *files, "--prune", *prune.split()])
        for flags in forms:
            seconds = lmplz.cpu + run([programs / "build_binary", *flags, "trie", arpa, trie]).cpu
            model = kenlm.Model(str(trie))
            known = [
                score for sentence in sentences for score, _, unknown in model.full_scores(sentence) if not unknown
            ]
            perplexity = 10 ** -(sum(known) / len(known))
            name = f"KenLM {'8-bit ' * bool(flags)}trie" + (f", `--prune {prune}`" if prune != "0" else "")
            yield f"| {name} | {trie.stat().st_size / 1e6:.1f} | {perplexity:.1f} | {perplexity:.1f} | {seconds:.0f} |"
            trie.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("kenlm_bin", type=Path)
    parser.add_argument("--work", type=Path, help="keep the texts and models here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = arguments.work or Path(folder)
        corpus = corpora.whole_novels(arguments.data, work, "novels-9m")
        test = corpora.openings(corpora.books(arguments.data, "novels-29m")[::20], 1000, work / "openings.txt")
        print("| model | MB | perplexity | without caches | training, CPU s |\n|---|--:|--:|--:|--:|")
        for rows in (our_rows(corpus, test, work), kenlm_rows(corpus, test, work, arguments.kenlm_bin)):
            for row in rows:
                print(row, flush=True)


if __name__ == "__main__":
    main()
