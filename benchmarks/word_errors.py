"""Word error rates of rescoring, and what each feature buys, as the tables of docs/rescoring.md.

python -m benchmarks.word_errors NBEST_FOLDER MODEL [MODEL ...]

The folder holds librispeech-dev-{other,clean}.jsonl.gz. Each model gets a column.
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import gramloom
from gramloom.errors import emit_warning
from gramloom.runtime.arrays import Offsets
from gramloom.transcripts.inputs import read_nbest
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.passes import rescore_lists
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.word_errors import error_rate
from gramloom_trainer.rescoring.cross_validation import bootstrap, group_lists, held_out_errors
from gramloom_trainer.rescoring.fitting import Sample, fit_weights
from gramloom_trainer.rescoring.tuning import Evidence, gather_evidence

STEPS = {
    "`acoustic`, `words`": ("acoustic", "words"),
    "+ `model_no_cache`": ("model_no_cache",),
    "+ `oovs`": ("oovs",),
    "+ `unigram`": ("unigram",),
    "+ `characters`": ("characters",),
    "+ `oov_logprob`": ("oov_logprob",),
    "+ `model`, with the document": ("model",),
    "+ `oov_cache`": ("oov_cache",),
}
"""Each row of the second table, and the features that it adds."""

Column = dict[str, str]


def summary_of(model: gramloom.Model, lists: Sequence[NBestList], weights: Mapping[str, float] | None) -> dict:
    tally = Tally(model.normalization)
    for outcome in rescore_lists(model, lists, defaults=weights):
        tally.add(outcome)
    return tally.summary()


def librispeech(model: gramloom.Model, sets: Sequence[Sequence[NBestList]]) -> tuple[Column, Column]:
    """The two tables' columns. Weights are fitted on the sets together, as `tune-rescoring` fits them."""
    evidence = gather_evidence(model, [nbest for lists in sets for nbest in lists], {"acoustic": 1})
    names, sample, words, documents = evidence
    groups = group_lists(documents, emit_warning)
    set_of_list = np.repeat(range(len(sets)), [len(lists) for lists in sets])

    def rates(errors: Offsets) -> str:
        pairs = zip(np.bincount(set_of_list, errors), np.bincount(set_of_list, words), strict=True)
        return " / ".join(f"{error_rate(*pair):.2f}" for pair in pairs)

    def rates_of_a_pass(weights: Mapping[str, float] | None) -> str:
        return " / ".join(f"{summary_of(model, lists, weights)['wer']:.2f}" for lists in sets)

    first_pass, held_out = sample.winner_errors(np.eye(len(names))[0]), held_out_errors(sample, groups)
    low, high = bootstrap(held_out, first_pass, words, groups).gain
    gain = error_rate((first_pass - held_out).sum(), words.sum())
    overall = {
        "first pass": rates(first_pass),
        "default weights": rates_of_a_pass(None),
        "tuned weights, in-sample": rates_of_a_pass(dict(zip(names, fit_weights(sample).tolist(), strict=True))),
        "tuned weights, cross-validated": rates(held_out),
        "oracle": rates(sample.oracle_errors()),
        "cross-validated gain on both sets, 95% interval": f"{gain:.2f} ({low:.2f} to {high:.2f})",
    }
    by_feature, features = {}, []
    for label, added in STEPS.items():
        features += added
        by_feature[label] = rates(held_out_errors(only_features(evidence, features), groups))
    return overall, by_feature


def only_features(evidence: Evidence, features: Sequence[str]) -> Sample:
    sample = evidence.sample
    return Sample(sample.values[[evidence.names.index(name) for name in features]], sample.errors, sample.sizes)


def show(title: str, columns: Mapping[str, Column]) -> None:
    print(f"| {title} | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")
    for label in next(iter(columns.values())):
        print(f"| {label} | {' | '.join(column[label] for column in columns.values())} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("models", type=Path, nargs="+")
    arguments = parser.parse_args()
    sets = [read_nbest([arguments.folder / f"librispeech-dev-{name}.jsonl.gz"]) for name in ("other", "clean")]
    overall, by_feature = {}, {}
    with threadpool_limits(1):
        for path in arguments.models:
            model = gramloom.load(path)
            overall[path.stem], by_feature[path.stem] = librispeech(model, sets)
    show("WER (%), dev-other / dev-clean", overall)
    show("cross-validated WER (%), dev-other / dev-clean", by_feature)


if __name__ == "__main__":
    main()
