"""Scoring an n-best list: each distinct prefix once, with the document and without it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START
from gramloom.runtime.jit import compiled
from gramloom.scoring.logprobs import sentence_logprobs
from gramloom.scoring.sentences import probabilities_apart
from gramloom.text.vocabulary import BOUNDARY

_MOST_PREFIXES = 30_000
"""Beyond this, the texts are scored one by one, in memory that does not grow with their number."""


class Alternatives(NamedTuple):
    text: Encoded
    logprobs: Floats
    """For each text, after the document."""
    logprobs_no_cache: Floats


def score_alternatives(data: ModelData, texts: Sequence[str], document: DocumentState | None) -> Alternatives:
    text, reads_document = data.encode(texts), document is not None and not document.is_empty
    words, parents, prefix_of_token, longest = _prefix_tree(text.ids)
    if len(words) > _MOST_PREFIXES:
        states = [document, None] if reads_document else [None]
        token_probs = [probabilities_apart(data, text, state) for state in states]
    else:
        wanted = outputs.with_and_without_document if reads_document else outputs.probability
        positions = np.arange(FIRST_POSITION, FIRST_POSITION + len(words), dtype=np.int32)
        with data.evaluators.borrow(wanted, document) as evaluator:
            evaluator.reserve(FIRST_POSITION + len(words), longest)
            token_probs = list(evaluator.evaluate(parents, words, positions).take(prefix_of_token, axis=1))
    logprobs = [sentence_logprobs(probs, text.bounds, True) for probs in token_probs]
    return Alternatives(text, logprobs[0], logprobs[-1])


@compiled
def _prefix_tree(tokens: Ids) -> tuple[Ids, Ids, Ids, int]:
    """The distinct prefixes of the sentences, each token's prefix, and the length of the longest.

    A prefix is its last word and its parent's position. Depth-first order keeps each near the one before it.
    """
    room = len(tokens) + 1  # node 0 is the empty prefix
    word, above = np.empty(room, np.int32), np.zeros(room, np.int32)
    first_child, sibling = np.zeros(room, np.int32), np.zeros(room, np.int32)
    node_of_token = np.empty(len(tokens), np.int32)
    count, node, depth, longest = 1, 0, 0, 0
    for at, token in enumerate(tokens):
        child = first_child[node]
        while child and word[child] != token:
            child = sibling[child]
        if not child:
            child, count = count, count + 1
            word[child], above[child], sibling[child], first_child[node] = token, node, first_child[node], child
        node_of_token[at] = child
        longest = max(longest, depth + 1)
        node, depth = (0, 0) if token == BOUNDARY else (child, depth + 1)

    subtree = np.ones(count, np.int32)
    for node in range(count - 1, 0, -1):
        subtree[above[node]] += subtree[node]
    place, next_free = np.full(count, -1, np.int32), np.zeros(count, np.int32)
    ids, parent = np.empty(count - 1, np.int32), np.empty(count - 1, np.int32)
    for node in range(1, count):
        place[node] = next_free[above[node]]
        next_free[above[node]] += subtree[node]
        next_free[node] = place[node] + 1
        ids[place[node]], parent[place[node]] = (
            word[node],
            FIRST_POSITION + place[above[node]] if above[node] else SENTENCE_START,
        )
    for at in range(len(tokens)):
        node_of_token[at] = place[node_of_token[at]]
    return ids, parent, node_of_token, longest
