"""The texts that the search has spelt, as a tree of bytes, and what each scores apart from its acoustic score.

Labels that spell the same text lead to the same node, so all of a text's alignments are summed however it was cut into
pieces. A finished word scores the weighted features of rescoring. An unfinished one scores a *look-ahead*: an estimate
for the best word that it can still become.
"""

import math
from typing import Annotated

from gramloom.decoding.hot_phrases import HotPhrases, state_after
from gramloom.decoding.labels import SPACE, TOKEN_BREAK
from gramloom.decoding.lexicons import Lexicon, TaughtWords
from gramloom.decoding.pool import ROOT, NodePool, new_node
from gramloom.decoding.trie import ABSENT, child_of
from gramloom.decoding.trie import ROOT as TRIE_ROOT
from gramloom.decoding.weights import SearchWeights
from gramloom.evaluation.plan import Plan, evaluate
from gramloom.rescoring.spelling import START_HISTORY, byte_logprob, history_after
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.structs import Struct
from gramloom.text.vocabulary import UNKNOWN

# The columns of `Prefixes.facts`.
BYTE = 0
DEPTH = 1  # in bytes
FIRST_CHILD = 2  # or `ROOT` if there is none
SIBLING = 3
LAST_WORD = 4  # the node that ended the last finished word
CHARACTERS = 5  # in the unfinished word
LEXICON_NODE = 6
TAUGHT_NODE = 7
HOT_STATE = 8
SPELLING_HISTORY = 9
CANDIDATE = 10  # the latest candidate with this text, which `beam` maintains
FACTS = 11

# The columns of `Prefixes.scores`.
FINISHED = 0  # of a node that ends a word: the score of all the words so far
LOOK_AHEAD = 1
SPELLING = 2  # the log-probability of the unfinished word's bytes
SCORES = 3

_USUAL_CHARACTERS = 10
_OVERLONG_LOGPROB = -2.0
"""For each further character of an unknown word. Without it, the search puts off a word's cost by writing no space."""

_SMALLEST_PROB = 1e-300


class Prefixes(Struct):
    pool: NodePool
    facts: Annotated[Ids, "node", "fact"]
    scores: Annotated[Floats, "node", "score"]
    lexicon: Lexicon
    taught: TaughtWords
    phrases: HotPhrases
    plan: Plan
    waiting: Annotated[Ids, "parent, word or position", "word"]
    """The words that have ended since the model was last asked."""
    waiting_count: int
    probabilities: Annotated[Floats, "with the document, then without it", "word"]
    most_words: int
    """In any text so far."""


@inlined
def score_of(prefixes: Prefixes, node: int) -> float:
    last_word = unsigned(prefixes.facts[unsigned(node), LAST_WORD])
    score: float = prefixes.scores[last_word, FINISHED] + prefixes.scores[unsigned(node), LOOK_AHEAD]
    return score


@inlined
def after_byte(prefixes: Prefixes, weights: SearchWeights, node: int, byte: int) -> int:
    """The node whose text is one byte longer. Its score is whole once `score_waiting_words` has been called."""
    facts, at = prefixes.facts, unsigned(node)
    ends_word = (byte == SPACE) | (byte == TOKEN_BREAK)
    if ends_word and facts[at, LAST_WORD] == node:
        return node
    child = wide(facts[at, FIRST_CHILD])
    while child != ROOT and facts[unsigned(child), BYTE] != byte:
        child = wide(facts[unsigned(child), SIBLING])
    if child == ROOT:
        child = new_node(prefixes.pool, node)
        new = unsigned(child)
        facts[new, BYTE], facts[new, DEPTH], facts[new, FIRST_CHILD] = byte, facts[at, DEPTH] + 1, ROOT
        facts[new, SIBLING], facts[at, FIRST_CHILD] = facts[at, FIRST_CHILD], child
        if ends_word:
            _end_word(prefixes, weights, at, new)
        else:
            _continue_word(prefixes, weights, at, new, byte)
    return child


@inlined
def start_word(prefixes: Prefixes, node: int, hot_state: int) -> None:
    facts = prefixes.facts
    facts[node, LAST_WORD], facts[node, CHARACTERS], facts[node, HOT_STATE] = node, 0, hot_state
    facts[node, LEXICON_NODE] = facts[node, TAUGHT_NODE] = TRIE_ROOT
    facts[node, SPELLING_HISTORY], prefixes.scores[node, SPELLING] = START_HISTORY, 0.0


