"""Reading labels as users have them: a list, a mapping, Hugging Face's vocab.json, or a tokens.txt."""

import json
import os
import re
from collections.abc import Iterable, Mapping

import numpy as np

from gramloom.decoding.limits import LONGEST_LABEL, MOST_LABELS
from gramloom.errors import InputError
from gramloom.text.files import read_text, source_name

Labels = Iterable[str] | Mapping[str, int] | str | os.PathLike[str]
"""In the order of the emissions' columns, or each with its index, or a file of them."""

_OPENS_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+["\]])')
_LABEL_AND_NUMBER = re.compile(r"(.*)[ \t](-?[0-9]{1,9}(?:\.[0-9]{1,20})?(?:e-[0-9]{1,3})?)")
_DISAMBIGUATION = re.compile("#[0-9]+")
_SURROGATE = re.compile("[\ud800-\udfff]")


def listed_labels(labels: Labels, encoding: str | None = None) -> list[str]:
    """In the order of the emissions' columns."""
    if not isinstance(labels, str | os.PathLike):
        return _checked(labels)
    text = read_text(labels, encoding=encoding)
    try:
        is_json = _OPENS_JSON.match(text) or source_name(labels).lower().endswith(".json")
        return _checked(_from_json(text) if is_json else _from_lines(text))
    except InputError as error:
        raise InputError(f"{source_name(labels)}: {error}", field="labels") from None


def _checked(labels: object) -> list[str]:
    if isinstance(labels, Mapping):
        labels = _by_index(list(labels.items()))
    if isinstance(labels, bytes | set | frozenset) or not isinstance(labels, Iterable):
        raise InputError("the labels must be a list, a mapping of each label to its index, or a file", field="labels")
    listed = list(labels)
    if not 2 <= len(listed) <= MOST_LABELS:
        raise InputError(f"there must be 2 to {MOST_LABELS:,} labels, and there are {len(listed):,}", field="labels")
    for index, label in enumerate(listed):
        if not isinstance(label, str) or len(label) > LONGEST_LABEL or _SURROGATE.search(label):
            raise InputError(
                f"label {index} must be text of at most {LONGEST_LABEL} characters, not {label!r:.60}", field="labels"
            )
    return listed


def _by_index(pairs: list[tuple[object, object]]) -> list[object]:
    by_index: dict[int, object] = {}
    for label, index in pairs:
        if isinstance(index, bool) or not isinstance(index, int | np.integer):
            raise InputError(
                f"each label must map to its index, and {label!r:.60} maps to {index!r:.60}. If the file holds "
                "several vocabularies or a whole tokenizer, give only the vocabulary.",
                field="labels",
            )
        if int(index) in by_index:
            raise InputError(f"{by_index[int(index)]!r:.60} and {label!r:.60} have the same index", field="labels")
        by_index[int(index)] = label
    for index in range(len(by_index)):
        if index not in by_index:
            raise InputError(
                f"no label has the index {index}. List every column of the emissions, the blank too, from 0 on.",
                field="labels",
            )
    return [by_index[index] for index in range(len(by_index))]


def _from_json(text: str) -> object:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f'not valid JSON ({error}). Labels look like {{"<pad>": 0, "|": 1, "a": 2}}.') from None
    if isinstance(content, str):
        raise InputError("the JSON must be a list of labels, or an object of labels and their indexes")
    return content


def _from_lines(text: str) -> list[object]:
    """A label on each line: alone, before its index, or before a score as in SentencePiece's .vocab."""
    lines = text.rstrip("\n").split("\n")
    matches = [_LABEL_AND_NUMBER.fullmatch(line.rstrip(" \t")) for line in lines if line.strip()]
    numbered = [(match[1].strip(" \t") or " ", match[2]) for match in matches if match]
    if 2 * len(numbered) <= len(matches):
        return [line.strip(" \t") or line[:1] for line in lines]
    if len(numbered) < len(matches):
        odd = next(line for line in lines if line.strip() and not _LABEL_AND_NUMBER.fullmatch(line.rstrip(" \t")))
        raise InputError(f"most lines have a label and its index, but this has not: {odd!r:.60}")
    if not all(number.isdigit() for _, number in numbered):
        return [label for label, _ in numbered]
    labels = _by_index([(label, int(number)) for label, number in numbered])
    while labels and _DISAMBIGUATION.fullmatch(str(labels[-1])):  # k2 lists these, but no column has them
        labels.pop()
    return labels
