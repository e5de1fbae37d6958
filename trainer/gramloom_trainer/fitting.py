"""From a corpus of ids to a model. `Fitter.fit` is the stages in order."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.model_data import ModelData
from gramloom.neural.network import Network
from gramloom.runtime.arrays import Ids, frozen
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import UNKNOWN, Vocabulary
from gramloom_trainer import estimates
from gramloom_trainer.assembly import assemble, with_counts
from gramloom_trainer.clustering.class_search import choose_class_counts
from gramloom_trainer.clustering.clusterings import Clusterings, most_map_sizes
from gramloom_trainer.corpus import heldout as holding_out
from gramloom_trainer.corpus.copies import find_copies
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.corpus.heldout import Split
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.corpus.words import unknown_word_fact
from gramloom_trainer.counting.tables import Counts, count_tables
from gramloom_trainer.neural.networks import NetworkTrainer, is_useful, left_out_note
from gramloom_trainer.pruning.heldout_scorer import HeldoutScorer
from gramloom_trainer.pruning.size_limit import SizeLimit, only_unigrams_warning
from gramloom_trainer.pruning.smallest import smallest_bytes, too_small
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.toml_form import to_toml
from gramloom_trainer.resources.blas import one_blas_thread
from gramloom_trainer.resources.training_resources import LEAST_WORKING_BYTES, TrainingResources
from gramloom_trainer.tuning.tuner import TuningOptions, tune

_MOST_TUNING_BYTES = 2 << 30
_LOWEST_MEANINGFUL_PERPLEXITY = 1.1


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
    unknown_word: str | None = None
    """How that vocabulary spelt `<unk>`."""
    _notes: list[str] = field(default_factory=list, init=False)
    _networks: dict[str, Network] = field(default_factory=dict, init=False)

    def fit(self, corpus: Corpus, heldout: Corpus | None, *, tuned: bool = True) -> ModelData:
        """With no held-out text, some of the corpus is set aside for tuning and counted afterwards."""
        self._notes = []
        split = self._hold_out(corpus) if tuned and heldout is None else None
        counted, heldout = (split.counted, split.heldout) if split else (corpus, heldout)
        heldout = heldout and self._tuning_text(heldout, counted)
        limit = self._size_limit(corpus)
        self._check_resources(corpus, heldout)

        with one_blas_thread():
            clusterings, class_counts = self._cluster(counted, heldout)
            text = clusterings.text(class_counts)
            self._networks = self._train_networks(counted, heldout, text.word_maps, limit)
            counts = self._count(text)
            pruned = self._prune(limit, counts, corpus, counted, heldout) if limit else counts
            graph, perplexity = self._tune(pruned, heldout)
            if split:
                counts = self._count(clusterings.whole_text(corpus, split.is_counted, class_counts))
                graph = with_counts(graph, counts)
        data = self._model(graph, corpus, heldout, perplexity)
        data = limit.after_tuning(data, counts) if limit else data
        if warning := only_unigrams_warning(self.recipe, data.graph):
            self._note(warning)
        return data

    def _hold_out(self, corpus: Corpus) -> Split | None:
        """Words that only the held-out part has are made unknown: they stand for the unknown words of later text."""
        split = holding_out.split(corpus, self.seed)
        if split is None:
            self._note("the corpus is too small to hold text out, so the model is not tuned. Give --heldout to tune it")
        if split is None or self.closed_vocabulary:
            return split
        seen = split.counted.counts(len(self.vocabulary)) > 0
        seen[UNKNOWN] = True
        ids = split.heldout.ids
        return split._replace(heldout=Corpus(np.where(seen[ids], ids, np.int32(-1)), split.heldout.opens))

    def _tuning_text(self, heldout: Corpus, counted: Corpus) -> Corpus | None:
        """None if tuning on it would only teach the model that every word is new."""
        most = min(holding_out.MOST_TUNING_TOKENS, _MOST_TUNING_BYTES // estimates.tuning_bytes(self.recipe, 1))
        sample = holding_out.sample(heldout, most)
        if (unseen := holding_out.unseen_share(sample, counted, len(self.vocabulary))) > holding_out.MOST_UNSEEN:
            self._note(
                f"{unseen:.0%} of the held-out words are unknown, as with a list of names, so they tune nothing and "
                "the model is not tuned. If the text has no spaces between its words, give --text characters"
            )
            return None
        if (share := find_copies(counted, sample).share) > 0.5:
            self._note(
                f"{share:.0%} of the held-out text is also in the counted text, so the model will trust "
                "what it has seen too much. Give --heldout text that the corpus lacks"
            )
        return sample

    def _check_resources(self, corpus: Corpus, heldout: Corpus | None) -> None:
        tokens, size, resources = len(corpus.ids), len(self.vocabulary), self.resources
        resident = estimates.resident_bytes(self.recipe, len(corpus.opens), size)
        networks = estimates.network_bytes(self.recipe, tokens, size)
        resident += sum(afterwards for _, afterwards in networks)
        needs = {
            "clustering": estimates.clustering_bytes(self.recipe, tokens, len(corpus.opens), size),
            "tuning": estimates.tuning_bytes(self.recipe, len(heldout.ids)) if heldout else 0,
            "training a network": max((training for training, _ in networks), default=0),
            "counting": LEAST_WORKING_BYTES,
        }
        step = max(needs, key=needs.__getitem__)
        resources.require_memory(resident + needs[step], f"{step} with {corpus.words:,} words")
        resources.held = resident
        resources.require_disk(estimates.disk_bytes(self.recipe, tokens, size))

    def _size_limit(self, corpus: Corpus) -> SizeLimit | None:
        if self.recipe.max_size is None:
            return None
        sizes = most_map_sizes(self.recipe, corpus.words, len(self.vocabulary), self.own_classes)
        highest_count = int(corpus.counts(len(self.vocabulary)).max())
        if self.recipe.max_size < (smallest := smallest_bytes(self.recipe, self.vocabulary, sizes, highest_count)):
            raise too_small(self.recipe, smallest)
        return SizeLimit(self.recipe, self.recipe.max_size, smallest, self.resources, self.progress)

    def _cluster(self, counted: Corpus, heldout: Corpus | None) -> tuple[Clusterings, dict[str, int]]:
        """The clusterings, and the number of classes to use under each name."""
        clusterings = Clusterings(
            self.recipe, counted, self.vocabulary, self.own_classes, self.seed, self.resources,
            self.progress, self._note,
        )  # fmt: skip
        if heldout is None:
            return clusterings, clusterings.starting_counts()

        def perplexity(class_counts: Mapping[str, int]) -> float:
            counts = count_tables(self.recipe, clusterings.text(class_counts), self.resources, _quietly)
            return self._tune_roughly(counts, heldout)[1]

        return clusterings, choose_class_counts(clusterings, perplexity, self.progress)

    def _train_networks(
        self, counted: Corpus, heldout: Corpus | None, word_maps: Ids, limit: SizeLimit | None
    ) -> dict[str, Network]:
        trainer = NetworkTrainer(counted, heldout, word_maps, self.seed, self.resources.jobs, self.progress, self._note)
        return trainer.train_all(self.recipe, limit.room_for_networks if limit else math.inf)

    def _count(self, text: CountingText) -> Counts:
        return count_tables(self.recipe, text, self.resources, self.progress)

    def _prune(
        self, limit: SizeLimit, counts: Counts, corpus: Corpus, counted: Corpus, heldout: Corpus | None
    ) -> Counts:
        untuned = self._model(assemble(self.recipe, counts, self._networks).graph, corpus, heldout, None)
        scorer = HeldoutScorer(heldout, self._roughly_tuned_graph) if heldout else None
        return limit.before_tuning(untuned, counts, len(counted.ids) / len(corpus.ids), scorer)

    def _tune(self, counts: Counts, heldout: Corpus | None) -> tuple[ComponentGraph, float | None]:
        graph, gates, fallbacks = assemble(self.recipe, counts, self._networks)
        # Tuning starts from the fallback and leaves it. A table of classes often needs one, however large the text.
        if fallbacks and (heldout is None or not self.recipe.classes):
            self._note(
                f"the discounts of {fallbacks[0]} cannot all be estimated, as with a tiny or character-level corpus, "
                f"so {'tuning starts from defaults' if heldout else 'defaults are used'}"
            )
        perplexity = tune(graph, heldout, gates, self._options, self.progress, self._note) if heldout else None
        if useless := [name for name, network in self._networks.items() if not is_useful(network, graph)]:
            for name in useless:
                self._note(left_out_note(name, "held-out text gives it next to no weight"))
                del self._networks[name]
            return self._tune(counts, heldout)
        if perplexity and perplexity < _LOWEST_MEANINGFUL_PERPLEXITY:
            self._note(
                f"a held-out perplexity of {perplexity:.2f} says nothing of the model: apart from their unknown words, "
                "the held-out sentences are nearly all the same"
            )
        return graph, perplexity

    def _tune_roughly(self, counts: Counts, heldout: Corpus) -> tuple[ComponentGraph, float]:
        """Without gates, and well enough to compare candidates."""
        graph = assemble(self.recipe, counts).graph
        return graph, tune(graph, heldout, {}, self._options._replace(rough=True), _quietly, _quietly)

    def _roughly_tuned_graph(self, counts: Counts, heldout: Corpus) -> ComponentGraph:
        return self._tune_roughly(counts, heldout)[0]

    @property
    def _options(self) -> TuningOptions:
        return TuningOptions(self.recipe.short_documents, self.recipe.optimizer == "powell", self.seed)

    def _note(self, message: str) -> None:
        self._notes.append(message)
        self.warn(message)

    def _model(
        self, graph: ComponentGraph, corpus: Corpus, heldout: Corpus | None, perplexity: float | None
    ) -> ModelData:
        frequencies = corpus.counts(len(self.vocabulary)) + 0.5
        unigrams = frozen(np.log(frequencies / frequencies.sum()).astype(np.float32))
        facts = {
            "recipe": self.recipe.name,
            "recipe_toml": to_toml(self.recipe),
            "seed": self.seed,
            **unknown_word_fact(self.unknown_word),
            "corpus": {"words": corpus.words, "sentences": len(corpus.opens), "documents": int(corpus.opens.sum())},
            "heldout_words": heldout.words if heldout else 0,
            "heldout_perplexity": perplexity and round(perplexity, 6),
            "notes": self._notes,
        }
        return ModelData(self.vocabulary, self.normalization, graph, unigrams, facts)


def _quietly(_: str) -> None:
    pass
