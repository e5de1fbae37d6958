"""The probability of each token of any amount of running text."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.evaluator import NO_OPENINGS, USUAL_DEPTH
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.runtime.arrays import Flags, Floats, Ids, Offsets
from gramloom.runtime.forest import FRAGMENT_START, SENTENCE_START
from gramloom.runtime.threads import in_order

LONG_SENTENCE_TOKENS = 4000
"""A longer sentence is appended to a copy of its document, whose memory does not grow with the sentence."""

THREAD_TOKENS = 30_000
"""The least text that is worth handing to a thread."""


def root_for(bos: bool) -> int:
    return SENTENCE_START if bos else FRAGMENT_START


def probabilities_apart(
    data: ModelData, text: Encoded, document: DocumentState | None, jobs: int = 1, bos: bool = True
) -> Floats:
    """With each sentence after the document alone."""
    results = np.empty((1, len(text.ids)))

    def evaluate(part: range) -> None:
        is_long = len(part) > LONG_SENTENCE_TOKENS and part.start in long_starts
        state = (document.copy() if document else DocumentState(data.graph)) if is_long else document
        with data.evaluators.borrow(outputs.probability, state, append=is_long) as evaluator:
            evaluator.reserve(0, depth_limit)
            evaluator.evaluate_part(text.ids, root_for(bos), NO_OPENINGS, part, results)

    depth_limit, long_starts, parts = USUAL_DEPTH, set(), [range(len(text.ids))]
    if len(text.ids) > USUAL_DEPTH:
        lengths = np.diff(text.bounds)
        long = np.flatnonzero(lengths > LONG_SENTENCE_TOKENS)
        depth_limit, long_starts = min(int(lengths.max()), LONG_SENTENCE_TOKENS), set(text.bounds[long].tolist())
        parts = _parts(text.bounds, 4 * jobs if jobs > 1 else 1, cuts=np.concatenate([long, long + 1]))
    for _ in in_order(evaluate, parts, min(jobs, len(parts))):
        pass
    return results.reshape(-1)


def probabilities_running(
    data: ModelData, text: Encoded, opens: Flags | None, document: DocumentState, jobs: int = 1
) -> Floats:
    """As the sentences join the document. A sentence that `opens` marks first empties it."""
    results, openings = np.empty((1, len(text.ids))), token_openings(text.ids, text.bounds, opens)
    parts = _parts(text.bounds, jobs, cuts=np.zeros(0, np.int64))

    def parts_with_documents() -> Iterator[tuple[range, DocumentState]]:
        """Appending takes a fraction of the time of scoring, so a thread can start from a copy."""
        for part in parts[:-1]:
            yield part, document.copy()
            _append_part(data, text.ids, openings, part, document)
        yield parts[-1], document

    def evaluate(task: tuple[range, DocumentState]) -> None:
        with data.evaluators.borrow(outputs.probability, task[1], append=True) as evaluator:
            evaluator.evaluate_part(text.ids, SENTENCE_START, openings, task[0], results)

    for _ in in_order(evaluate, parts_with_documents(), len(parts)):
        pass
    return results.reshape(-1)


def ngram_lengths(data: ModelData, text: Encoded, bos: bool = True) -> Floats:
    with data.evaluators.borrow(outputs.ngram_length) as evaluator:
        lengths: Floats = evaluator.evaluate_text(text.ids, root_for(bos))[0]
        return lengths


def append(data: ModelData, text: Encoded, document: DocumentState) -> None:
    _append_part(data, text.ids, NO_OPENINGS, range(len(text.ids)), document)


def token_openings(ids: Ids, bounds: Offsets, opens: Flags | None) -> Flags:
    """From a flag for each sentence to one for each token."""
    if opens is None:
        return NO_OPENINGS
    openings = np.zeros(len(ids), np.bool_)
    openings[bounds[:-1]] = opens
    return openings


def _append_part(data: ModelData, ids: Ids, openings: Flags, part: range, document: DocumentState) -> None:
    if document.counts:
        with data.evaluators.borrow(outputs.appending_only, document, append=True) as evaluator:
            evaluator.evaluate_part(ids, SENTENCE_START, openings, part, np.empty((0, 0)))


def _parts(bounds: Offsets, most: int, cuts: Offsets) -> list[range]:
    """The tokens in at most so many even parts of whole sentences, and cut again before the sentences in `cuts`."""
    tokens = int(bounds[-1])
    count = max(min(most, tokens // THREAD_TOKENS), 1)
    if count == 1 and not cuts.size:
        return [range(tokens)]
    even = bounds.searchsorted(np.arange(count + 1) * tokens // count)
    return [range(start, stop) for start, stop in pairwise(bounds[np.union1d(even, cuts)].tolist())]
