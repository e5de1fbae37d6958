"""One backoff model in place of a mixture of several: static interpolation, as in SRILM's `ngram -mix-lm`.

Each n-gram that any member lists gets the mixture's probability. The other words share what is left by backing off,
which only approximates the mixture, where each member backs off by a weight of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gramloom.backoff.levels import Column, Level
from gramloom.backoff.search import ABSENT
from gramloom.backoff.suffixes import link_suffixes
from gramloom.runtime.arrays import Floats, Ids
from gramloom.text.vocabulary import UNKNOWN
from gramloom_trainer.arpa.backoff_model import BackoffModel, distinct_ngrams, linear, scaled
from gramloom_trainer.arpa.normalizing import normalized


class _Member:
    """As in a mix, the words that it lacks read as `<unk>`, and share P(`<unk>`) equally with that word."""

    def __init__(self, model: BackoffModel, ids: Mapping[str, int]) -> None:
        self.levels = model.levels
        self.merged_ids = np.array([ids[word] for word in model.words], np.int32)
        """For each of its own words."""
        self.own_ids = np.full(len(ids), UNKNOWN, np.int32)
        """For each word of the merged model."""
        self.own_ids[self.merged_ids] = np.arange(len(self.merged_ids))
        self.shares = np.where(self.own_ids == UNKNOWN, 1 / (self.own_ids == UNKNOWN).sum(), 1.0)
        """For each word of the merged model, its part of the probability of its own id."""


def merged(models: Sequence[BackoffModel], weights: Sequence[float]) -> BackoffModel:
    """The weights sum to one. The result has every word of every model, and the highest of their orders."""
    words = list(dict.fromkeys(word for model in models for word in model.words))
    ids = {word: number for number, word in enumerate(words)}
    members = [_Member(model, ids) for model in models]
    union = _union(members, len(words))
    suffixes = link_suffixes(union)
    mixtures = [np.zeros((2, len(level))) for level in union]
    for member, weight in zip(members, weights, strict=True):
        for mixture, values in zip(mixtures, _values(member, union, suffixes), strict=True):
            mixture += weight * values
    unigram_prob, unigram_backoffs = mixtures[0]
    unlisted_shares = [_unlisted_shares(member, unigram_prob, unigram_backoffs) for member in members]
    unigram_prob += np.average(unlisted_shares, axis=0, weights=weights)
    levels = [
        replace(level, logprobs=Column.of(scaled(prob)), backoffs=Column.of(scaled(backoffs)))
        for level, (prob, backoffs) in zip(union, mixtures, strict=True)
    ]
    return BackoffModel(normalized(levels, suffixes), words)


def _union(members: Sequence[_Member], vocabulary_size: int) -> list[Level]:
    """The n-grams that any member lists, with no values yet."""
    levels = [_without_values(1, np.zeros(vocabulary_size, np.int32), np.arange(vocabulary_size, dtype=np.int32))]
    placed = [(member, member.merged_ids) for member in members]  # with the merged row of each of its own rows
    while placed := [(member, rows) for member, rows in placed if len(member.levels) > len(levels)]:
        number = len(levels)
        contexts = np.concatenate([rows[member.levels[number].contexts()] for member, rows in placed])
        own_words = [member.merged_ids[member.levels[number].words.values()] for member, _ in placed]
        words = np.concatenate(own_words)
        distinct = distinct_ngrams(contexts, words)
        levels.append(_without_values(len(levels[-1]), contexts[distinct.examples], words[distinct.examples]))
        own_rows = np.split(distinct.rows, np.cumsum([len(each) for each in own_words[:-1]], dtype=np.int64))
        placed = [(member, rows) for (member, _), rows in zip(placed, own_rows, strict=True)]
    return levels


def _without_values(context_count: int, contexts: Ids, words: Ids) -> Level:
    return Level.of(context_count, contexts, words, np.zeros_like(words), np.zeros_like(words))


def _values(member: _Member, union: Sequence[Level], suffixes: Sequence[Ids]) -> Iterator[Floats]:
    """For each level of the union, two rows: the member's probability of each n-gram, and its backoff weight for it."""
    unigrams, rows, order = member.levels[0], member.own_ids, len(member.levels)
    prob, backoffs = linear(unigrams.logprobs.take(rows)) * member.shares, linear(unigrams.backoffs.take(rows))
    yield np.stack([prob, backoffs if order > 1 else np.ones(len(prob))])
    for number, level in enumerate(union[1:], start=1):
        prob = prob[suffixes[number]]
        if number < order:
            own, contexts, words = member.levels[number], level.contexts(), level.words.values()
            rows = own.find(rows[contexts], member.own_ids[words])
            listed = linear(own.logprobs.take(rows)) * member.shares[words]
            prob = np.where(rows == ABSENT, backoffs[contexts] * prob, listed)
            backoffs = linear(own.backoffs.take(rows))
        yield np.stack([prob, backoffs if order > number + 1 else np.ones(len(prob))])


def _unlisted_shares(member: _Member, context_prob: Floats, context_backoffs: Floats) -> Floats:
    """What to add to the unigram of each word that the member lacks, in place of its shares of the bigrams `h <unk>`.

    Listing every such word after every such h would make the file huge. With this, backing off gives them as much on
    average over the contexts of one word: the mean of P(`<unk>` | h) - backoff(h) P(`<unk>`), over the mean backoff
    weight in the mixture. It is 0 for a member whose training text had no `<unk>`.
    """
    if len(member.levels) == 1:
        return np.zeros(len(context_prob))
    (unigrams, bigrams, *_), contexts = member.levels, member.own_ids
    unknown = np.full_like(contexts, UNKNOWN)
    rows = bigrams.find(contexts, unknown)
    backed_off = linear(unigrams.backoffs.take(contexts)) * linear(unigrams.logprobs.take(unknown))
    excess = np.where(rows == ABSENT, 0.0, linear(bigrams.logprobs.take(rows)) - backed_off).clip(0)
    is_lacking = contexts == UNKNOWN
    is_lacking[UNKNOWN] = False
    added: Floats = is_lacking * member.shares * (context_prob * excess).sum() / (context_prob * context_backoffs).sum()
    return added
