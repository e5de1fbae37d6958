"""Scoring an n-best list: each distinct prefix once, with the document and without it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.errors import InputError
from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START
from gramloom.runtime.jit import compiled, inlined, load_word, unsigned
from gramloom.text.word_index import Tokens, split_line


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

    def sums(self, values: Floats) -> Floats:
        """From values [row, prefix] for the tokens to their sums [row, text]. `values` is overwritten."""
        return _sum_along_prefixes(values, self.parents, self.wholes)


class Alternatives(NamedTuple):
    prefixes: Prefixes
    logprobs: Floats
    """For each text, after the document."""
    logprobs_no_cache: Floats


def score_alternatives(data: ModelData, texts: Sequence[str], document: DocumentState | None) -> Alternatives:
    prefixes = _prefixes_of(data, texts)
    wanted = outputs.alternatives if document is None or document.is_empty else outputs.alternatives_with_and_without
    positions = np.arange(FIRST_POSITION, FIRST_POSITION + len(prefixes.ids), dtype=np.int32)
    with data.evaluators.borrow(wanted, document) as evaluator:
        evaluator.reserve(FIRST_POSITION + len(positions), prefixes.longest)
        probs = evaluator.evaluate(prefixes.parents, prefixes.ids, positions)
    logprobs = prefixes.sums(np.log(probs, out=probs))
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
    starts, lengths, parents, wholes, longest = _split_new_words(text, np.array(order, np.int64))
    tokens = Tokens(text, starts, lengths)
    return Prefixes(tokens, data.vocabulary.find(tokens), parents, wholes, longest)


@compiled
def _split_new_words(text: Bytes, order: Offsets) -> tuple[Offsets, Ids, Ids, Ids, int]:
    """Split each line from where it parts from the line before. Line i is the caller's text order[i].

    Returns each prefix's token as a start and a length, and `Prefixes.parents`, `wholes` and `longest`.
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
    return starts[:count], lengths[:count], parents[:count], wholes, longest


@inlined
def _shared_bytes(text: Bytes, line_before: int, line: int) -> int:
    """How many bytes a line shares with the one that ends just before it, the newline aside."""
    most, shared = min(line - line_before - 1, len(text) - PADDING - line), 0
    while shared + 8 <= most and load_word(text, line_before + shared) == load_word(text, line + shared):
        shared += 8
    while shared < most and text[unsigned(line_before + shared)] == text[unsigned(line + shared)]:
        shared += 1
    return shared


@compiled
def _sum_along_prefixes(values: Floats, parents: Ids, wholes: Ids) -> Floats:
    sums = np.empty((len(values), len(wholes)))
    for prefix in range(len(parents)):
        if parents[prefix] != SENTENCE_START:
            for row in range(len(values)):
                values[row, prefix] += values[row, unsigned(parents[prefix] - FIRST_POSITION)]
    for row in range(len(values)):
        for text in range(len(wholes)):
            sums[row, text] = values[row, unsigned(wholes[text])]
    return sums
