"""A language model together with a CTC model's labels. It checks its arguments, and leaves the work to `stream`."""

from collections.abc import Mapping

import numpy as np

from gramloom.decoding.alphabet import Alphabet
from gramloom.decoding.hot_phrases import HotPhrases
from gramloom.decoding.label_files import Labels, listed_labels
from gramloom.decoding.lexicons import Lexicon
from gramloom.decoding.limits import checked_count
from gramloom.decoding.results import Decoded
from gramloom.decoding.stream import DecoderParts, HotWords, IdleSearches, Options, Stream, decode_whole
from gramloom.decoding.weights import DEFAULT_BEAM, decoding_weights
from gramloom.document import Document, state_of
from gramloom.errors import emit_warning
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.rescoring.hot_words import phrases_of
from gramloom.rescoring.rescorer import Rescorer
from gramloom.rescoring.weights import Weights


class Decoder:
    """A CTC decoder, from `Model.decoder`. Any number of threads may use it."""

    def __init__(self, parts: DecoderParts) -> None:
        self._parts = parts
        self._no_hot_words = HotWords([], HotPhrases.of([]), 0.0)
        self._last_hot_words: tuple[Mapping[str, float], HotWords] = {}, self._no_hot_words

    def decode(
        self,
        log_probs: object,
        *,
        document: Document | None = None,
        append: bool = False,
        hot_words: Mapping[str, float] | None = None,
        n_best: int = 1,
        beam: int = DEFAULT_BEAM,
        weights: Mapping[str, float] | None = None,
        defaults: Weights | None = None,
    ) -> Decoded:
        """Find the best texts for one utterance's logits or log-probabilities, given as [frame, label].

        With `append`, the winner joins the document. `defaults`, from `load_weights`, replace the built-in weights
        whole; `weights` override either by name.
        """
        state_of(self._parts.data, document, append)
        options = self._options(hot_words, n_best, beam, weights, defaults)
        return decode_whole(Stream(self._parts, options, document, document if append else None), log_probs)[0]

    def stream(
        self,
        *,
        document: Document | None = None,
        append: bool = False,
        hot_words: Mapping[str, float] | None = None,
        n_best: int = 1,
        beam: int = DEFAULT_BEAM,
        weights: Mapping[str, float] | None = None,
        defaults: Weights | None = None,
    ) -> Stream:
        """As `decode`, for frames that are yet to arrive. It reads the document as that is now."""
        state_of(self._parts.data, document, append)
        options = self._options(hot_words, n_best, beam, weights, defaults)
        return Stream(self._parts, options, document and document.copy(), document if append else None)

    def warm_up(self) -> None:
        """Compile or load every loop that it uses, so that no later call waits for that."""
        data = self._parts.data
        document, frames = Document(data, DocumentState(data.graph)), np.zeros((3, self._parts.alphabet.width))
        for _ in range(2):
            self.decode(frames, document=document, hot_words={"warm": 1.0})
            document.append(["warm-up-word"])

    def _options(
        self,
        hot_words: Mapping[str, float] | None,
        n_best: int,
        beam: int,
        weights: Mapping[str, float] | None,
        defaults: Weights | None,
    ) -> Options:
        return Options(
            decoding_weights(weights, defaults),
            self._no_hot_words if hot_words is None else self._prepared(hot_words),
            checked_count(beam, "beam"),
            checked_count(n_best, "n_best"),
        )

    def _prepared(self, hot_words: Mapping[str, float]) -> HotWords:
        """Callers give the same hot words for utterance after utterance, so the last ones are kept."""
        last_given, prepared = self._last_hot_words
        if hot_words != last_given or bool in map(type, hot_words.values()):  # True equals 1, but is no boost
            phrases = phrases_of(hot_words, self._parts.data.normalization, self._parts.alphabet.as_written)
            prepared = HotWords(phrases, HotPhrases.of(phrases), max([0.0, *(boost for _, boost in phrases)]))
            self._last_hot_words = dict(hot_words), prepared
        return prepared

    def __repr__(self) -> str:
        return f"<gramloom decoder: {self._parts.alphabet.width:,} labels>"


def alphabet_of(decoder: Decoder) -> Alphabet:
    """For gramloom's own packages."""
    return decoder._parts.alphabet


def new_decoder(
    data: ModelData, rescorer: Rescorer, lexicon: Lexicon, labels: Labels, blank: str | int | None
) -> Decoder:
    """See `Model.decoder`."""
    alphabet = Alphabet(listed_labels(labels), blank, data, emit_warning)
    return Decoder(DecoderParts(data, rescorer, lexicon, alphabet, IdleSearches()))
