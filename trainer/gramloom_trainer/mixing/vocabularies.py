"""One vocabulary for several models."""

from collections.abc import Sequence

import numpy as np

from gramloom.arpa.spellings import folded
from gramloom.components.submodel import Submodel
from gramloom.errors import InputError
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.arrays import Floats32, frozen
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import END_WORD, MAX_WORDS, UNKNOWN, UNKNOWN_WORD, Vocabulary

_LEAST_WEIGHT = 1e-3


def union(models: Sequence[ModelData], normalization: Normalization) -> tuple[Vocabulary, list[Submodel]]:
    """Every model's words as the mix spells them, commonest first, and each model as a component over them."""
    spellings = [[folded(word, normalization) for word in data.vocabulary] for data in models]
    commonness: dict[str, float] = {}
    for data, words in zip(models, spellings, strict=True):
        for word, prob in zip(words, np.exp(data.unigram_logprobs).tolist(), strict=True):
            commonness[word] = commonness.get(word, 0.0) + prob
    if len(commonness) > MAX_WORDS:
        raise InputError(f"together the models have more than {MAX_WORDS:,} words, the most that one can hold")
    del commonness[END_WORD], commonness[UNKNOWN_WORD]
    vocabulary = Vocabulary.of(sorted(commonness, key=lambda word: -commonness[word]))
    submodels = []
    for data, words in zip(models, spellings, strict=True):
        mixture_ids = vocabulary.ids(words)
        own = np.argsort(mixture_ids, kind="stable").astype(np.int32)
        pairs = np.stack([mixture_ids[own], own])
        is_commonest = np.diff(pairs[0], prepend=-1) > 0
        own_ids = np.full(len(vocabulary), -1, np.int32)
        own_ids[pairs[0, is_commonest]] = own[is_commonest]
        submodels.append(Submodel(data.graph, own_ids, np.ascontiguousarray(pairs[:, ~is_commonest])))
    return vocabulary, submodels


def mixed_unigrams(models: Sequence[ModelData], submodels: Sequence[Submodel], weights: Sequence[float]) -> Floats32:
    """The models' unigram log-probabilities, mixed. Each model counts a little, so that no word has none."""
    mixed = np.zeros(len(submodels[0].own_ids))
    for data, submodel, weight in zip(models, submodels, weights, strict=True):
        own, shares_unknown = np.exp(data.unigram_logprobs), np.isin(submodel.own_ids, (-1, UNKNOWN))
        prob = np.where(shares_unknown, own[UNKNOWN] / shares_unknown.sum(), own[submodel.own_ids])
        np.add.at(prob, submodel.variants[0], own[submodel.variants[1]])
        mixed += max(weight, _LEAST_WEIGHT) * prob
    logprobs: Floats32 = np.log(mixed / mixed.sum()).astype(np.float32)
    return frozen(logprobs)
