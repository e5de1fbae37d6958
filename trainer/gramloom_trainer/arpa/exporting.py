"""`export_arpa`: find the n-gram model to write, or say why there is none."""

import io
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from gramloom.backoff.suffixes import link_suffixes
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.table import SmoothedTable
from gramloom.errors import InputError, emit_warning
from gramloom.evaluation.graph import ComponentGraph, graph_of
from gramloom.evaluation.model_data import ModelData
from gramloom.loading import load
from gramloom.model import Model, data_of
from gramloom.runtime.atomic import replacing
from gramloom.runtime.threads import job_count
from gramloom.text.vocabulary import UNKNOWN_WORD
from gramloom_trainer.arpa.backoff_form import backoff_form, is_plain
from gramloom_trainer.arpa.pruning import prune as pruned
from gramloom_trainer.arpa.writing import arpa_text, ngram_counts
from gramloom_trainer.training import Destination, prepare_output

_REASONS = {
    "cache": "its caches change with the document",
    "product": "it predicts a word's class first",
    "sentence-mixture": "its sentence types depend on the whole sentence so far",
    "interpolation": "it is a weighted sum of models that each back off in their own way",
}


class _Ngram(NamedTuple):
    table: SmoothedTable | BackoffTable
    graph: ComponentGraph
    words: Sequence[str]

    @property
    def order(self) -> int:
        return self.table.levels if isinstance(self.table, SmoothedTable) else len(self.table.levels)


def export_arpa(
    model: Model | str | os.PathLike[str],
    output: Destination,
    *,
    prune: float | None = None,
    ngram_only: bool = False,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[int]:
    """Write a model as an ARPA file, and return its number of n-grams of each order.

    The options are those of `gramloom export-arpa`. An output that ends in .gz, .bz2 or .xz is compressed.
    """
    report, jobs = progress or (lambda _: None), job_count(jobs)
    if prune is not None and not (isinstance(prune, int | float) and 0 <= prune < math.inf):
        raise InputError(f"the pruning threshold must be 0 or more, such as 1e-8, not {prune!r}", field="prune")
    prepare_output(output, [model])
    name = "the model" if isinstance(model, Model) else os.fspath(model)
    table, graph, words = _choose(data_of(model if isinstance(model, Model) else load(model)), name, ngram_only)
    if (capitals := UNKNOWN_WORD.upper()) in words:
        emit_warning(f"{name} has {capitals} as an ordinary word, but KenLM will read it as {UNKNOWN_WORD}")
    report("Listing the n-grams")
    levels = list(table.levels) if isinstance(table, BackoffTable) else backoff_form(table, graph.word_maps, jobs)
    if prune:
        report(f"Pruning {sum(ngram_counts(levels)):,} n-grams")
        levels = pruned(levels, link_suffixes(levels), prune)
    elif isinstance(table, BackoffTable):
        link_suffixes(levels)
    report(f"Writing {sum(ngram_counts(levels)):,} n-grams")
    with replacing(output) as file, _compressing(file, Path(output).suffix.lower()) as stream:
        for piece in arpa_text(levels, words, jobs):
            stream.write(piece)
    return ngram_counts(levels)


def _choose(data: ModelData, name: str, ngram_only: bool) -> _Ngram:
    graph = data.graph
    inside = list(_ngrams(graph, data.vocabulary))
    if len(inside) == 1 and (ngram_only or inside[0].table is graph.root):
        return inside[0]
    kinds = {component.kind for component in graph.components}
    reasons = [reason for kind, reason in _REASONS.items() if kind in kinds]
    because = "; ".join(reasons) or "its contexts are not simply the last few words"
    if len(inside) == 1:
        cure = f"--ngram-only exports the plain {inside[0].order}-gram inside it, which is less accurate."
    elif inside:
        cure = f"It holds {len(inside)} plain n-gram models: export the one that you want from its own file."
    else:
        cure = "Nor does it hold a plain n-gram. Train one on the same text with --recipe ngram, and export that."
    raise InputError(
        f"{name} ({data.facts.get('recipe')}) has no exact ARPA form, which gives each n-gram one fixed probability: "
        f"{because}. {cure}",
        field="model",
    )


def _ngrams(graph: ComponentGraph, words: Sequence[str]) -> Iterator[_Ngram]:
    """The plain n-gram of highest order in the graph, and in each of the models that it mixes."""
    plain = [
        _Ngram(part, graph, words)
        for part in graph.components
        if isinstance(part, BackoffTable) or (isinstance(part, SmoothedTable) and is_plain(part))
    ]
    if plain:
        yield max(plain, key=lambda ngram: ngram.order)
    for submodel in graph.submodels:
        if not submodel.variants.size:
            known = np.flatnonzero(submodel.own_ids >= 0)
            in_own_order = known[submodel.own_ids[known].argsort()].tolist()
            yield from _ngrams(graph_of(submodel), [words[word] for word in in_own_order])


def _compressing(file: BinaryIO, suffix: str) -> AbstractContextManager[BinaryIO | io.BufferedIOBase]:
    # Imported on demand: some builds of Python lack bz2 and lzma.
    if suffix == ".gz":
        import gzip

        return gzip.GzipFile("", "wb", 4, file, mtime=0)
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2File(file, "wb")
    if suffix == ".xz":
        import lzma

        return lzma.LZMAFile(file, "wb", preset=1)
    return nullcontext(file)
