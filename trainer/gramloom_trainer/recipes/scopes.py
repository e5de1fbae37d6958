"""Where a recipe uses each of its components, and what the component predicts there.

One section of a recipe can stand for several components: in both stages of a product, and for each sentence type.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gramloom.counts.variables import SENTENCE_TYPE, WORDS, Variable
from gramloom_trainer.recipes.schema import (
    TYPE_VARIABLE,
    WORD_VARIABLE,
    InterpolationSpec,
    ProductSpec,
    Recipe,
    SentenceMixtureSpec,
    TableSpec,
    split_variable,
)


class Scope(NamedTuple):
    """What the components at one place in the recipe predict."""

    target_map: int = WORDS
    within: tuple[Variable, ...] = ()
    """In a word stage, the predicted class."""
    sentence_type: int | None = None
    """None outside a sentence mixture, and in its global model."""


class Use(NamedTuple):
    name: str
    scope: Scope


def map_names(recipe: Recipe) -> list[str]:
    """A model's word maps are the identity, then the recipe's classes in order."""
    return [WORD_VARIABLE, *recipe.classes]


def parts_of(recipe: Recipe, use: Use, type_count: int) -> list[Use]:
    """The components just below this one."""
    match spec := recipe.components[use.name]:
        case InterpolationSpec():
            return [Use(child, use.scope) for child in spec.of]
        case ProductSpec():
            classes = map_names(recipe).index(spec.classes)
            return [
                Use(spec.class_stage, use.scope._replace(target_map=classes)),
                Use(spec.word_stage, use.scope._replace(within=(Variable(0, classes),))),
            ]
        case SentenceMixtureSpec():
            return [Use(spec.of, use.scope._replace(sentence_type=each)) for each in [None, *range(type_count)]]
    return []


def all_uses(recipe: Recipe, type_count: int, top: Use | None = None) -> list[Use]:
    """Each once, from `top` down. That is by default the recipe's whole model."""
    found: dict[Use, None] = {}

    def visit(use: Use) -> None:
        if use not in found:
            found[use] = None
            for part in parts_of(recipe, use, type_count):
                visit(part)

    visit(top or Use(recipe.model, Scope()))
    return list(found)


def parse_variables(recipe: Recipe, given: str) -> list[Variable]:
    """Most important first, which is the reverse of how they are written."""
    parsed, names = map(split_variable, reversed(given.split())), map_names(recipe)
    return [SENTENCE_TYPE if name == TYPE_VARIABLE else Variable(offset, names.index(name)) for name, offset in parsed]


def table_variables(recipe: Recipe, spec: TableSpec, scope: Scope) -> tuple[Variable, ...]:
    """The global model of a sentence mixture leaves out the sentence type."""
    listed = parse_variables(recipe, spec.given)
    return *scope.within, *(each for each in listed if each != SENTENCE_TYPE or scope.sentence_type is not None)


def formula(recipe: Recipe, target_map: int, variables: Sequence[Variable]) -> str:
    """As the paper writes it: P(w0 | C2 w1)."""
    names = map_names(recipe)
    given = [TYPE_VARIABLE if offset < 0 else f"{names[word_map]}{offset}" for offset, word_map in variables]
    return f"P({names[target_map]}0{' | ' * bool(given)}{' '.join(reversed(given))})"
