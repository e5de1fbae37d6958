"""The options that make any recipe's model smaller, or keep its text."""

from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral

from gramloom.errors import InputError
from gramloom.runtime.sizes import parse_bytes
from gramloom_trainer.recipes.schema import Recipe


def with_size_options(recipe: Recipe, keep_text: bool, cutoffs: list[int] | None, max_size: int | str | None) -> Recipe:
    """An option that is given replaces the recipe's own field. The first cut-off is left to the vocabulary."""
    changes: dict[str, object] = {"keep_text": True} if keep_text else {}
    if cutoffs is not None:
        changes["cutoffs"] = [0, *(cutoffs[1:] or cutoffs)]
    if max_size is not None:
        changes["max_size"] = parse_bytes(max_size, "the size limit", field="max_size")
    return recipe.model_copy(update=changes)


def parse_cutoffs(cutoffs: str | Iterable[int], recipe: Recipe) -> list[int]:
    """From numbers, or from text such as 0,0,1."""
    if isinstance(cutoffs, str):
        items: list[object] = [*cutoffs.replace(",", " ").split()]
    else:
        items = [*cutoffs] if isinstance(cutoffs, Iterable) else [cutoffs]
    numbers = [int(str(item)) for item in items if isinstance(item, str | Integral) and _is_count(str(item))]
    if not items or len(numbers) < len(items):
        raise InputError(
            f"cannot read the cut-offs {cutoffs!r}. Give a whole number for each order from 1, as in --cutoffs 0,0,1.",
            field="cutoffs",
        )
    if problem := cutoffs_problem(numbers, recipe):
        raise InputError(f"--cutoffs {','.join(map(str, numbers))}: {problem}.", field="cutoffs")
    return numbers


def cutoffs_problem(cutoffs: list[int], recipe: Recipe) -> str | None:
    for order, (lower, higher) in enumerate(pairwise(cutoffs), start=2):
        if higher < lower:
            return f"cut-offs cannot decrease, but order {order} has {higher} and order {order - 1} has {lower}"
    if len(cutoffs) > max(recipe.order, 2):
        return f"there are {len(cutoffs)} cut-offs, but the recipe's highest order is {recipe.order}"
    return None


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19
