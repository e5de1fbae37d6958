"""Reading and writing a recipe as TOML."""

import re
import tomllib
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError

from gramloom.errors import InputError
from gramloom_trainer.recipes import schema
from gramloom_trainer.recipes.checks import Place, RecipeMistake, check
from gramloom_trainer.recipes.schema import Recipe

FORMAT_VERSION = 1

_KINDS: dict[object, type[BaseModel]] = {
    "table": schema.TableSpec,
    "cache": schema.CacheSpec,
    "interpolation": schema.InterpolationSpec,
    "product": schema.ProductSpec,
    "sentence-mixture": schema.SentenceMixtureSpec,
    "neural": schema.NeuralSpec,
}
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d"


def to_toml(recipe: Recipe) -> str:
    fields = recipe.model_dump(exclude_defaults=True)
    heading = "# A gramloom recipe. Edit it, then: gramloom train CORPUS -o MODEL --recipe THIS_FILE\n"
    sections: dict[str, Any] = {key: fields.pop(key) for key in ("classes", "components") if key in fields}
    return heading + tomli_w.dumps({"version": FORMAT_VERSION, **fields, "smoothing": recipe.smoothing, **sections})


def from_toml(text: str, name: str) -> Recipe:
    """`name` is the file's, for errors."""
    text = re.sub(r"[^\S\n\t]", " ", text)
    try:
        fields = tomllib.loads(text)
        repr(fields)  # errors quote values, and Python cannot show a number of thousands of digits or a deep nest
    except (ValueError, RecursionError) as error:
        hint = " Its curly quotes may need to be straight ones." * any(quote in text for quote in _CURLY_QUOTES)
        raise InputError(f"{name} is not valid TOML: {error}.{hint}", field="recipe") from None
    try:
        if (version := fields.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
            advice = ". Upgrade gramloom" * (isinstance(version, int) and version > FORMAT_VERSION)
            raise RecipeMistake(("version",), f"this gramloom reads version {FORMAT_VERSION}, not {version!r}{advice}")
        return from_fields(fields)
    except RecipeMistake as mistake:
        line = _line_of(mistake.place, text)
        place = ".".join(map(str, mistake.place))
        raise InputError(f"{name}{f', line {line}' if line else ''}: {place}: {mistake}.", field="recipe") from None


def from_fields(fields: dict[str, Any]) -> Recipe:
    try:
        return check(Recipe.model_validate(fields))
    except ValidationError as error:
        # A misspelt key also makes the right one missing, and is the more useful of the two to report.
        raise _explain(min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")) from None


def _explain(error: Any) -> RecipeMistake:
    place: Place = error["loc"]
    section: type[BaseModel] = schema.ClassesSpec if place[:1] == ("classes",) and len(place) > 1 else Recipe
    if place[0] == "components" and len(place) > 2:
        section = schema.GateSpec if place[3:-1] == ("gate",) else _KINDS[place[2]]
        place = (*place[:2], *place[3:])
    match error["type"]:
        case "extra_forbidden":
            return RecipeMistake(place, f"unknown key. The choices are: {', '.join(section.model_fields)}")
        case "missing":
            return RecipeMistake(place, "this key is required")
        case "union_tag_invalid" | "union_tag_not_found":
            found = f"{error['input']['kind']!r} is not a kind" if "kind" in error["input"] else "this key is required"
            return RecipeMistake((*place, "kind"), f"{found}. The choices are: {', '.join(map(str, _KINDS))}")
    return RecipeMistake(place, f"{error['msg'].replace('Input should', 'it should')}, not {error['input']!r}")


def _line_of(place: Place, text: str) -> int | None:
    """The line of the key, or else of the nearest table header that encloses it."""
    section: list[str] = []
    best, found = 0, None
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[([^\[\]]+)\]", line):
            path = section = [part.strip(" \t\"'") for part in header[1].split(".")]
        elif key := re.match(r"\s*([\w-]+)\s*=", line):
            path = [*section, key[1]]
        else:
            continue
        if len(path) > best and tuple(path) == place[: len(path)]:
            best, found = len(path), number
    return found
