"""Scoring any amount of running text, in batches that fit the processor's cache."""

from collections.abc import Iterator

import numpy as np

from gramloom.evaluation.batch import AFTER_DOCUMENT, NEW_DOCUMENT, Batch
from gramloom.evaluation.graph import ComponentGraph, DocumentState, Run
from gramloom.evaluation.model_data import Encoded
from gramloom.runtime.arrays import Flags, Floats, Offsets
from gramloom.runtime.threads import in_order

BATCH_TOKENS = 4000

# glibc hands freed memory back to the system, to be faulted in again by the next batch, until it has seen a block this
# large freed. The pages are never touched.
np.empty(30 << 20, np.uint8)


def score_apart(graph: ComponentGraph, text: Encoded, document: DocumentState | None, jobs: int) -> Floats:
    """Each token's log-probability, with each sentence after the document alone."""
    whole = Batch.of_sentences(text.ids, origin=AFTER_DOCUMENT if document else NEW_DOCUMENT)

    def runs() -> Iterator[Run]:
        for start, stop in _stretches(text.bounds):
            if stop - start > BATCH_TOKENS:
                yield from _running(graph, whole, start, stop, document.copy() if document else DocumentState(graph))
            else:
                yield Run(graph, whole.piece(start, stop, start), document)

    return _logprobs(runs(), len(whole), jobs)


def score_running(graph: ComponentGraph, text: Encoded, opens: Flags, document: DocumentState, jobs: int) -> Floats:
    """Each token's log-probability, as the sentences join the document. One that `opens` marks first empties it."""
    whole = Batch.of_sentences(text.ids, opens)
    runs = (run for start, stop in _stretches(text.bounds) for run in _running(graph, whole, start, stop, document))
    return _logprobs(runs, len(whole), jobs)


def append(text: Encoded, document: DocumentState) -> None:
    whole = Batch.of_sentences(text.ids, np.zeros(len(text.bounds) - 1, np.bool_))
    for start, stop in _stretches(text.bounds):
        for piece in _pieces(whole, start, stop):
            document.extend(piece)


def _stretches(bounds: Offsets) -> Iterator[tuple[int, int]]:
    """As many whole sentences as fit in a batch, or one that is too long for any."""
    first = 0
    while first < len(bounds) - 1:
        last = max(int(bounds.searchsorted(bounds[first] + BATCH_TOKENS, "right")) - 1, first + 1)
        yield int(bounds[first]), int(bounds[last])
        first = last


def _pieces(whole: Batch, start: int, stop: int) -> Iterator[Batch]:
    return (whole.piece(at, min(at + BATCH_TOKENS, stop), start) for at in range(start, stop, BATCH_TOKENS))


def _running(graph: ComponentGraph, whole: Batch, start: int, stop: int, document: DocumentState) -> Iterator[Run]:
    """Runs that any thread may finish, since each has already read the document, and any lead that it needs."""
    lead = None
    for piece in _pieces(whole, start, stop):
        run = Run(graph, piece, document, lead)
        run.read_document()
        if stop - start > BATCH_TOKENS:
            run.probabilities(graph.root)
            lead = run
        document.extend(piece)
        yield run


def _logprobs(runs: Iterator[Run], size: int, jobs: int) -> Floats:
    def finish(run: Run) -> Floats:
        return np.log(run.probabilities(run.graph.root))

    return np.concatenate([np.zeros(0), *in_order(finish, runs, jobs if size > 8 * BATCH_TOKENS else 1)])
