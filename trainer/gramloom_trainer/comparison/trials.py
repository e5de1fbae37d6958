"""Training, sizing and testing one recipe at one size."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from numba.core import event

from gramloom.errors import GramloomError
from gramloom.evaluation.model_data import ModelData
from gramloom.scoring.perplexity import measure_perplexity
from gramloom.storage.model_file import read_model, write_model
from gramloom.text.normalization import Normalization
from gramloom.text.passages import Passage
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.comparison.results import Trial
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.fitting import Fitter
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.resources.training_resources import TrainingResources

Result = TypeVar("Result")


@dataclass(frozen=True)
class Conditions:
    """What all the trials of a comparison share."""

    vocabulary: Vocabulary
    normalization: Normalization
    heldout: Corpus | None
    test: Sequence[Passage]
    resources: TrainingResources
    seed: int

    def trial(self, name: str, recipe: Recipe, corpus: Corpus) -> Trial:
        """Any failure is recorded in the result, since hours of other trials may depend on going on."""
        warnings: list[str] = []
        try:
            (data, file_bytes), train_seconds = _timed(lambda: self._train(recipe, corpus, warnings))
            found, score_seconds = _timed(
                lambda: measure_perplexity(data, self.test, [], cache=True, scale=1.0, jobs=self.resources.jobs)
            )
        except Exception as error:
            return Trial(name, corpus.words, warnings=tuple(warnings), error=_explanation(error))
        return Trial(
            name,
            corpus.words,
            perplexity=found.perplexity,
            entropy_bits=found.entropy_bits,
            file_bytes=file_bytes,
            train_seconds=train_seconds,
            score_seconds=score_seconds,
            warnings=tuple(warnings),
        )

    def _train(self, recipe: Recipe, corpus: Corpus, warnings: list[str]) -> tuple[ModelData, int]:
        """The model as its file gives it, and that file's size."""
        fitter = Fitter(
            recipe, self.vocabulary, self.normalization, self.resources, lambda _: None, warnings.append, self.seed,
            closed_vocabulary=True,
        )  # fmt: skip
        data = fitter.fit(corpus, self.heldout)
        with self.resources.scratch() as file:
            write_model(file, data)
            return read_model(file, "the new model")[0], file.seek(0, os.SEEK_END)


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """Seconds by the clock, less those spent compiling or loading loops, which would all fall on the first trials."""
    compiling: list[float] = []
    start = time.perf_counter()
    with event.install_timer("numba:compiler_lock", compiling.append):
        result = work()
    return result, time.perf_counter() - start - sum(compiling)


def _explanation(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory. Give a budget with --memory."
    if isinstance(error, GramloomError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"
