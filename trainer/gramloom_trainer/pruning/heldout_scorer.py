"""Measuring on held-out text what a pruned table costs the whole model."""

from collections.abc import Callable

import numpy as np

from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.evaluator import Evaluator
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.planner import DocumentUse
from gramloom.scoring.sentences import token_openings
from gramloom.storage.container import release_pages
from gramloom_trainer.assembly import with_counts
from gramloom_trainer.corpus.heldout import sample
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.counting.tables import Counts

_SCORED_TOKENS = 100_000


class HeldoutScorer:
    def __init__(self, heldout: Corpus, tuned_graph: Callable[[Counts, Corpus], ComponentGraph]) -> None:
        self.heldout, self._tuned_graph = sample(heldout, _SCORED_TOKENS), tuned_graph

    def tune(self, counts: Counts) -> None:
        self._graph = self._tuned_graph(counts, self.heldout)

    def entropy(self, counts: Counts) -> float:
        """In nats a token, with the parameters that were last tuned."""
        graph, ids = with_counts(self._graph, counts), self.heldout.ids[1:].copy()
        evaluator = Evaluator(graph, outputs.probability, DocumentUse.APPEND)
        evaluator.use_document(DocumentState(graph))
        openings = token_openings(ids, self.heldout.bounds - 1, self.heldout.opens)
        probabilities = evaluator.evaluate_text(ids, opens=openings)[0]
        for counted in counts.tables.values():
            release_pages(counted.table.nodes)
        return -float(np.log(probabilities[ids >= 0]).mean())
