"""Keeping a model within its recipe's `max_size`, before it is tuned and after."""

from collections.abc import Callable
from dataclasses import replace

from gramloom.components.table import SmoothedTable
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.model_data import ModelData
from gramloom.storage.model_file import model_size
from gramloom_trainer.assembly import with_counts
from gramloom_trainer.corpus.counting_text import map_sizes
from gramloom_trainer.counting.listing import has_contexts
from gramloom_trainer.counting.tables import Counts
from gramloom_trainer.pruning.budget import Pruner, prunable_bytes
from gramloom_trainer.pruning.heldout_scorer import HeldoutScorer
from gramloom_trainer.pruning.smallest import NOTE_BYTES, gate_bytes, too_small
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.resources.training_resources import TrainingResources

_FULL_ENOUGH = 0.98
_NETWORKS_SHARE = 0.5
"""At most, of the bytes by which the limit exceeds the smallest model."""


class SizeLimit:
    """All but the tables' nodes and the training text counts as fixed bytes."""

    def __init__(
        self,
        recipe: Recipe,
        max_size: int,
        smallest: int,
        resources: TrainingResources,
        progress: Callable[[str], None],
    ) -> None:
        self._recipe, self._max_size, self._pruner = recipe, max_size, Pruner(resources, progress)
        self.room_for_networks = _NETWORKS_SHARE * (max_size - smallest)

    def before_tuning(self, untuned: ModelData, counts: Counts, share: float, scorer: HeldoutScorer | None) -> Counts:
        """The tables to tune. They were counted over this `share` of the corpus, so they get that share of the room."""
        fixed = _fixed_bytes(untuned) + gate_bytes(self._recipe, map_sizes(counts.word_maps))
        room = int(share * (self._max_size - fixed))
        if scorer:
            self._pruner.choose_thresholds(counts, room, scorer)
        return self._pruner.fit(counts, room)

    def after_tuning(self, tuned: ModelData, counts: Counts) -> ModelData:
        """The fixed bytes are now known exactly. `counts`, over the whole corpus, are pruned again if need be."""
        if _FULL_ENOUGH * self._max_size <= model_size(tuned) + NOTE_BYTES <= self._max_size:
            return tuned
        pruned = self._pruner.fit(counts, self._max_size - _fixed_bytes(tuned))
        fitted = replace(tuned, graph=with_counts(tuned.graph, pruned))
        if model_size(fitted) + NOTE_BYTES // 2 > self._max_size:
            raise too_small(self._recipe, model_size(fitted) + NOTE_BYTES)
        return fitted


def _fixed_bytes(data: ModelData) -> int:
    tables = {each.counts for each in data.graph.components if isinstance(each, SmoothedTable)}
    return model_size(data) + NOTE_BYTES - prunable_bytes(tables)


def only_unigrams_warning(recipe: Recipe, graph: ComponentGraph) -> str | None:
    tables = [each.counts for each in graph.components if isinstance(each, SmoothedTable) and each.levels > 1]
    if not tables or any(map(has_contexts, tables)):
        return None
    cure = "Lower --cutoffs" if any(recipe.cutoffs) else "Give more text, or --keep-text"
    return (
        "pruning left only unigrams, so the tables know nothing of word order. "
        f"{'Raise --max-size' if recipe.max_size else cure}"
    )
