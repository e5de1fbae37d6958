"""The features that a model gives each hypothesis."""

import numpy as np

from gramloom.rescoring.spelling import SpellingModel
from gramloom.runtime.arrays import Bytes, Floats, Floats32, Ids, Offsets
from gramloom.runtime.jit import compiled
from gramloom.scoring.alternatives import Alternatives
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN


def model_features(scored: Alternatives, unigram_logprobs: Floats32, spelling: SpellingModel) -> dict[str, Floats]:
    """Each of `MODEL_FEATURES`, with a value for each hypothesis."""
    tokens, ids, _ = scored.text
    sums = np.zeros((5, len(scored.logprobs)))
    _sum_over_words(*tokens, ids, unigram_logprobs, spelling.logprobs(tokens, ids < 0), sums)
    return {
        "model": scored.logprobs,
        "model_no_cache": scored.logprobs_no_cache,
        "oov_logprob": sums[0],
        "unigram": sums[1],
        "words": sums[2],
        "characters": sums[3],
        "oovs": sums[4],
    }


@compiled
def _sum_over_words(
    text: Bytes, starts: Offsets, lengths: Ids, ids: Ids, unigram: Floats32, spelling: Floats, sums: Floats
) -> None:
    """Add to sums[feature, hypothesis]: spelling and unigram log-probability, words, characters, unknown words."""
    hypothesis = 0
    for token, word in enumerate(ids):
        if word == BOUNDARY:
            hypothesis += 1
            continue
        characters = 0
        for at in range(starts[token], starts[token] + lengths[token]):
            characters += (text[at] & 0xC0) != 0x80  # not a UTF-8 continuation byte
        sums[0, hypothesis] += spelling[token]
        sums[1, hypothesis] += unigram[max(word, UNKNOWN)]
        sums[2, hypothesis] += 1
        sums[3, hypothesis] += characters
        sums[4, hypothesis] += word < 0
