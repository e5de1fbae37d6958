"""One pass over n-best lists, in order, as a recogniser that calls the service would make it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from gramloom.errors import InputError
from gramloom.model import Document, Model
from gramloom.rescoring.rescorer import Features, Rescored, Rescorer
from gramloom.rescoring.weights import DEFAULT_WEIGHTS, Weights, weights_in_use
from gramloom.text.normalization import Normalization
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.word_errors import WordErrors, count_errors, error_rate

FIRST_PASS_LM_WEIGHT = 10.0
"""The weight of `lm` beside an `acoustic` of 1. Kaldi's recipes try 7 to 17."""

_COMPOSITE_DEFAULTS = Weights(DEFAULT_WEIGHTS["acoustic"] | {"acoustic": 1 / FIRST_PASS_LM_WEIGHT})


class Outcome(NamedTuple):
    nbest: NBestList
    features: Features
    rescored: Rescored


def rescore_lists(
    model: Model, lists: Sequence[NBestList], *, defaults: Mapping[str, float] | None = None, cache: bool = True
) -> Iterator[Outcome]:
    """Rescore each list after the winners before it in its document. Without `cache`, each stands alone."""
    rescorer = Rescorer(model)
    transcripts: dict[str | None, _Transcript] = defaultdict(lambda: _Transcript(model))
    remaining = Counter(nbest.document for nbest in lists)
    for nbest in lists:
        transcript = transcripts[nbest.document]
        document = transcript.before(nbest.utterance)
        base = _COMPOSITE_DEFAULTS if defaults is None and nbest.composite else defaults
        with located(nbest):
            features = rescorer.features(nbest.hypotheses, hot_words=nbest.hot_words, document=document)
            rescored = Rescored(features, weights_in_use(features.names, nbest.weights, base))
        remaining[nbest.document] -= 1
        if not remaining[nbest.document]:
            del transcripts[nbest.document]
        elif cache and nbest.append and nbest.document is not None:
            transcript.put(nbest.utterance, rescored.best.text)
        yield Outcome(nbest, features, rescored)


class _Transcript:
    """A document's winners. As in the service, a repeated utterance sees what precedes it, and keeps its place."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._texts: dict[str, str] = {}
        self._whole: Document | None = None

    def before(self, utterance: str) -> Document | None:
        if utterance in self._texts:
            return self._replay(list(self._texts).index(utterance))
        self._whole = self._whole or self._replay(len(self._texts))
        return self._whole

    def put(self, utterance: str, text: str) -> None:
        if utterance in self._texts:
            self._whole = None
        elif self._whole is not None:
            self._whole.append([text])
        self._texts[utterance] = text

    def _replay(self, count: int) -> Document | None:
        if not count:
            return None
        document = self._model.document()
        document.append(islice(self._texts.values(), count))
        return document


def first_pass_weights(names: Sequence[str], lm_weight: float) -> dict[str, float]:
    """The weights under which the recogniser's own scores decide. With no score, the first hypothesis wins."""
    own = {"acoustic": 1.0, "lm": lm_weight if "acoustic" in names else 1.0}
    return {name: own.get(name, 0.0) for name in names}


def errors_of(nbest: NBestList, texts: Sequence[str], normalization: Normalization) -> WordErrors | None:
    with located(nbest):
        return None if nbest.reference is None else count_errors(nbest.reference, texts, normalization)


@contextmanager
def located(nbest: NBestList) -> Iterator[None]:
    """Start any complaint about a list with its file and line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{nbest.where}: {error}", field=error.field) from None


@dataclass
class Tally:
    """The figures of a pass, which grow with each outcome."""

    normalization: Normalization
    lm_weight: float = FIRST_PASS_LM_WEIGHT
    utterances: int = 0
    changed: int = 0
    with_reference: int = 0
    reference_words: int = 0
    errors: Counter[str] = field(default_factory=Counter)
    weights: dict[str, float] = field(default_factory=dict)
    first_pass_weights: dict[str, float] = field(default_factory=dict)

    def add(self, outcome: Outcome) -> None:
        nbest, features, rescored = outcome
        own = first_pass_weights(features.names, self.lm_weight)
        with located(nbest):
            first, winner = int(features.totals(own).argmax()), rescored.best.index
        if not self.utterances:
            self.weights = rescored.weights
            self.first_pass_weights = {name: weight for name, weight in own.items() if weight}
        self.utterances += 1
        self.changed += features.texts[first] != features.texts[winner]
        if counted := errors_of(nbest, features.texts, self.normalization):
            errors = counted.errors.tolist()
            self.with_reference += 1
            self.reference_words += counted.reference_words
            self.errors.update({"": errors[winner], "first_pass_": errors[first], "oracle_": min(errors)})

    def summary(self) -> dict[str, object]:
        """Ready for JSON. Rates are in percent, and the weights are those of the first list."""
        summary: dict[str, object] = {"utterances": self.utterances, "changed": self.changed}
        if self.with_reference:
            summary["reference_words"] = self.reference_words
            summary |= {f"{kind}wer": error_rate(count, self.reference_words) for kind, count in self.errors.items()}
            summary |= {f"{kind}errors": count for kind, count in self.errors.items()}
        return summary | {"weights": self.weights, "first_pass_weights": self.first_pass_weights}
