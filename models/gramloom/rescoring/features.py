"""The features that a model gives each hypothesis."""

import numpy as np

from gramloom.caches.oov_cache import OovCache, spellings_at
from gramloom.rescoring.spelling import SpellingModel
from gramloom.rescoring.weights import OOV_CACHE
from gramloom.runtime.arrays import Bytes, Floats, Floats32, Ids, Offsets
from gramloom.runtime.forest import FIRST_POSITION
from gramloom.runtime.jit import compiled, unsigned
from gramloom.scoring.alternatives import Alternatives
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN

_SUMS = 6
_NO_WORDS = np.zeros(0)


def model_features(
    scored: Alternatives, unigram_logprobs: Floats32, spelling: SpellingModel, oovs: OovCache
) -> dict[str, Floats]:
    """Each of `MODEL_FEATURES`, with a value for each hypothesis."""
    tokens, ids, parents, wholes, _, unknown = scored.prefixes
    spelling_logprobs = gains = _NO_WORDS
    if len(unknown):
        spelling_logprobs = spelling.logprobs_at(tokens, unknown)
        gains = oovs.gains(spellings_at(tokens, unknown), spelling_logprobs) if oovs else np.zeros(len(unknown))
    sums = _sum_over_words(*tokens, ids, parents, wholes, unigram_logprobs, spelling_logprobs, gains)
    return {
        "model": scored.logprobs,
        "model_no_cache": scored.logprobs_no_cache,
        "oov_logprob": sums[0],
        "unigram": sums[1],
        "words": sums[2],
        "characters": sums[3],
        "oovs": sums[4],
        OOV_CACHE: sums[5],
    }


@compiled
def _sum_over_words(
    text: Bytes,
    starts: Offsets,
    lengths: Ids,
    ids: Ids,
    parents: Ids,
    wholes: Ids,
    unigram: Floats32,
    spelling: Floats,
    gains: Floats,
) -> Floats:
    """[feature, hypothesis]: spelling and unigram log-probability, words, characters, unknown words and their gains.

    `spelling` and `gains` have a value for each unknown word in turn.
    """
    by_position, unknown = np.zeros((FIRST_POSITION + len(ids), _SUMS)), 0
    for prefix, word in enumerate(ids):
        at, parent = FIRST_POSITION + prefix, unsigned(parents[prefix])
        for feature in range(_SUMS):
            by_position[at, feature] = by_position[parent, feature]
        if word == BOUNDARY:
            continue
        characters = 0
        for byte in range(starts[prefix], starts[prefix] + lengths[prefix]):
            characters += (text[unsigned(byte)] & 0xC0) != 0x80  # not a UTF-8 continuation byte
        by_position[at, 1] += unigram[unsigned(max(word, UNKNOWN))]
        by_position[at, 2] += 1
        by_position[at, 3] += characters
        if word < 0:
            by_position[at, 0] += spelling[unknown]
            by_position[at, 4] += 1
            by_position[at, 5] += gains[unknown]
            unknown += 1
    sums = np.empty((_SUMS, len(wholes)))
    for feature in range(_SUMS):
        for hypothesis in range(len(wholes)):
            sums[feature, hypothesis] = by_position[FIRST_POSITION + wholes[hypothesis], feature]
    return sums
