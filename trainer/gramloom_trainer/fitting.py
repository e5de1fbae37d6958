"""From a corpus of ids to a model: cluster, count, tune, then count the held-out part too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.arrays import Ids, frozen
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import UNKNOWN, Vocabulary
from gramloom_trainer import estimates
from gramloom_trainer.assembly import Assembled, assemble
from gramloom_trainer.clustering.clusterings import Clusterings
from gramloom_trainer.corpus import heldout as holding_out
from gramloom_trainer.corpus.copies import find_copies
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.counting.shard import CountingText
from gramloom_trainer.counting.tables import TableCounter
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.toml_form import to_toml
from gramloom_trainer.resources.training_resources import TrainingResources
from gramloom_trainer.tuning.tuner import TuningOptions, tune

_TUNED_FIELDS = ("parameters", "gate", "mean_weights")
_MOST_TUNING_BYTES = 4 << 30


@dataclass
class Fitter:
    """Fits one recipe over one vocabulary."""

    recipe: Recipe
    vocabulary: Vocabulary
    normalization: Normalization
    resources: TrainingResources
    progress: Callable[[str], None]
    warn: Warn
    seed: int = 0
    own_classes: Ids | None = None
    closed_vocabulary: bool = False
    """Whether the vocabulary was given, so that held-out words count as known even if the counted text lacks them."""
    _notes: list[str] = field(default_factory=list, init=False)

    def fit(self, corpus: Corpus, heldout: Corpus | None, *, tuned: bool = True) -> ModelData:
        """With no held-out text, some of the corpus is set aside for tuning and counted afterwards."""
        self._notes = []
        split = holding_out.split(corpus, self.seed) if tuned and heldout is None else None
        counted = split.counted if split else corpus
        if split:
            heldout = self._with_unknown_words(split.heldout, counted)
        elif tuned and heldout is None:
            self._note("the corpus is too small to hold text out, so the model is not tuned. Give --heldout to tune it")
        if heldout:
            most = min(holding_out.MOST_TUNING_TOKENS, _MOST_TUNING_BYTES // estimates.tuning_bytes(self.recipe, 1))
            heldout = holding_out.sample(heldout, most)
            if (share := find_copies(counted, heldout).share) > 0.5:
                self._note(
                    f"{share:.0%} of the held-out text is also in the counted text, so the model will trust "
                    "what it has seen too much. Give --heldout text that the corpus lacks"
                )
        self._check_resources(corpus, heldout)

        # More BLAS threads would only spin on matrices this small, and could change how sums are rounded.
        with threadpool_limits(1):
            clusterings = Clusterings(
                self.recipe, counted, self.vocabulary, self.own_classes, self.seed, self.resources.jobs,
                self.progress, self._note,
            )  # fmt: skip
            counts = self._class_counts(clusterings, heldout)
            graph, perplexity = self._tuned(clusterings.text(counts), heldout)
            if split:
                self.progress("Adding the held-out text to the counts")
                tuned_values = [_tuned_values(component) for component in graph.components]
                del graph
                graph = self._assemble(clusterings.whole_text(corpus, split.is_counted, counts), self.progress).graph
                for component, values in zip(graph.components, tuned_values, strict=True):
                    vars(component).update(values)
        frequencies = corpus.counts(len(self.vocabulary)) + 0.5
        unigrams = frozen(np.log(frequencies / frequencies.sum()).astype(np.float32))
        return ModelData(self.vocabulary, self.normalization, graph, unigrams, self._facts(corpus, heldout, perplexity))

    def _note(self, message: str) -> None:
        self._notes.append(message)
        self.warn(message)

    def _with_unknown_words(self, heldout: Corpus, counted: Corpus) -> Corpus:
        """Words that only the held-out part has stand for the unknown words of later text."""
        if self.closed_vocabulary:
            return heldout
        seen = counted.counts(len(self.vocabulary)) > 0
        seen[UNKNOWN] = True
        return Corpus(np.where(seen[heldout.ids], heldout.ids, np.int32(-1)), heldout.opens)

    def _check_resources(self, corpus: Corpus, heldout: Corpus | None) -> None:
        tokens, size, resources = len(corpus.ids), len(self.vocabulary), self.resources
        resources.held = estimates.resident_bytes(tokens, size)
        needs = {
            "clustering": estimates.clustering_bytes(self.recipe, tokens, size),
            "tuning": estimates.tuning_bytes(self.recipe, len(heldout.ids)) if heldout else 0,
            "counting": estimates.counting_bytes(self.recipe, tokens, int(corpus.counts(size).max())),
        }
        step = max(needs, key=needs.__getitem__)
        resources.require_memory(resources.held + needs[step], f"{step} with {corpus.words:,} words")
        resources.require_disk(estimates.disk_bytes(self.recipe, tokens))

    def _assemble(self, text: CountingText, progress: Callable[[str], None]) -> Assembled:
        return assemble(self.recipe, TableCounter(text, self.resources), progress)

    def _tuned(self, text: CountingText, heldout: Corpus | None) -> tuple[ComponentGraph, float | None]:
        graph, gates, fallbacks = self._assemble(text, self.progress)
        # Tuning starts from the fallback and leaves it. A table of classes often needs one, however large the text.
        if fallbacks and (heldout is None or not self.recipe.classes):
            self._note(
                f"the discounts of {fallbacks[0]} cannot all be estimated, as with a tiny or character-level corpus, "
                f"so {'tuning starts from defaults' if heldout else 'defaults are used'}"
            )
        return graph, tune(graph, heldout, gates, self._options, self.progress, self._note) if heldout else None

    @property
    def _options(self) -> TuningOptions:
        return TuningOptions(self.recipe.short_documents, self.recipe.optimizer == "powell", self.seed)

    def _class_counts(self, clusterings: Clusterings, heldout: Corpus | None) -> dict[str, int]:
        """For each set of classes chosen on held-out text, double or halve their number for as long as that helps."""
        best = clusterings.starting_counts()
        names = [name for name in best if self.recipe.classes[name].choose == "on-heldout"]
        if not (heldout and names):
            return best

        def perplexity(counts: Mapping[str, int]) -> float:
            graph = self._assemble(clusterings.text(counts), _quietly).graph
            found = tune(graph, heldout, {}, self._options._replace(rough=True), _quietly, _quietly)
            self.progress(
                f"Perplexity {found:.2f} with {', '.join(f'{counts[name]} classes {name}' for name in names)}"
            )
            return found

        lowest = perplexity(best)
        for name in names:
            start = best[name]
            for factor in (2, 0.5):
                while (
                    1
                    <= (count := int(best[name] * factor))
                    <= min(clusterings.most_classes, estimates.SEARCH_GROWTH * start)
                ):
                    if (found := perplexity({**best, name: count})) >= lowest:
                        break
                    best[name], lowest = count, found
                if best[name] != start:
                    break
        return best

    def _facts(self, corpus: Corpus, heldout: Corpus | None, perplexity: float | None) -> dict[str, Any]:
        return {
            "recipe": self.recipe.name,
            "recipe_toml": to_toml(self.recipe),
            "seed": self.seed,
            "corpus": {"words": corpus.words, "sentences": len(corpus.opens), "documents": int(corpus.opens.sum())},
            "heldout_words": heldout.words if heldout else 0,
            "heldout_perplexity": perplexity and round(perplexity, 6),
            "notes": self._notes,
        }


def _tuned_values(component: object) -> dict[str, Any]:
    return {name: value for name, value in vars(component).items() if name in _TUNED_FIELDS}


def _quietly(_: str) -> None:
    pass
