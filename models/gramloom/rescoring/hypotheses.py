"""Checking a caller's hypotheses, and turning them into columns."""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from gramloom.errors import InputError
from gramloom.rescoring.weights import RECOGNISER_FEATURES, SCORE_PREFIX, finite_number

Hypothesis = str | Mapping[str, Any]
"""A text alone, or `{text, acoustic?, lm?, scores?}`."""

_FIELDS = ("text", *RECOGNISER_FEATURES, "scores")


class Columns(NamedTuple):
    """A list of hypotheses, field by field."""

    texts: list[str]
    scores: dict[str, list[float]]
    """By feature name: `acoustic`, `lm` and `scores.NAME`, in alphabetical order, as far as the list has them."""


def to_columns(hypotheses: Sequence[Hypothesis]) -> Columns:
    """Raises `InputError`, with the field, unless there are hypotheses and all have the same finite scores."""
    if isinstance(hypotheses, str | bytes) or not isinstance(hypotheses, Sequence):
        raise InputError("hypotheses must be a list, of texts or of objects with a text", field="hypotheses")
    if not hypotheses:
        raise InputError("hypotheses is empty: give at least one", field="hypotheses")
    return _plain_columns(hypotheses) or _checked_columns(hypotheses)


def _plain_columns(hypotheses: Sequence[Any]) -> Columns | None:
    """The usual list, of like dicts with float scores, checked a column at a time. None for any other."""
    if set(map(type, hypotheses)) != {dict}:
        return None
    names = [name for name in RECOGNISER_FEATURES if name in hypotheses[0]]
    try:
        texts = list(map(itemgetter("text"), hypotheses))
        scores = {name: list(map(itemgetter(name), hypotheses)) for name in names}
    except KeyError:
        return None
    plain = (
        sum(map(len, hypotheses)) == len(hypotheses) * (1 + len(names))
        and set(map(type, texts)) == {str}
        and all(set(map(type, column)) == {float} and math.isfinite(sum(column)) for column in scores.values())
    )
    return Columns(texts, scores) if plain else None


def _checked_columns(hypotheses: Sequence[Hypothesis]) -> Columns:
    rows = [_checked(hypothesis, f"hypotheses.{index}") for index, hypothesis in enumerate(hypotheses)]
    names = sorted({name for _, scores in rows for name in scores})
    for index, (_, scores) in enumerate(rows):
        if len(scores) < len(names):
            missing = next(name for name in names if name not in scores)
            field = f"hypotheses.{index}.{missing}"
            raise InputError(f"{field} is missing. Give {missing} for every hypothesis or for none.", field=field)
    return Columns([text for text, _ in rows], {name: [scores[name] for _, scores in rows] for name in names})


def _checked(hypothesis: object, field: str) -> tuple[str, dict[str, float]]:
    if isinstance(hypothesis, str):
        return hypothesis, {}
    if not isinstance(hypothesis, Mapping):
        raise InputError(f"{field} must be a text, or an object with a text", field=field)
    for key in hypothesis:
        if key not in _FIELDS:
            raise InputError(
                f"unknown field {field}.{key}. A hypothesis has text, acoustic, lm and scores.", field=f"{field}.{key}"
            )
    text, extra = hypothesis.get("text"), hypothesis.get("scores")
    if not isinstance(text, str):
        raise InputError(f"{field}.text must be given, as a string", field=f"{field}.text")
    given = {name: hypothesis[name] for name in RECOGNISER_FEATURES if hypothesis.get(name) is not None}
    if extra is not None:
        if not isinstance(extra, Mapping) or not all(isinstance(name, str) and name for name in extra):
            raise InputError(f"{field}.scores must map names to numbers", field=f"{field}.scores")
        given |= {SCORE_PREFIX + name: score for name, score in extra.items()}
    return text, {
        name: score if type(score) is float and math.isfinite(score) else finite_number(score, f"{field}.{name}")
        for name, score in given.items()
    }
