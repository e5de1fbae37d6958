"""Scoring an n-best list: each distinct prefix once, with the document and without it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.evaluation.batch import Batch
from gramloom.evaluation.graph import DocumentState, Run
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import compiled
from gramloom.scoring.sentences import BATCH_TOKENS, score_apart
from gramloom.text.vocabulary import BOUNDARY

_MOST_PREFIXES = 8 * BATCH_TOKENS


class Alternatives(NamedTuple):
    text: Encoded
    logprobs: Floats
    """For each text, after the document."""
    logprobs_no_cache: Floats


def score_alternatives(data: ModelData, texts: Sequence[str], document: DocumentState | None) -> Alternatives:
    text, graph = data.encode(texts), data.graph
    ids, parent, node_of_token = _prefix_tree(text.ids)
    uses_document = document is not None and graph.root.reads_document
    if len(ids) > _MOST_PREFIXES:
        alone = text.sums(score_apart(graph, text, None, 1))
        return Alternatives(text, text.sums(score_apart(graph, text, document, 1)) if uses_document else alone, alone)

    def logprobs(run: Run) -> Floats:
        sums: Floats = text.sums(np.log(run.probabilities(graph.root)).take(node_of_token))
        return sums

    run = Run(graph, Batch.of(ids, parent, previous=parent))
    run.share_windows()
    alone = logprobs(run)
    return Alternatives(text, logprobs(run.with_document(document)) if uses_document else alone, alone)


@compiled
def _prefix_tree(tokens: Ids) -> tuple[Ids, Ids, Ids]:
    """The distinct prefixes of the sentences in depth-first order, as (last word, parent), and each token's prefix."""
    room = len(tokens) + 1  # node 0 is the empty prefix
    word, above = np.empty(room, np.int32), np.zeros(room, np.int32)
    first_child, sibling = np.zeros(room, np.int32), np.zeros(room, np.int32)
    node_of_token = np.empty(len(tokens), np.int32)
    count, node = 1, 0
    for at, token in enumerate(tokens):
        child = first_child[node]
        while child and word[child] != token:
            child = sibling[child]
        if not child:
            child, count = count, count + 1
            word[child], above[child], sibling[child], first_child[node] = token, node, first_child[node], child
        node_of_token[at] = child
        node = 0 if token == BOUNDARY else child

    subtree = np.ones(count, np.int32)
    for node in range(count - 1, 0, -1):
        subtree[above[node]] += subtree[node]
    place, next_free = np.full(count, -1, np.int32), np.zeros(count, np.int32)
    ids, parent = np.empty(count - 1, np.int32), np.empty(count - 1, np.int32)
    for node in range(1, count):
        place[node] = next_free[above[node]]
        next_free[above[node]] += subtree[node]
        next_free[node] = place[node] + 1
        ids[place[node]], parent[place[node]] = word[node], place[above[node]]
    for at in range(len(tokens)):
        node_of_token[at] = place[node_of_token[at]]
    return ids, parent, node_of_token
