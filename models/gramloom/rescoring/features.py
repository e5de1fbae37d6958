"""The features that a model gives each hypothesis."""

import numpy as np

from gramloom.caches.oov_cache import OovCache, spellings_at
from gramloom.rescoring.spelling import SpellingModel
from gramloom.rescoring.weights import OOV_CACHE
from gramloom.runtime.arrays import Bytes, Floats, Floats32, Ids, Offsets
from gramloom.runtime.jit import compiled
from gramloom.scoring.alternatives import Alternatives
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN


def model_features(
    scored: Alternatives, unigram_logprobs: Floats32, spelling: SpellingModel, oovs: OovCache
) -> dict[str, Floats]:
    """Each of `MODEL_FEATURES`, with a value for each hypothesis."""
    tokens, ids, *_ = scored.prefixes
    spelling_logprobs, gains = spelling.logprobs(tokens, ids < 0), np.zeros(len(ids))
    if oovs and len(unknown := np.flatnonzero(ids < 0)):
        gains[unknown] = oovs.gains(spellings_at(tokens, unknown), spelling_logprobs[unknown])
    sums = scored.prefixes.sums(_word_features(*tokens, ids, unigram_logprobs, spelling_logprobs, gains))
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
def _word_features(
    text: Bytes, starts: Offsets, lengths: Ids, ids: Ids, unigram: Floats32, spelling: Floats, gains: Floats
) -> Floats:
    """[feature, token]: spelling and unigram log-probability, words, characters, unknown words and their gains."""
    values = np.zeros((6, len(ids)))
    for token, word in enumerate(ids):
        if word == BOUNDARY:
            continue
        characters = 0
        for at in range(starts[token], starts[token] + lengths[token]):
            characters += (text[at] & 0xC0) != 0x80  # not a UTF-8 continuation byte
        values[0, token] = spelling[token]
        values[1, token] = unigram[max(word, UNKNOWN)]
        values[2, token] = 1
        values[3, token] = characters
        values[4, token] = word < 0
        values[5, token] = gains[token]
    return values
