"""One pass over n-best lists, in order, as a recogniser that calls the service would make it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from gramloom.document import Document
from gramloom.errors import InputError
from gramloom.model import Model, data_of
from gramloom.rescoring.hot_words import phrases_of
from gramloom.rescoring.rescorer import Features, Rescored, Rescorer
from gramloom.rescoring.weights import DEFAULT_WEIGHTS, Weights, weights_in_use
from gramloom.text.normalization import Normalization
from gramloom.transcripts.fillers import without_fillers, without_noises
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.notation import CLOSE, OPEN, OR, reference_pieces
from gramloom.transcripts.word_errors import WordErrors, count_errors


class DocumentRules(NamedTuple):
    """What goes into the documents of a pass."""

    cache: bool = True
    """If false, each utterance stands alone."""
    corrected: bool = False
    """Whether an utterance's reference, once the utterance is decided, takes the place of its winner."""
    context: Sequence[str] = ()
    """The sentences with which every document starts."""

    def opening(self, model: Model) -> Document:
        """What a document holds before its first utterance."""
        document = model.document()
        document.append(self.context)
        return document

    def kept_text(self, nbest: NBestList, winner: str) -> str | None:
        """What joins the document once an utterance is decided, if anything does."""
        if not (self.cache and nbest.append) or nbest.document is None:
            return None
        return spoken_words(nbest) if self.corrected and nbest.reference is not None else winner


WINNERS_ONLY = DocumentRules()


class Outcome(NamedTuple):
    nbest: NBestList
    features: Features
    rescored: Rescored


def rescore_lists(
    model: Model,
    lists: Sequence[NBestList],
    *,
    defaults: Mapping[str, float] | None = None,
    rules: DocumentRules = WINNERS_ONLY,
) -> Iterator[Outcome]:
    """Rescore each list after what precedes it in its document."""
    rescorer = Rescorer(data_of(model))
    opening = rules.opening(model)
    transcripts: dict[str | None, _Transcript] = defaultdict(lambda: _Transcript(opening))
    remaining = Counter(nbest.document for nbest in lists)
    for nbest in lists:
        transcript = transcripts[nbest.document]
        document = transcript.before(nbest.utterance)
        base = _defaults_of(nbest) if defaults is None else defaults
        with located(nbest):
            phrases = phrases_of(nbest.hot_words, model.normalization)
            features = rescorer.features(nbest.hypotheses, phrases=phrases, document=document)
            rescored = Rescored(features, weights_in_use(features.names, nbest.weights, base))
        remaining[nbest.document] -= 1
        if not remaining[nbest.document]:
            del transcripts[nbest.document]
        elif (text := rules.kept_text(nbest, rescored.best.text)) is not None:
            transcript.put(nbest.utterance, text)
        yield Outcome(nbest, features, rescored)


def _defaults_of(nbest: NBestList) -> Weights | None:
    if nbest.acoustic_weight is None:
        return None
    return Weights(DEFAULT_WEIGHTS["acoustic"] | {"acoustic": nbest.acoustic_weight})


class _Transcript:
    """A document's winners. As in the service, a repeated utterance sees what precedes it, and keeps its place."""

    def __init__(self, opening: Document) -> None:
        self._opening = opening
        self._places: dict[str, int] = {}
        self._texts: list[str] = []
        self._document: Document | None = None
        self._held = 0
        """How many of the texts are in `_document`."""

    def before(self, utterance: str) -> Document:
        place = self._places.get(utterance, len(self._texts))
        if place < self._held:
            self._document, self._held = None, 0
        if place > self._held:
            if self._document is None:
                self._document = self._opening.copy()
            self._document.append(self._texts[self._held : place])
            self._held = place
        return self._document or self._opening

    def put(self, utterance: str, text: str) -> None:
        """To be called after `before`, for the same utterance."""
        place = self._places.setdefault(utterance, len(self._texts))
        self._texts[place : place + 1] = [text]


def first_pass_weights(names: Sequence[str], lm_weight: float) -> dict[str, float]:
    """The weights under which the recogniser's own scores decide. With no score, the first hypothesis wins."""
    own = {"acoustic": 1.0, "lm": lm_weight if "acoustic" in names else 1.0}
    return {name: own.get(name, 0.0) for name in names}


def first_pass_choice(nbest: NBestList, features: Features, lm_weight: float) -> int:
    """The index of the recogniser's own choice. A transducer ranks by score over length, but writes the score."""
    if nbest.ranked:
        return 0
    with located(nbest):
        return int(features.totals(first_pass_weights(features.names, lm_weight)).argmax())


def errors_of(nbest: NBestList, texts: Sequence[str], normalization: Normalization) -> WordErrors | None:
    if nbest.reference is None:
        return None
    with located(nbest):
        return count_errors(nbest.reference, texts, normalization, sclite=nbest.sclite_reference, clean=_cleaner(nbest))


def spoken_words(nbest: NBestList) -> str:
    """The reference as a user would type it: without noises, and with the first of any alternatives."""
    with located(nbest):
        pieces = reference_pieces(nbest.reference or "", sclite=nbest.sclite_reference)
    texts, past_first_alternative = [], []
    for kind, text in pieces:
        if kind == OPEN:
            past_first_alternative.append(False)
        elif kind == OR:
            past_first_alternative[-1] = True
        elif kind == CLOSE:
            past_first_alternative.pop()
        elif not any(past_first_alternative):
            texts.append(text)
    return _cleaner(nbest)(" ".join(texts))


def _cleaner(nbest: NBestList) -> Callable[[str], str]:
    return without_fillers if nbest.has_fillers else without_noises


@contextmanager
def located(nbest: NBestList) -> Iterator[None]:
    """Start any complaint about a list with its file and line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{nbest.where}: {error}", field=error.field) from None
