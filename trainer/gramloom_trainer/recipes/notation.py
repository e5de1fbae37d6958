"""A short way to write built-in recipes: nested values that flatten into a recipe's named components."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Part(NamedTuple):
    name: str
    fields: dict[str, Any]


def history(order: int, *names: str) -> str:
    """history(3, "w", "C") is "w2 C2 w1 C1"."""
    return spaced(range(order - 1, 0, -1), *names)


def spaced(offsets: Iterable[int], *names: str) -> str:
    return " ".join(f"{name}{offset}" for offset in offsets for name in names)


def table(given: str, keep: int | None = None) -> Part:
    name = "-".join(given.split()) or "unigram"
    return Part(name if keep is None else f"{name}-keep-{keep}", {"kind": "table", "given": given, "keep": keep})


def cache(given: str = "", decay: int | None = None) -> Part:
    name = "-".join(["cache", *given.split(), *([str(decay)] if decay else [])])
    return Part(name, {"kind": "cache", "given": given, "decay": decay})


def network(classes: str, **options: Any) -> Part:
    return Part("network", {"kind": "neural", "classes": classes, **options})


def interpolation(name: str, *children: Part, **options: Any) -> Part:
    children = tuple({child.name: child for child in children}.values())
    return Part(name, {"kind": "interpolation", "of": list(children), **options})


def product(name: str, class_stage: Part, word_stage: Part | None = None, classes: str = "P") -> Part:
    """By default both stages have the same structure."""
    stages = {"class_stage": class_stage, "word_stage": word_stage or class_stage}
    return Part(name, {"kind": "product", "classes": classes, **stages})


def sentence_mixture(types: int, of: Part) -> Part:
    return Part("sentence-types", {"kind": "sentence-mixture", "types": types, "of": of})


def flatten(top: Part) -> dict[str, Any]:
    """The `model` and `components` fields of a recipe."""
    components: dict[str, dict[str, Any]] = {}

    def named(value: Any) -> Any:
        if isinstance(value, list):
            return [named(item) for item in value]
        if not isinstance(value, Part):
            return value
        components.setdefault(value.name, {}).update({key: named(field) for key, field in value.fields.items()})
        return value.name

    return {"model": named(top), "components": components}
