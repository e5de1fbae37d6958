"""The perplexity of a text of any size."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gramloom.errors import InputError
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.scoring.sentences import probabilities_apart, probabilities_running
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.passages import Passage


@dataclass(frozen=True, slots=True)
class Perplexity:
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


def measure_perplexity(
    data: ModelData, passages: Iterable[Passage], warnings: list[str], *, cache: bool, scale: float, jobs: int
) -> Perplexity:
    """`warnings` are those of the passages' reader, which may add to them until it ends."""
    document, seen = DocumentState(data.graph), UnknownWords(data.vocabulary)
    sentences, logprob, known_logprob = 0, 0.0, 0.0
    for passage in passages:
        text = data.encode(passage.sentences)
        if cache:
            logprobs = np.log(probabilities_running(data, text, np.array(passage.opens_document), document, jobs))
        else:
            logprobs = np.log(probabilities_apart(data, text, None, jobs))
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
