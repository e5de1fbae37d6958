"""Finding the plain n-grams in a model, or saying why it has no ARPA form."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from gramloom.backoff.trie import checked
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.interpolation import Interpolation
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.errors import InputError, Warn
from gramloom.evaluation.graph import ComponentGraph, graph_of
from gramloom.evaluation.model_data import ModelData
from gramloom_trainer.arpa.backoff_form import backoff_form, is_plain
from gramloom_trainer.arpa.backoff_model import BackoffModel
from gramloom_trainer.arpa.merging import merged
from gramloom_trainer.arpa.respelling import respelt

_REASONS = {
    "cache": "its caches change with the document",
    "product": "it predicts a word's class first",
    "sentence-mixture": "its sentence types depend on the whole sentence so far",
    "interpolation": "it is a weighted sum of models that each back off in their own way",
}
_LEAST_WEIGHT = 1e-4
"""Tuned weights are stored to four decimals, so one that reads as 0 may be nearly this."""


def check_exportable(data: ModelData, name: str, ngram_only: bool) -> None:
    graph = data.graph
    if _is_only_ngrams(graph) or (ngram_only and _holds_ngram(graph)):
        return
    reasons = [reason for kind, reason in _REASONS.items() if kind in _kinds(graph)]
    because = "; ".join(reasons) or "its contexts are not simply the last few words"
    if table := _plain_table(graph):
        cure = f"--ngram-only exports the plain {table.ngram_order}-gram inside it, which is less accurate."
    elif _holds_ngram(graph):
        cure = "--ngram-only merges the plain n-grams inside it, with fixed weights, which is less accurate."
    else:
        cure = "Nor does it hold a plain n-gram. Train one on the same text with --recipe ngram, and export that."
    raise InputError(
        f"{name} ({data.facts.get('recipe')}) has no exact ARPA form, which gives each n-gram one fixed probability: "
        f"{because}. {cure}",
        field="model",
    )


class Extractor(NamedTuple):
    """Takes the n-grams out of a model that `check_exportable` has passed."""

    jobs: int
    progress: Callable[[str], None]
    warn: Warn

    def ngrams(self, graph: ComponentGraph, words: Sequence[str]) -> BackoffModel:
        """A model's plain n-gram, or the merger of those in a mix. `words` spells each of the graph's ids."""
        if table := _plain_table(graph):
            if isinstance(table, BackoffTable):
                return respelt(checked(table.levels), words)
            return respelt(backoff_form(table, graph.word_maps, self.jobs), words)
        weights = {}
        for member, weight in _fixed_weights(graph).items():
            if _holds_ngram(graph_of(member)):
                weights[member] = weight
            else:
                self.warn(
                    f"{_label(member, graph)} holds no plain n-gram, so it is left out, though its weight is "
                    f"{weight:.2f}. To include its text, train it with --recipe ngram and mix again."
                )
        models = [self.ngrams(graph_of(member), _own_words(member, words)) for member in weights]
        if len(models) == 1:
            return models[0]
        shares = {member: weight / sum(weights.values()) for member, weight in weights.items()}
        self.progress("Merging " + " + ".join(f"{share:.3f} x {_label(each, graph)}" for each, share in shares.items()))
        return merged(models, list(shares.values()))


def _plain_table(graph: ComponentGraph) -> SmoothedTable | BackoffTable | None:
    """The one of highest order, leaving aside the models of a mix."""
    plain = [
        part
        for part in graph.components
        if isinstance(part, BackoffTable) or (isinstance(part, SmoothedTable) and is_plain(part))
    ]
    return max(plain, key=lambda table: table.ngram_order, default=None)


def _holds_ngram(graph: ComponentGraph) -> bool:
    return _plain_table(graph) is not None or any(_holds_ngram(graph_of(member)) for member in graph.submodels)


def _is_only_ngrams(graph: ComponentGraph) -> bool:
    """Whether it is a plain n-gram, or a plain mixture of such models."""
    if _is_plain_mixture(graph):
        return all(_is_only_ngrams(graph_of(member)) for member in graph.submodels)
    return _plain_table(graph) is graph.root


def _is_plain_mixture(graph: ComponentGraph) -> bool:
    root = graph.root
    return isinstance(root, Interpolation) and not (root.gate or root.grows) and root.children == (*graph.submodels,)


def _kinds(graph: ComponentGraph) -> set[str]:
    """Of the components that stand in the way of an export."""
    if _is_plain_mixture(graph):
        return {kind for member in graph.submodels for kind in _kinds(graph_of(member))}
    return {component.kind for component in graph.components}


def _fixed_weights(mix: ComponentGraph) -> dict[Submodel, float]:
    """Each model's given weight, or else its mean weight on the held-out text."""
    root = cast(Interpolation, mix.root)
    weights = np.exp(root.parameters[0]) if _is_plain_mixture(mix) else np.maximum(root.mean_weights, _LEAST_WEIGHT)
    return {
        child: weight
        for child, weight in zip(root.children, weights.tolist(), strict=True)
        if isinstance(child, Submodel)
    }


def _own_words(member: Submodel, mix_words: Sequence[str]) -> list[str]:
    """The mix's spelling of each of the member's ids. In a lower-case mix, "The" and "the" have the same."""
    known = np.flatnonzero(member.own_ids >= 0)
    mix_ids, own_ids = np.hstack([np.stack([known, member.own_ids[known]]), member.variants])
    return [mix_words[word] for word in mix_ids[own_ids.argsort()].tolist()]


def _label(member: Submodel, mix: ComponentGraph) -> str:
    return mix.labels[mix.components.index(member)] if mix.labels else "one of its models"
