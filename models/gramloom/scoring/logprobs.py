"""From the probabilities of tokens to the log-probabilities of sentences, and a quick way to score one."""

import math
from typing import Annotated, Any

import numpy as np

from gramloom.evaluation import outputs
from gramloom.evaluation.evaluator import NO_OPENINGS, USUAL_DEPTH
from gramloom.evaluation.model_data import ModelData
from gramloom.evaluation.plan import Plan, evaluate_text
from gramloom.runtime.arrays import Bytes, Flags, Floats, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import FRAGMENT_START, SENTENCE_START
from gramloom.runtime.jit import compiled, entry_point, inlined, unsigned
from gramloom.runtime.structs import Struct
from gramloom.text.word_index import WordTable, find_words, split_line

_SMALL_PRODUCT = 1e-30
"""No probability is below 1e-270, so a product that is at least this cannot underflow at the next word."""

QUICK_BYTES = 2 * (USUAL_DEPTH - 1)
"""A line of this many bytes has no more tokens than every evaluator has room for."""


@inlined
def multiplied(logprob: float, product: float, prob: float) -> tuple[float, float]:
    """exp(logprob) x product x prob, in that same form. Multiplying is far quicker than taking a logarithm of each."""
    product *= prob
    if _SMALL_PRODUCT < product < 1 / _SMALL_PRODUCT:
        return logprob, product
    return logprob + math.log(product), 1.0


@inlined
def _log_product(probs: Floats, start: int, stop: int) -> float:
    logprob, product = 0.0, 1.0
    for at in range(start, stop):
        logprob, product = multiplied(logprob, product, probs[unsigned(at)])
    return logprob + math.log(product)


@compiled
def sentence_logprobs(probs: Floats, bounds: Offsets, eos: bool) -> Floats:
    """Sentence i is tokens bounds[i] to bounds[i + 1]. Without `eos`, the last of them is left out."""
    logprobs = np.empty(len(bounds) - 1)
    for sentence in range(len(logprobs)):
        logprobs[sentence] = _log_product(probs, bounds[sentence], bounds[sentence + 1] - (not eos))
    return logprobs


class LineScorer:
    """Splits one normalised line of at most `QUICK_BYTES`, finds its words and scores it, all in one compiled call.

    Each microsecond counts here, so it keeps its own evaluators, and calls the machine code without numba's dispatch.
    """

    def __init__(self, data: ModelData) -> None:
        self._data, self._idle = data, [_Line.of(data)]
        self._call = entry_point(_line_logprob, self._idle[0], b"", True, True)

    def logprob(self, line: bytes, bos: bool, eos: bool) -> float:
        try:
            scratch = self._idle.pop()
        except IndexError:
            scratch = _Line.of(self._data)
        logprob: float = self._call(scratch, line, bos, eos)
        self._idle.append(scratch)
        return logprob

    def __reduce__(self) -> tuple[Any, ...]:
        return LineScorer, (self._data,)


class _Line(Struct):
    plan: Plan
    words: WordTable
    text: Bytes
    starts: Offsets
    lengths: Ids
    ids: Ids
    opens: Flags
    probs: Annotated[Floats, "output", "token"]

    @classmethod
    def of(cls, data: ModelData) -> "_Line":
        evaluator, (lengths, ids) = data.evaluators.take(outputs.probability), np.zeros((2, QUICK_BYTES), np.int32)
        return cls(
            plan=evaluator.plan,
            words=data.vocabulary.table,
            text=np.zeros(QUICK_BYTES + PADDING, np.uint8),
            starts=np.zeros(QUICK_BYTES, np.int64),
            lengths=lengths,
            ids=ids,
            opens=NO_OPENINGS,
            probs=np.zeros((1, QUICK_BYTES)),
        )


@compiled
def _line_logprob(scratch: _Line, line: bytes, bos: bool, eos: bool) -> float:
    text = scratch.text
    for at in range(len(line)):
        text[at] = line[at]
    count = split_line(text, 0, scratch.starts, scratch.lengths, 0)
    find_words(scratch.words, text, scratch.starts, scratch.lengths, scratch.ids[:count])
    root = SENTENCE_START if bos else FRAGMENT_START
    evaluate_text(scratch.plan, scratch.ids, scratch.opens, root, 0, count, scratch.probs)
    return _log_product(scratch.probs[0], 0, count - (not eos))
