"""Estimates of the memory and disk that a recipe needs, so that training can refuse early.

The corpus, the pairs that are clustered and the tables are in scratch files, and take memory only in parts.
"""

import math

from gramloom_trainer.clustering.clusterings import most_map_sizes, most_values
from gramloom_trainer.clustering.word_features import feature_count
from gramloom_trainer.counting.dropping import Dropping
from gramloom_trainer.counting.requests import table_requests
from gramloom_trainer.neural.networks import training_bytes
from gramloom_trainer.recipes.schema import TYPE_VARIABLE, InterpolationSpec, Recipe, TableSpec
from gramloom_trainer.recipes.scopes import all_uses, map_names

_READING_WORD_BYTES = 300  # a distinct word, while the vocabulary is chosen
_WORD_BYTES, _MAP_BYTES = 200, 30  # a word of the vocabulary, and its share of each word map
_SENTENCE_BYTES, _TYPED_SENTENCE_BYTES = 4, 60
_TUNING_BYTES = {"table": 130, "cache": 25, "neural": 40, "interpolation": 50, "gate": 250}
"""For each held-out position."""
_POSITION_BYTES = 120
_LEVEL_BYTES, _PRUNED_LEVEL_BYTES = 1.0, 0.3  # a token, for each level of a table
_EVENT_BYTES = 3


def reading_bytes(distinct_words: int) -> int:
    return distinct_words * _READING_WORD_BYTES


def resident_bytes(recipe: Recipe, sentences: int, vocabulary_size: int) -> int:
    """What stays in memory throughout."""
    return sentences * _SENTENCE_BYTES + vocabulary_size * (_WORD_BYTES + _MAP_BYTES * (1 + len(recipe.classes)))


def clustering_bytes(recipe: Recipe, tokens: int, sentences: int, vocabulary_size: int) -> int:
    """The count of each feature in each class, and what is kept for each sentence while its type is found."""
    needs = [0]
    if recipe.sentence_types:
        needs.append(4 * recipe.sentence_types * vocabulary_size + sentences * _TYPED_SENTENCE_BYTES)
    for spec in recipe.classes.values():
        needs.append(4 * most_values(spec, tokens, vocabulary_size) * feature_count(spec.kind, tokens, vocabulary_size))
    return max(needs)


def network_bytes(recipe: Recipe, tokens: int, vocabulary_size: int) -> list[tuple[int, int]]:
    """For each network: what training it takes, and what it takes afterwards."""
    sizes = dict(zip(map_names(recipe), most_map_sizes(recipe, tokens, vocabulary_size), strict=True))
    return [training_bytes(spec, sizes[spec.classes], tokens, vocabulary_size) for spec in recipe.networks.values()]


def tuning_bytes(recipe: Recipe, heldout_tokens: int) -> int:
    position = _POSITION_BYTES
    for name, scope in all_uses(recipe, recipe.sentence_types):
        spec = recipe.components[name]
        has_type = isinstance(spec, InterpolationSpec) or (isinstance(spec, TableSpec) and TYPE_VARIABLE in spec.given)
        if has_type or scope.sentence_type is None:
            position += _TUNING_BYTES.get("gate" if isinstance(spec, InterpolationSpec) and spec.gate else spec.kind, 0)
    return heldout_tokens * (1 + recipe.short_documents) * position


def disk_bytes(recipe: Recipe, tokens: int, vocabulary_size: int) -> int:
    """The tables once in scratch files and once in the model. It errs on the low side, so as not to refuse wrongly."""
    sizes = most_map_sizes(recipe, tokens, vocabulary_size)
    total, has_text = 0.0, False
    for shape, _ in set(table_requests(recipe, sizes, recipe.sentence_types).values()):
        leaves = Dropping.of(recipe, shape).leaves
        has_text |= leaves
        for level in range(1 + shape.within_class, min(len(shape.variables), 4) + 1):
            possible_events = math.prod(shape.sizes[shape.within_class : level]) * shape.target_size
            total += min(tokens * (_LEVEL_BYTES if leaves else _PRUNED_LEVEL_BYTES), possible_events * _EVENT_BYTES)
    return int(2 * (total + has_text * tokens * vocabulary_size.bit_length() / 8))
