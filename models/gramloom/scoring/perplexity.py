"""The perplexity of a text of any size."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from gramloom.errors import InputError
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.runtime.arrays import Floats
from gramloom.scoring.records import LogBase
from gramloom.scoring.sentences import probabilities_apart, probabilities_running
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.passages import Passage


class PerplexityOptions(TypedDict, total=False):
    """Those of `Model.perplexity`, for type checkers."""

    text_mode: str | None
    documents: str | None
    cache: bool
    encoding: str | None
    field: str | int | None
    skip_bad_lines: bool
    log_base: LogBase
    jobs: int | None


@dataclass(frozen=True, slots=True)
class Perplexity:
    """How well a model predicts a whole text."""

    sentences: int
    words: int
    """Unknown words are counted, and `</s>` is not."""
    oovs: int
    logprob: float
    logprob_without_oovs: float
    entropy_bits: float
    """The log of `perplexity` to base 2."""
    perplexity: float
    """Over known words and `</s>`, as the paper and SRILM report it."""
    perplexity_with_oovs: float
    warnings: list[str]


def scored_passages(
    data: ModelData, passages: Iterable[Passage], cache: bool, jobs: int
) -> Iterator[tuple[Passage, Encoded, Floats]]:
    """Each passage with its tokens and their log-probabilities. Without `cache`, each sentence is a document."""
    document = DocumentState(data.graph)
    for passage in passages:
        text = data.encode(passage.sentences)
        if not passage.sentences:
            probs = np.zeros(0)
        elif cache:
            probs = probabilities_running(data, text, np.array(passage.opens_document), document, jobs)
        else:
            probs = probabilities_apart(data, text, None, jobs)
        yield passage, text, np.log(probs)


def measure_perplexity(
    data: ModelData, passages: Iterable[Passage], warnings: list[str], *, cache: bool, scale: float, jobs: int
) -> Perplexity:
    """`warnings` are those of the passages' reader, which may add to them until it ends."""
    seen = UnknownWords(data.vocabulary)
    sentences, logprob, known_logprob = 0, 0.0, 0.0
    for passage, text, logprobs in scored_passages(data, passages, cache, jobs):
        seen.add(text)
        sentences += len(passage.sentences)
        logprob += float(logprobs.sum())
        known_logprob += float(logprobs[text.ids >= 0].sum())
    if not sentences:
        raise InputError("the text is empty: there is no sentence to measure", field="text")
    entropy = -known_logprob / (seen.words - seen.oovs + sentences)
    return Perplexity(
        sentences=sentences,
        words=seen.words,
        oovs=seen.oovs,
        logprob=logprob * scale,
        logprob_without_oovs=known_logprob * scale,
        entropy_bits=entropy / math.log(2),
        perplexity=math.exp(entropy),
        perplexity_with_oovs=math.exp(-logprob / (seen.words + sentences)),
        warnings=[*warnings, *seen.warnings()],
    )
