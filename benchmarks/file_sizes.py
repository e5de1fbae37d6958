"""Perplexity against file size: ours beside KenLM's pruned and quantised tries, as the table of docs/small-models.md.

python -m benchmarks.file_sizes [--data DATA] [--kenlm-bin FOLDER]

KenLM's rows need --kenlm-bin, since its Python module cannot build a trie. docs/benchmarks.md says more.
"""

import time
from collections.abc import Iterator
from itertools import chain

import kenlm

from benchmarks.bench import Bench, bench_parser, opened_bench
from benchmarks.measuring import run
from gramloom_trainer import train

_QUANTISED = ["-a", 22, "-q", 8, "-b", 8]
KENLM = {"0": [[], _QUANTISED], "0 0 1": [_QUANTISED], "0 1": [_QUANTISED]}
"""For each setting of lmplz's --prune, those of build_binary."""


def our_rows(bench: Bench) -> Iterator[str]:
    corpus, test, work = bench.text, bench.unseen_text, bench.work
    larger, smaller = bench.workload.size_limits
    models = {
        "balanced": {},
        f"balanced --max-size {larger}": {"max_size": larger},
        "ngram": {"recipe": "ngram"},
        "ngram --cutoffs 0,0,1": {"recipe": "ngram", "cutoffs": "0,0,1"},
        f"ngram --max-size {smaller}": {"recipe": "ngram", "max_size": smaller},
        "balanced --keep-text": {"keep_text": True},
    }
    for name, options in models.items():
        path, start = work / f"{name.replace(' ', '')}.glm", time.process_time()
        model = train(corpus, path, **options)
        seconds = time.process_time() - start
        with_caches, without = (model.perplexity(test, cache=cache).perplexity for cache in (True, False))
        yield f"| `{name}` | {path.stat().st_size / 1e6:.1f} | {with_caches:.1f} | {without:.1f} | {seconds:.0f} |"


def kenlm_rows(bench: Bench) -> Iterator[str]:
    corpus, sentences, work, programs = bench.text, bench.unseen_sentences, bench.work, bench.programs
    text, arpa, trie = work / "no-blank-lines.txt", work / "pruned.arpa", work / "kenlm.trie"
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
    with opened_bench(bench_parser(__doc__).parse_args()) as bench:
        print("| model | MB | perplexity | without caches | training, CPU s |\n|---|--:|--:|--:|--:|")
        for row in chain(our_rows(bench), kenlm_rows(bench) if bench.programs else ()):
            print(row, flush=True)


if __name__ == "__main__":
    main()
