"""Changing a backoff model's vocabulary: joining words into one, and adding new ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gramloom.backoff.levels import Column, Level
from gramloom.backoff.search import ABSENT
from gramloom.backoff.suffixes import link_suffixes
from gramloom_trainer.arpa.backoff_model import NOTHING, BackoffModel, distinct_ngrams, linear, scaled, sums
from gramloom_trainer.arpa.normalizing import normalized

_NEW_WORDS_SHARE = 0.01
"""The most that new words get together, as a share of the other unigrams' probability."""


def respelt(levels: Sequence[Level], spellings: Sequence[str]) -> BackoffModel:
    """Give each id a spelling. Words that are then spelt alike become one, and no other probability changes.

    As a target, the joined word W has the sum of their probabilities. In a history, it is the first of them.
    P(W | h) = the sum of P(w | h) over its words that are listed after h, + backoff(h) x the sum of P(w | h') over the
    rest, where h' is h without its oldest word.
    """
    ids: dict[str, int] = {}
    new_ids = np.array([ids.setdefault(word, len(ids)) for word in spellings], np.int32)
    levels = list(levels)
    if len(ids) == len(spellings):
        return BackoffModel(levels, spellings)
    suffixes = link_suffixes(levels)
    is_first = np.diff(np.maximum.accumulate(new_ids), prepend=-1) > 0

    # For each old row of the current level: its probability, its new row, and whether it is still a history.
    prob, rows, is_history = linear(levels[0].logprobs.values()), new_ids, is_first
    joined_prob = sums(rows, prob, len(ids))
    unigrams = np.zeros(len(ids), np.int32), new_ids[is_first]
    joined = [Level.of(1, *unigrams, scaled(joined_prob), levels[0].backoffs.values()[is_history])]
    for level, level_suffixes in zip(levels[1:], suffixes[1:], strict=True):
        old_contexts, old_words = level.contexts(), level.words.values()
        stays = is_history[old_contexts]
        contexts, words, lower = rows[old_contexts[stays]], new_ids[old_words[stays]], level_suffixes[stays]
        new_rows, examples = distinct_ngrams(contexts, words)
        contexts, words = contexts[examples], words[examples]

        lower_rest = (joined_prob[rows[lower[examples]]] - sums(new_rows, prob[lower], len(words))).clip(0)
        prob = linear(level.logprobs.values())
        joined_prob = sums(new_rows, prob[stays], len(words)) + linear(joined[-1].backoffs.take(contexts)) * lower_rest

        rows, is_history = np.full(len(level), ABSENT, np.int32), stays & is_first[old_words]
        rows[stays] = new_rows
        backoffs = np.zeros_like(words)
        backoffs[rows[is_history]] = level.backoffs.values()[is_history]
        joined.append(Level.of(len(joined[-1]), contexts, words, scaled(joined_prob), backoffs))
    return BackoffModel(joined, list(ids))


def with_new_words(levels: Sequence[Level], count: int) -> list[Level]:
    """Add unigrams, with the next ids. Each is as likely as the rarest word, unless there are too many for that."""
    unigrams, *higher = levels
    prob = linear(unigrams.logprobs.values())
    new_prob = prob[prob > NOTHING].min(initial=_NEW_WORDS_SHARE / count)
    ids = np.arange(len(unigrams) + count, dtype=np.int32)
    logprobs = scaled(np.append(prob, np.full(count, new_prob)))
    extended = [Level.of(1, np.zeros_like(ids), ids, logprobs, np.pad(unigrams.backoffs.values(), (0, count))), *higher]
    if higher:
        extended[1] = replace(higher[0], starts=Column.of(np.pad(higher[0].starts.values(), (0, count), mode="edge")))
    return normalized(extended, link_suffixes(extended))
