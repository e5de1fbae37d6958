"""The perplexity of each document of a text, for filtering it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gramloom.errors import Warn
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.runtime.arrays import Flags, Floats
from gramloom.scoring.perplexity import scored_passages
from gramloom.scoring.repeats import Repeats
from gramloom.scoring.sentences import token_openings
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.passages import DocumentName, Passage
from gramloom.text.vocabulary import UNKNOWN
from gramloom.text.word_index import Tokens

SpellingLogprobs = Callable[[Tokens, Flags], Floats]
"""The log-probability of each wanted token's spelling, and 0 for the other tokens."""

_HIGHEST_ENTROPY = 700.0
"""In nats. One long garble can cost more than a float can hold the exponential of."""
_SUMS = 6
_BATCH_ROWS = 5000


@dataclass(frozen=True, slots=True)
class DocumentPerplexity:
    """One document's figures. An empty document has no perplexities."""

    id: str | int
    """The record's own id, or else `source:number`."""
    source: str
    number: int
    """The line on which a record starts; otherwise the place of the row, string or document. It counts from 1."""
    sentences: int
    words: int
    oovs: int
    logprob: float
    perplexity_for_filtering: float | None
    """This charges an unknown word for its spelling too, and gives no credit for repetition."""
    perplexity: float | None
    """This leaves out unknown words, so it flatters junk."""
    perplexity_with_oovs: float | None


def measure_documents(
    data: ModelData,
    passages: Iterable[Passage],
    spelling: SpellingLogprobs,
    warn: Warn,
    *,
    cache: bool,
    scale: float,
    jobs: int,
) -> Iterator[list[DocumentPerplexity]]:
    """The documents' rows, in batches, as soon as their ends are read. The passages must have `names`."""
    seen, repeats, guess_logprob = UnknownWords(data.vocabulary), Repeats(), -math.log(len(data.vocabulary))
    names: list[DocumentName] = []
    unfinished = np.zeros(_SUMS)
    for passage, text, logprobs in scored_passages(data, passages, cache, jobs):
        seen.add(text)
        repeated = repeats.find(text.ids, token_openings(text.ids, text.bounds, np.array(passage.opens_document)))
        strict_logprobs = np.where(repeated, np.minimum(logprobs, guess_logprob), logprobs)
        # A literal <unk> is spelt too, or a text of nothing else would look fluent.
        strict_logprobs += spelling(text.tokens, (text.ids < 0) | (text.ids == UNKNOWN))
        # The first stretch of a passage, which may be empty, goes on with the document before.
        sums = _sums(text, logprobs, strict_logprobs, [0, *(start for start, _ in passage.names)])
        sums[0] += unfinished
        sums = sums if names else sums[1:]
        names += [name for _, name in passage.names]
        ended = len(names) if passage.closes_document else len(names) - 1
        for first in range(0, ended, _BATCH_ROWS):
            batch = slice(first, min(first + _BATCH_ROWS, ended))
            yield [_row(name, row, scale) for name, row in zip(names[batch], sums[batch].tolist(), strict=True)]
        names, unfinished = names[ended:], sums[ended:].sum(axis=0)
    yield [_row(name, unfinished.tolist(), scale) for name in names]
    for message in seen.warnings():
        warn(message)


def _sums(text: Encoded, logprobs: Floats, strict_logprobs: Floats, starts: list[int]) -> Floats:
    """A row for each stretch of sentences, with the columns that `_row` unpacks."""
    sentences = np.diff([*starts, len(text.bounds) - 1])
    tokens = np.diff([*text.bounds[starts].tolist(), len(text.ids)])
    stretch, unknown = np.repeat(np.arange(len(starts)), tokens), text.ids < 0
    by_token = (unknown, logprobs, np.where(unknown, 0.0, logprobs), strict_logprobs)
    columns = [sentences, tokens, *(np.bincount(stretch, each, len(starts)) for each in by_token)]
    return np.array(columns, np.float64).T


def _row(name: DocumentName, sums: list[float], scale: float) -> DocumentPerplexity:
    sentences, tokens, oovs, logprob, known_logprob, strict_logprob = sums
    return DocumentPerplexity(
        f"{name.source}:{name.number}" if name.id is None else name.id,
        name.source,
        name.number,
        int(sentences),
        int(tokens - sentences),
        int(oovs),
        logprob * scale,
        _perplexity(strict_logprob, tokens),
        _perplexity(known_logprob, tokens - oovs),
        _perplexity(logprob, tokens),
    )


def _perplexity(logprob: float, tokens: float) -> float | None:
    return math.exp(min(-logprob / tokens, _HIGHEST_ENTROPY)) if tokens else None
