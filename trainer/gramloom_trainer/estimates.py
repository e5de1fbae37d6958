"""Rough upper estimates of the memory and disk that a recipe needs, so that training can refuse early."""

from collections.abc import Iterator

from gramloom_trainer.clustering.clusterings import SEARCH_GROWTH, planned_count
from gramloom_trainer.clustering.word_features import feature_count
from gramloom_trainer.counting.shard import working_bytes
from gramloom_trainer.recipes.schema import (
    TYPE_VARIABLE,
    CacheSpec,
    InterpolationSpec,
    ProductSpec,
    Recipe,
    SentenceMixtureSpec,
    TableSpec,
    part_names,
)

READING_BYTES = 10
"""For each token while the corpus is read: its id before and after the vocabulary is chosen."""

_TEXT_BYTES = 13  # a token: in the whole corpus, in its counted part, packed for the model, and its sentence's share
_WORD_BYTES = 250  # a word of the vocabulary
_PAIR_BYTES = 20  # a token, while clustering
_TABLE_BYTES = 11  # a token, on disk
_TUNING_BYTES = {"table": 200, "cache": 75, "interpolation": 70, "gate": 500}  # a held-out position


def resident_bytes(tokens: int, vocabulary_size: int) -> int:
    """What stays in memory throughout."""
    return tokens * _TEXT_BYTES + vocabulary_size * _WORD_BYTES


def clustering_bytes(recipe: Recipe, tokens: int, vocabulary_size: int) -> int:
    cells = [recipe.sentence_types * vocabulary_size]
    for spec in recipe.classes.values():
        classes = planned_count(spec, tokens) * (SEARCH_GROWTH if spec.choose == "on-heldout" else 1)
        cells.append(classes * feature_count(spec.kind, tokens, vocabulary_size))
    return tokens * _PAIR_BYTES + 4 * max(cells) if max(cells) else 0


def counting_bytes(recipe: Recipe, tokens: int, commonest_word: int) -> int:
    """A shard cannot be smaller than the positions that share a first variable: a word, a class or a sentence type."""
    largest = max(
        commonest_word,
        tokens // 8 if recipe.classes else 0,
        tokens // max(recipe.sentence_types / 2, 1) if recipe.sentence_types else 0,
    )
    variables = max(len(spec.given.split()) for spec in recipe.components.values() if isinstance(spec, TableSpec))
    return int(2 * largest * working_bytes(variables + bool(recipe.classes)))


def tuning_bytes(recipe: Recipe, heldout_tokens: int) -> int:
    return (
        heldout_tokens * (1 + recipe.short_documents) * (150 + sum(_TUNING_BYTES[kind] for kind, _ in _pieces(recipe)))
    )


def disk_bytes(recipe: Recipe, tokens: int) -> int:
    """The tables once in scratch files and once in the model."""
    return 2 * tokens * (_TABLE_BYTES * len({counts for kind, counts in _pieces(recipe) if kind == "table"}) + 3)


def _pieces(recipe: Recipe) -> list[tuple[str, object]]:
    """The kind of each component that assembly will make, and what identifies its counts."""

    def visit(name: str, stage: object, sentence_type: int) -> Iterator[tuple[str, object, object]]:
        spec = recipe.components[name]
        if isinstance(spec, TableSpec):
            given = spec.given if sentence_type else spec.given.replace(TYPE_VARIABLE, "").strip()
            yield "table", (stage, given), sentence_type * (TYPE_VARIABLE in given)
        elif isinstance(spec, CacheSpec):
            yield "cache", (stage, name), 0
        elif isinstance(spec, InterpolationSpec):
            yield "gate" if spec.gate else "interpolation", (stage, name), sentence_type
        for field, parts in part_names(spec).items():
            for part in parts:
                for each in range(spec.types + 1) if isinstance(spec, SentenceMixtureSpec) else [sentence_type]:
                    yield from visit(part, (spec.classes, field) if isinstance(spec, ProductSpec) else stage, each)

    return [(kind, counts) for kind, counts, _ in set(visit(recipe.model, None, 0))]
