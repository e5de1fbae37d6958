"""Ranking an n-best list."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gramloom.document import Document, oovs_of, state_of
from gramloom.errors import InputError
from gramloom.evaluation.model_data import ModelData
from gramloom.rescoring.features import model_features
from gramloom.rescoring.hot_words import Phrase, hot_word_boosts, phrases_of
from gramloom.rescoring.hypotheses import Hypothesis, to_columns
from gramloom.rescoring.spelling import SpellingModel
from gramloom.rescoring.weights import HOT_WORDS, weights_in_use
from gramloom.runtime.arrays import Floats
from gramloom.runtime.jit import compiled
from gramloom.scoring.alternatives import score_alternatives

_LARGEST_TOTAL = 1e300


class Features(NamedTuple):
    """All that is known of a list before weights are chosen."""

    texts: list[str]
    names: tuple[str, ...]
    values: Floats
    """Indexed by [feature, hypothesis]."""

    def only(self, names: Sequence[str]) -> "Features":
        if len(names) == len(self.names):
            return self
        return Features(self.texts, tuple(names), self.values[[self.names.index(name) for name in names]])

    def totals(self, weights: Mapping[str, float]) -> Floats:
        totals, largest = _weighted_sums(np.array([weights[name] for name in self.names], np.float64), self.values)
        if not largest < _LARGEST_TOTAL:
            raise InputError("the scores or weights are so large that a total overflows", field="weights")
        return totals


@compiled
def _weighted_sums(weights: Floats, values: Floats) -> tuple[Floats, float]:
    """The totals, and a bound on their sizes. All are summed in the same order, so that equal hypotheses tie."""
    totals, sizes = np.empty(values.shape[1]), 0.0
    for hypothesis in range(len(totals)):
        total = 0.0
        for feature in range(len(weights)):
            total += weights[feature] * values[feature, hypothesis]
        totals[hypothesis] = total
        sizes += abs(total)
    return totals, sizes


@compiled
def _softmax(totals: Floats) -> Floats:
    posteriors, highest, odds = np.empty(len(totals)), totals[0], 0.0
    for total in totals:
        highest = max(highest, total)
    for hypothesis in range(len(totals)):
        posteriors[hypothesis] = math.exp(totals[hypothesis] - highest)
        odds += posteriors[hypothesis]
    for hypothesis in range(len(totals)):
        posteriors[hypothesis] /= odds
    return posteriors


@dataclass(frozen=True, slots=True)
class RescoredHypothesis:
    """One hypothesis, with the value of each of its features."""

    index: int
    """Its place in the list as it was given."""
    text: str
    total: float
    """The sum of weight x feature."""
    posterior: float
    """The softmax of the totals, over the list."""
    features: dict[str, float]


class Rescored:
    """A ranked list. It is held in arrays, and records are made when they are read."""

    def __init__(self, features: Features, weights: dict[str, float]) -> None:
        self._features = features.only(list(weights))
        self._totals = self._features.totals(weights)
        self.weights = weights
        """As used, for each feature that this list has."""

    @cached_property
    def hypotheses(self) -> list[RescoredHypothesis]:
        """Best first. Ties go to the earliest."""
        ranking = ranking_of(self)
        features = [dict(zip(ranking.names, row, strict=True)) for row in ranking.values.tolist()]
        columns = ranking.indexes.tolist(), ranking.texts, ranking.totals.tolist(), ranking.posteriors.tolist()
        return list(map(RescoredHypothesis, *columns, features))

    @cached_property
    def best(self) -> RescoredHypothesis:
        """The first of `hypotheses`, made without the others."""
        texts, names, values = self._features
        index = int(self._totals.argmax())
        features = dict(zip(names, values[:, index].tolist(), strict=True))
        return RescoredHypothesis(index, texts[index], self._totals.item(index), self._posteriors.item(index), features)

    @cached_property
    def _posteriors(self) -> Floats:
        return _softmax(self._totals)

    def as_dict(self) -> dict[str, Any]:
        """`hypotheses` and `weights`, ready for JSON."""
        return {"hypotheses": [asdict(hypothesis) for hypothesis in self.hypotheses], "weights": self.weights}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rescored) and self.as_dict() == other.as_dict()

    def __repr__(self) -> str:
        return f"<{len(self._totals)} rescored hypotheses, the best {self.best.text!r}>"


class Ranking(NamedTuple):
    """A ranked list as columns, best first."""

    indexes: NDArray[np.intp]
    texts: list[str]
    totals: Floats
    posteriors: Floats
    names: tuple[str, ...]
    values: Floats
    """The features that `names` lists, indexed by [hypothesis, feature]."""


def ranking_of(rescored: Rescored) -> Ranking:
    """For gramloom's own packages: the fields of `rescored.hypotheses`, without a record for each."""
    texts, names, values = rescored._features
    order = np.argsort(-rescored._totals, kind="stable")
    ranked_texts = [texts[index] for index in order.tolist()]
    return Ranking(order, ranked_texts, rescored._totals[order], rescored._posteriors[order], names, values.T[order])


class Rescorer:
    """Rescoring with one model. Any number of threads may use it."""

    def __init__(self, data: ModelData) -> None:
        self._data, self.spelling = data, SpellingModel(data.vocabulary.spellings)

    def features(
        self, hypotheses: Sequence[Hypothesis], *, phrases: Sequence[Phrase] = (), document: Document | None = None
    ) -> Features:
        data, state = self._data, state_of(self._data, document)
        texts, sent = to_columns(hypotheses)
        try:
            scored = score_alternatives(data, texts, state)
        except InputError as error:
            index = (error.field or "").removeprefix("sentences.")
            raise InputError(str(error), field=f"hypotheses.{index}.text") from None
        own = model_features(scored, data.unigram_logprobs, self.spelling, oovs_of(document))
        columns = {**sent, **own, HOT_WORDS: hot_word_boosts(texts, phrases, data.normalization)}
        return Features(texts, tuple(columns), np.array(list(columns.values())))

    def rescore(
        self,
        hypotheses: Sequence[Hypothesis],
        *,
        weights: Mapping[str, float] | None = None,
        hot_words: Mapping[str, float] | None = None,
        document: Document | None = None,
        append: bool = False,
        defaults: Mapping[str, float] | None = None,
    ) -> Rescored:
        """See `Model.rescore`."""
        state_of(self._data, document, append)
        features = self.features(hypotheses, phrases=phrases_of(hot_words, self._data.normalization), document=document)
        rescored = Rescored(features, weights_in_use(features.names, weights, defaults))
        if append and document is not None:
            document.append([rescored.best.text])
        return rescored
