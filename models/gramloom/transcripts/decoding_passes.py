"""One pass of a decoder over utterances: each document in order, and different documents on different cores."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from queue import SimpleQueue
from threading import Event
from typing import NamedTuple

from gramloom.decoding.decoder import Decoder, alphabet_of
from gramloom.decoding.emissions import checked_emissions
from gramloom.decoding.results import Decoded
from gramloom.decoding.stream import decode_whole
from gramloom.decoding.weights import DEFAULT_BEAM
from gramloom.document import Document
from gramloom.model import Model
from gramloom.rescoring.rescorer import Features
from gramloom.rescoring.weights import Weights
from gramloom.transcripts.emission_files import Utterance
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.passes import WINNERS_ONLY, DocumentRules, errors_of, located
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.word_errors import WordErrors


class DecodedUtterance(NamedTuple):
    nbest: NBestList
    """Its reference is in the decoder's letter case."""
    decoded: Decoded
    features: Features
    """Of every text with which the search ended."""
    texts: list[str]
    """Those texts, and then the greedy result."""
    errors: WordErrors | None
    """Of each of `texts`."""

    @property
    def winner(self) -> int:
        return self.texts.index(self.decoded.best.text)

    def add_to(self, tally: Tally) -> None:
        tally.weights = self.decoded.weights
        tally.count(self.texts, self.errors, first=len(self.texts) - 1, winner=self.winner)


@dataclass(frozen=True)
class DecodingPass:
    model: Model
    decoder: Decoder
    rules: DocumentRules = WINNERS_ONLY
    hot_words: Mapping[str, float] = field(default_factory=dict)
    beam: int = DEFAULT_BEAM
    n_best: int = 1
    jobs: int = 1

    def run(
        self, utterances: Sequence[Utterance], weights_for: Callable[[NBestList], Weights | None]
    ) -> Iterator[DecodedUtterance]:
        """The results in the order of the utterances. They do not depend on the number of jobs."""
        context = list(map(alphabet_of(self.decoder).as_written, self.rules.context))
        opening = self.rules._replace(context=context).opening(self.model)
        keys = [
            nbest.document if self.rules.cache and nbest.document is not None else place
            for place, (nbest, _) in enumerate(utterances)
        ]
        members: dict[str | int, list[Utterance]] = defaultdict(list)
        for key, utterance in zip(keys, utterances, strict=True):
            members[key].append(utterance)
        results: dict[str | int, SimpleQueue[DecodedUtterance | BaseException]] = {
            key: SimpleQueue() for key in members
        }
        stopped = Event()

        def decode_document(key: str | int) -> None:
            try:
                document = opening.copy()
                for utterance in members[key]:
                    if not stopped.is_set():
                        results[key].put(self._decode(utterance, document, weights_for(utterance.nbest)))
            except BaseException as error:
                results[key].put(error)

        with ThreadPoolExecutor(self.jobs) as pool:
            try:
                for key in members:
                    pool.submit(decode_document, key)
                for key in keys:
                    result = results[key].get()
                    if isinstance(result, BaseException):
                        raise result
                    yield result
            finally:
                stopped.set()

    def _decode(self, utterance: Utterance, document: Document, weights: Weights | None) -> DecodedUtterance:
        """Decide the utterance, and only then let it join the document."""
        nbest, alphabet = utterance.nbest, alphabet_of(self.decoder)
        stream = self.decoder.stream(
            document=document, hot_words=self.hot_words, n_best=self.n_best, beam=self.beam, defaults=weights
        )
        with located(nbest):
            emissions = checked_emissions(utterance.read(), alphabet.width)
            decoded, features = decode_whole(stream, emissions)
        greedy = alphabet.collapse(emissions.argmax(axis=1))
        nbest = replace(nbest, reference=nbest.reference and alphabet.match_case(nbest.reference))
        if (text := self.rules.kept_text(nbest, decoded.best.text)) is not None:
            document.append([alphabet.as_written(text)])
        texts = [*features.texts, greedy]
        return DecodedUtterance(nbest, decoded, features, texts, errors_of(nbest, texts, self.model.normalization))
