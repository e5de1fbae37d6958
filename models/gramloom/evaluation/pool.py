"""Lending evaluators. A model never changes, so each call borrows scratch arrays, and threads never share any."""

from collections import defaultdict
from typing import Any

from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.evaluator import Evaluator, Outputs
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.outputs import LANES
from gramloom.evaluation.planner import DocumentUse

_LARGEST_KEPT = 1 << 15
"""An evaluator that has grown past this many positions, or this depth, is not kept for later calls."""


class EvaluatorPool:
    """It holds as many of each plan as have been in use at once."""

    def __init__(self, graph: ComponentGraph) -> None:
        self.graph = graph
        self._idle: dict[tuple[Outputs, DocumentUse], list[Evaluator]] = defaultdict(list)

    def borrow(self, outputs: Outputs, document: DocumentState | None = None, *, append: bool = False) -> "Loan":
        """For a `with` block. With `append`, the text that is evaluated joins the document."""
        return Loan(self, self.take(outputs, document, append=append))

    def take(self, outputs: Outputs, document: DocumentState | None = None, *, append: bool = False) -> Evaluator:
        """For a longer use. Giving it back is optional."""
        if document is None or not document.counts or (document.is_empty and not append):
            use, document = DocumentUse.NONE, None
        else:
            use = DocumentUse.APPEND if append else DocumentUse.READ
        try:
            evaluator = self._idle[outputs, use].pop()
        except IndexError:
            evaluator = Evaluator(self.graph, outputs, use, LANES.get(outputs))
        if document:
            evaluator.use_document(document)
        return evaluator

    def give_back(self, evaluator: Evaluator) -> None:
        if evaluator.document:
            evaluator.use_document(None)
        if evaluator.size <= _LARGEST_KEPT:
            self._idle[evaluator.outputs, evaluator.use].append(evaluator)

    def __reduce__(self) -> tuple[Any, ...]:
        """A plan holds addresses, which mean nothing in a copy or in another process."""
        return EvaluatorPool, (self.graph,)


class Loan:
    __slots__ = ("_evaluator", "_pool")

    def __init__(self, pool: EvaluatorPool, evaluator: Evaluator) -> None:
        self._pool, self._evaluator = pool, evaluator

    def __enter__(self) -> Evaluator:
        return self._evaluator

    def __exit__(self, *_: object) -> None:
        self._pool.give_back(self._evaluator)
