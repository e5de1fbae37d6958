"""The default weights and beam, and the numbers that the compiled search takes from them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gramloom.decoding.limits import LARGEST_WEIGHT
from gramloom.errors import InputError
from gramloom.rescoring.weights import HOT_WORDS, MODEL_FEATURES, OOV_CACHE, Weights, weights_in_use

FEATURES = ("acoustic", *MODEL_FEATURES, HOT_WORDS)

DEFAULT_WEIGHTS = Weights(
    {
        "acoustic": 1.0,
        "model": 0.62,
        "model_no_cache": 0.18,
        "oov_logprob": 0.33,
        "unigram": -0.24,
        "words": -1.9,
        "characters": 0.7,
        "oovs": 1.3,
        OOV_CACHE: 0.45,
    }
)

DEFAULT_BEAM = 48

_UNIGRAM_TO_MODEL = 0.8
"""A word's log-probability in its context is about this share of its unigram log-probability."""

_LABEL_SHARE_OF_WIDTH = 0.72


class SearchWeights(NamedTuple):
    """Each feature's weight, divided by that of `acoustic`."""

    model: float
    model_no_cache: float
    oov_logprob: float
    unigram: float
    words: float
    characters: float
    oovs: float
    oov_cache: float
    hot_words: float
    look_ahead: float
    """Times a unigram log-probability, this estimates what the word will get from the model and the unigram."""

    @classmethod
    def of(cls, weights: Mapping[str, float]) -> "SearchWeights":
        scaled = {name: weights.get(name, 0.0) / weights["acoustic"] for name in FEATURES[1:]}
        look_ahead = _UNIGRAM_TO_MODEL * (scaled["model"] + scaled["model_no_cache"]) + scaled["unigram"]
        return cls(**scaled, look_ahead=max(look_ahead, 0.0))


class Pruning(NamedTuple):
    """All follows from the beam, so that one number trades speed for accuracy and a huge beam prunes nothing."""

    beam: int
    """The most hypotheses that outlive a frame."""
    width: float
    """How far, in nats, a hypothesis may be behind the best."""
    trial_width: float
    """A label is tried after a hypothesis if its acoustic cost leaves that no further behind than this."""
    least_label_ratio: float
    """A label is tried at all if its probability is this share of the frame's likeliest label's."""

    @classmethod
    def of(cls, beam: int, largest_boost: float) -> "Pruning":
        width = 6 + 1.15 * math.sqrt(beam)
        allowance = min(largest_boost / 2, width)  # a hot word can make up for an unlikely label
        return cls(beam, width, width + allowance, math.exp(-_LABEL_SHARE_OF_WIDTH * width - allowance))


def decoding_weights(overrides: Mapping[str, float] | None, defaults: Mapping[str, float] | None) -> dict[str, float]:
    """The weight of each feature. As in rescoring, `defaults` replace the built-in ones and `overrides` go by name."""
    weights = weights_in_use(FEATURES, overrides, DEFAULT_WEIGHTS if defaults is None else defaults)
    if weights["acoustic"] <= 0 or max(map(abs, weights.values())) > LARGEST_WEIGHT * weights["acoustic"]:
        raise InputError(
            f"decoding needs a positive weight for acoustic, of at least 1/{LARGEST_WEIGHT:,.0f} of any other. "
            f"It is {weights['acoustic']:g}. Use the defaults, or weights from tune-decoding.",
            field="weights.acoustic",
        )
    return weights
