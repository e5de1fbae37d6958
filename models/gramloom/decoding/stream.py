"""One utterance, from its first frame to its ranked hypotheses.

The search proposes texts, and rescoring ranks those with which it ends. So a hypothesis has exactly the features that
`Model.rescore` gives its text, with the end of the sentence and any unfinished phrase accounted for.
"""

from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple

from gramloom.decoding.alphabet import Alphabet
from gramloom.decoding.emissions import check_frame_count, checked_emissions, holds_probabilities, probability_blocks
from gramloom.decoding.hot_phrases import HotPhrases
from gramloom.decoding.lexicons import Lexicon, taught_words
from gramloom.decoding.results import Decoded, DecodedHypothesis, DecodedWord
from gramloom.decoding.search import Finalist, Guides, Search
from gramloom.decoding.weights import Pruning, SearchWeights
from gramloom.document import Document, oovs_of, state_of
from gramloom.errors import InputError
from gramloom.evaluation import outputs
from gramloom.evaluation.model_data import ModelData
from gramloom.rescoring.hot_words import Phrase
from gramloom.rescoring.rescorer import Features, Rescored, Rescorer, ranking_of


class IdleSearches(list[Search]):
    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A search holds addresses, which mean nothing in a copy or in another process."""
        return IdleSearches, ()


class DecoderParts(NamedTuple):
    """What all of a decoder's utterances share."""

    data: ModelData
    rescorer: Rescorer
    lexicon: Lexicon
    alphabet: Alphabet
    idle_searches: IdleSearches


class HotWords(NamedTuple):
    phrases: Sequence[Phrase]
    automaton: HotPhrases
    largest_boost: float


class Options(NamedTuple):
    """A call's arguments, checked."""

    weights: dict[str, float]
    hot_words: HotWords
    beam: int
    n_best: int


class Stream:
    """An utterance that is being decoded, from `Decoder.stream`. One thread may use it at a time."""

    def __init__(
        self, parts: DecoderParts, options: Options, document: Document | None, append_to: Document | None
    ) -> None:
        self._parts, self._options, self._document, self._append_to = parts, options, document, append_to
        self._logs: bool | None = None
        self._result: Decoded | None = None
        state, weights = state_of(parts.data, document), SearchWeights.of(options.weights)
        wanted = outputs.alternatives if state is None or state.is_empty else outputs.alternatives_with_and_without
        self._evaluator = parts.data.evaluators.take(wanted, state)
        taught = taught_words(oovs_of(document), parts.rescorer.spelling, weights)
        guides = Guides(parts.lexicon, taught, options.hot_words.automaton)
        pruning = Pruning.of(options.beam, max(weights.hot_words, 0.0) * options.hot_words.largest_boost)
        try:
            self._search = parts.idle_searches.pop()
        except IndexError:
            self._search = Search(parts.alphabet.spellings, guides, self._evaluator, weights, pruning)
        else:
            self._search.restart(guides, self._evaluator, weights, pruning)

    def feed(self, frames: object) -> str:
        """Take the next frames, as [frame, label], and give the best text so far. Later frames may change it."""
        self._take(frames)
        return self._search.best_text()

    def finish(self) -> Decoded:
        """End the utterance. The result is what `Decoder.decode` gives for all the frames together."""
        return self._result or self._finish()[0]

    def _take(self, frames: object) -> None:
        if self._result is not None:
            raise InputError("this stream is finished. Start another for the next utterance.", field="log_probs")
        array = checked_emissions(frames, self._parts.alphabet.width)
        if not len(array):
            return
        check_frame_count(self._search.frame_count + len(array))
        logs = self._logs or not holds_probabilities(array)
        if logs and self._logs is False:
            raise InputError("the stream began with plain probabilities, and these frames are not", field="log_probs")
        self._logs = logs
        for probs in probability_blocks(array, self._parts.alphabet, logs=logs):
            self._search.feed(probs)

    def _finish(self) -> tuple[Decoded, Features]:
        finalists = self._search.finalists()
        features = self._parts.rescorer.features(
            [{"text": each.text, "acoustic": each.acoustic} for each in finalists],
            phrases=self._options.hot_words.phrases,
            document=self._document,
        )
        self._result = self._ranked(finalists, Rescored(features, self._options.weights))
        self._parts.data.evaluators.give_back(self._evaluator)
        if self._search.is_small:
            self._parts.idle_searches.append(self._search)
        if self._append_to is not None:
            self._append_to.append([self._result.best.text])
        return self._result, features

    def _ranked(self, finalists: list[Finalist], rescored: Rescored) -> Decoded:
        ranking, hypotheses = ranking_of(rescored), []
        for rank, index in enumerate(ranking.indexes[: self._options.n_best].tolist()):
            features = dict(zip(ranking.names, ranking.values[rank].tolist(), strict=True))
            words = list(starmap(DecodedWord, self._search.timed_words(finalists[index].hypothesis)))
            total, posterior = ranking.totals.item(rank), ranking.posteriors.item(rank)
            hypotheses.append(DecodedHypothesis(rank, ranking.texts[rank], total, posterior, features, words))
        return Decoded(hypotheses, rescored.weights)


def decode_whole(stream: Stream, log_probs: object) -> tuple[Decoded, Features]:
    """For gramloom's own packages: the result, and the features of every text with which the search ended."""
    stream._take(log_probs)
    return stream._finish()