@inlined
def _continue_word(prefixes: Prefixes, weights: SearchWeights, parent: int, node: int, byte: int) -> None:
    facts, scores, history = prefixes.facts, prefixes.scores, wide(prefixes.facts[parent, SPELLING_HISTORY])
    facts[node, LAST_WORD] = facts[parent, LAST_WORD]
    facts[node, CHARACTERS] = facts[parent, CHARACTERS] + ((byte & 0xC0) != 0x80)  # not a UTF-8 continuation byte
    facts[node, LEXICON_NODE] = child_of(prefixes.lexicon.trie, wide(facts[parent, LEXICON_NODE]), byte)
    facts[node, TAUGHT_NODE] = child_of(prefixes.taught.trie, wide(facts[parent, TAUGHT_NODE]), byte)
    facts[node, HOT_STATE] = state_after(prefixes.phrases, wide(facts[parent, HOT_STATE]), byte)
    facts[node, SPELLING_HISTORY] = history_after(history, byte)
    scores[node, SPELLING] = scores[parent, SPELLING] + byte_logprob(prefixes.lexicon.spelling, history, byte)
    scores[node, LOOK_AHEAD] = _look_ahead(prefixes, weights, node)


@inlined
def _look_ahead(prefixes: Prefixes, weights: SearchWeights, node: int) -> float:
    """The best of becoming any unknown word, one that the document holds, or a word of the vocabulary."""
    facts, lexicon = prefixes.facts, prefixes.lexicon
    characters, lent = facts[node, CHARACTERS], prefixes.phrases.lent[facts[node, HOT_STATE]]
    best: float = weights.oov_logprob * prefixes.scores[node, SPELLING]
    if not lent:
        best += weights.look_ahead * _OVERLONG_LOGPROB * max(characters - _USUAL_CHARACTERS, 0)
    if facts[node, TAUGHT_NODE] != ABSENT:
        best = max(best, prefixes.taught.best_scores[facts[node, TAUGHT_NODE]])
    best += weights.look_ahead * lexicon.unigrams[UNKNOWN] + weights.oovs
    if facts[node, LEXICON_NODE] != ABSENT:
        best = max(best, weights.look_ahead * lexicon.best_unigrams[facts[node, LEXICON_NODE]])
    best += weights.words + weights.characters * characters + weights.hot_words * lent
    return float(best)


@inlined
def _end_word(prefixes: Prefixes, weights: SearchWeights, parent: int, node: int) -> None:
    """Score all but the model's features, for which the word joins those that are waiting."""
    facts, lexicon, phrases = prefixes.facts, prefixes.lexicon, prefixes.phrases
    entry = ABSENT if facts[parent, LEXICON_NODE] == ABSENT else lexicon.trie.entries[facts[parent, LEXICON_NODE]]
    word = ABSENT if entry == ABSENT else entry + 1
    hot_state = state_after(phrases, wide(facts[parent, HOT_STATE]), wide(SPACE))
    score = weights.words + weights.characters * facts[parent, CHARACTERS]
    score += weights.unigram * lexicon.unigrams[max(word, UNKNOWN)] + weights.hot_words * phrases.earned[hot_state]
    if word == ABSENT:
        ending = byte_logprob(lexicon.spelling, wide(facts[parent, SPELLING_HISTORY]), wide(SPACE))
        score += weights.oovs + weights.oov_logprob * (prefixes.scores[parent, SPELLING] + ending)
        if facts[parent, TAUGHT_NODE] != ABSENT:
            score += weights.oov_cache * prefixes.taught.gains[facts[parent, TAUGHT_NODE]]
    start_word(prefixes, node, hot_state)
    prefixes.scores[node, FINISHED] = score
    prefixes.scores[node, LOOK_AHEAD] = weights.hot_words * phrases.lent[hot_state]
    waiting, place = prefixes.waiting, prefixes.waiting_count
    waiting[0, place], waiting[1, place], waiting[2, place] = facts[parent, LAST_WORD], word, node
    prefixes.waiting_count += 1


@inlined
def score_waiting_words(prefixes: Prefixes, weights: SearchWeights) -> None:
    """Ask the model about all of them in one call, and add the score of the words before each."""
    count, waiting, probabilities, scores = (
        prefixes.waiting_count, prefixes.waiting, prefixes.probabilities, prefixes.scores,
    )  # fmt: skip
    parents, words, nodes = waiting[0][:count], waiting[1][:count], waiting[2][:count]
    evaluate(prefixes.plan, parents, words, nodes, probabilities)
    last_output = len(prefixes.plan.outputs) - 1  # with no document, one output serves as both
    for at in range(count):
        scores[nodes[at], FINISHED] += (
            scores[parents[at], FINISHED]
            + weights.model * math.log(max(probabilities[0, at], _SMALLEST_PROB))
            + weights.model_no_cache * math.log(max(probabilities[last_output, at], _SMALLEST_PROB))
        )
        prefixes.most_words = max(prefixes.most_words, prefixes.plan.forest.depths[nodes[at]] + 1)
    prefixes.waiting_count = 0


@inlined
def relink_children(prefixes: Prefixes) -> None:
    """After the pool has reclaimed nodes, leave only those that it kept in the lists of children."""
    facts, kept, parents = prefixes.facts, prefixes.pool.kept, prefixes.pool.parents
    for node in range(len(kept)):
        if kept[node]:
            facts[node, FIRST_CHILD] = ROOT
    for node in range(len(kept)):
        if kept[node] and facts[node, DEPTH]:
            facts[node, SIBLING], facts[parents[node], FIRST_CHILD] = facts[parents[node], FIRST_CHILD], node
