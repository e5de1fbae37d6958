"""From the probabilities of tokens to the log-probabilities of sentences, and a quick way to score one."""

import math

import numpy as np

from gramloom.evaluation import outputs
from gramloom.evaluation.evaluator import USUAL_DEPTH
from gramloom.evaluation.model_data import ModelData
from gramloom.evaluation.plan import Plan, evaluate_text
from gramloom.runtime.arrays import Floats, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import FRAGMENT_START, SENTENCE_START
from gramloom.runtime.jit import compiled, inlined, unsigned
from gramloom.text.word_index import WordTable, find_words, split_text

_SMALL_PRODUCT = 1e-30
"""No probability is below 1e-270, so a product that is at least this cannot underflow at the next word."""

_SPARE_BYTES = bytes(PADDING)
QUICK_BYTES = 2 * (USUAL_DEPTH - 1)
"""A line of this many bytes has no more tokens than every evaluator has room for."""


@inlined
def _log_product(probs: Floats, start: int, stop: int) -> float:
    """Multiplying is far quicker than taking a logarithm of each."""
    logprob, product = 0.0, 1.0
    for at in range(start, stop):
        product *= probs[unsigned(at)]
        if not _SMALL_PRODUCT < product < 1 / _SMALL_PRODUCT:
            logprob, product = logprob + math.log(product), 1.0
    return logprob + math.log(product)


@compiled
def sentence_logprobs(probs: Floats, bounds: Offsets, eos: bool) -> Floats:
    """Sentence i is tokens bounds[i] to bounds[i + 1]. Without `eos`, the last of them is left out."""
    logprobs = np.empty(len(bounds) - 1)
    for sentence in range(len(logprobs)):
        logprobs[sentence] = _log_product(probs, bounds[sentence], bounds[sentence + 1] - (not eos))
    return logprobs


class LineScorer:
    """Splits one normalised line of at most `QUICK_BYTES`, finds its words and scores it, all in one compiled call."""

    def __init__(self, data: ModelData) -> None:
        self._evaluators, self._words = data.evaluators, data.vocabulary.table

    def logprob(self, line: bytes, bos: bool, eos: bool) -> float:
        evaluator = self._evaluators.take(outputs.probability)
        logprob = _line_logprob(evaluator.plan, self._words, line + _SPARE_BYTES, bos, eos)
        self._evaluators.give_back(evaluator)
        return logprob


@compiled
def _line_logprob(plan: Plan, words: WordTable, line: bytes, bos: bool, eos: bool) -> float:
    text, most = np.frombuffer(line, np.uint8), len(line)
    starts, lengths = np.empty(most, np.int64), np.empty(most, np.int32)
    count = split_text(text, len(text) - PADDING, starts, lengths)
    ids: Ids = np.empty(count, np.int32)
    find_words(words, text, starts, lengths, ids)
    probs = np.empty((1, count))
    evaluate_text(plan, ids, np.empty(0, np.bool_), SENTENCE_START if bos else FRAGMENT_START, 0, count, probs)
    return _log_product(probs[0], 0, count - (not eos))
