"""Scoring an n-best list: each distinct prefix once, with the document and without it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.errors import InputError
from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.evaluation.plan import Plan, evaluate
from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START
from gramloom.runtime.jit import compiled, inlined, load_word, unsigned, with_fixed_types
from gramloom.scoring.logprobs import multiplied
from gramloom.text.word_index import Tokens, WordTable, find_words, split_line


class Prefixes(NamedTuple):
    """The distinct prefixes of some texts. Prefix i is position `FIRST_POSITION` + i of a forest."""

    tokens: Tokens
    """The last token of each."""
    ids: Ids
    """That token's id, which is negative for an unknown word."""
    parents: Ids
    wholes: Ids
    """For each text, the prefix that is all of it, with its `</s>`."""
    longest: int
    unknown: Offsets
    """The prefixes that end with an unknown word."""


class Alternatives(NamedTuple):
    prefixes: Prefixes
    logprobs: Floats
    """For each text, after the document."""
    logprobs_no_cache: Floats


def score_alternatives(data: ModelData, texts: Sequence[str], document: DocumentState | None) -> Alternatives:
    prefixes = _prefixes_of(data, texts)
    wanted = outputs.alternatives if document is None or document.is_empty else outputs.alternatives_with_and_without
    with data.evaluators.borrow(wanted, document) as evaluator:
        evaluator.reserve(FIRST_POSITION + len(prefixes.ids), prefixes.longest)
        logprobs = _text_logprobs(evaluator.plan, prefixes.parents, prefixes.ids, prefixes.wholes)
    return Alternatives(prefixes, logprobs[0], logprobs[-1])


def _prefixes_of(data: ModelData, texts: Sequence[str]) -> Prefixes:
    """In sorted order, a text shares with the one before it all that it shares with any earlier one."""
    order = sorted(range(len(texts)), key=texts.__getitem__)
    try:
        lines = data.normalization.encode([texts[index] for index in order])
    except InputError:
        data.normalization.encode(texts)  # names the text by its place in the caller's order
        raise
    text = np.frombuffer(lines + bytes(PADDING), np.uint8)
    starts, lengths, ids, parents, wholes, longest, unknown = _find_prefixes(
        text, np.array(order, np.int64), data.vocabulary.table
    )
    return Prefixes(Tokens(text, starts, lengths), ids, parents, wholes, longest, unknown)


@with_fixed_types
@compiled
def _find_prefixes(text: Bytes, order: Offsets, words: WordTable) -> tuple[Offsets, Ids, Ids, Ids, Ids, int, Offsets]:
    """Split each line from where it parts from the line before. Line i is the caller's text order[i].

    Returns each prefix's token as a start and a length, and then the other fields of `Prefixes`.
    """
    starts, lengths, parents = (
        np.empty(len(text), np.int64),
        np.empty(len(text), np.int32),
        np.empty(len(text), np.int32),
    )
    # For each word of the line before: its prefix, and the offset in that line of the byte after the word.
    path, word_ends = np.empty(len(text), np.int32), np.empty(len(text), np.int64)
    wholes = np.empty(len(order), np.int32)
    count = depth = longest = line = line_before = 0
    for number in range(len(order)):
        shared_bytes = _shared_bytes(text, line_before, line) if number else 0
        while depth and word_ends[depth - 1] >= shared_bytes:
            depth -= 1
        first = count
        count = split_line(text, line + (word_ends[depth - 1] if depth else 0), starts, lengths, count)
        for prefix in range(first, count):
            parents[prefix] = FIRST_POSITION + path[depth - 1] if depth else SENTENCE_START
            path[depth], word_ends[depth] = prefix, starts[prefix] + lengths[prefix] - line
            depth += 1
        wholes[order[number]], longest = count - 1, max(longest, depth)
        line_before, line = line, starts[count - 1] + 1
    ids, unknown, unknown_count = np.empty(count, np.int32), np.empty(count, np.int64), 0
    find_words(words, text, starts, lengths, ids)
    for prefix in range(count):
        unknown[unsigned(unknown_count)] = prefix
        unknown_count += ids[prefix] < 0
    return starts[:count], lengths[:count], ids, parents[:count], wholes, longest, unknown[:unknown_count]


@inlined
def _shared_bytes(text: Bytes, line_before: int, line: int) -> int:
    """How many bytes a line shares with the one that ends just before it, the newline aside."""
    most, shared = min(line - line_before - 1, len(text) - PADDING - line), 0
    while shared + 8 <= most and load_word(text, line_before + shared) == load_word(text, line + shared):
        shared += 8
    while shared < most and text[unsigned(line_before + shared)] == text[unsigned(line + shared)]:
        shared += 1
    return shared


@with_fixed_types
@compiled
def _text_logprobs(plan: Plan, parents: Ids, ids: Ids, wholes: Ids) -> Floats:
    """[output, text]. A prefix's probability is exp(its `logs`) x its `products`, so that few logarithms are taken."""
    positions, products = np.empty(len(ids), np.int32), np.empty((len(plan.outputs), len(ids)))
    for prefix in range(len(ids)):
        positions[prefix] = FIRST_POSITION + prefix
    evaluate(plan, parents, ids, positions, products)
    logprobs, logs = np.empty((len(products), len(wholes))), np.empty(len(ids))
    for output in range(len(products)):
        for prefix in range(len(ids)):
            logprob, product, parent = 0.0, 1.0, unsigned(parents[prefix] - FIRST_POSITION)
            if parents[prefix] != SENTENCE_START:
                logprob, product = logs[parent], products[output, parent]
            logs[prefix], products[output, prefix] = multiplied(logprob, product, products[output, prefix])
        for text in range(len(wholes)):
            logprobs[output, text] = logs[wholes[text]] + math.log(products[output, wholes[text]])
    return logprobs
