"""JSON Lines, manifests, and JSON files that hold a list of records."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import orjson

from gramloom.errors import InputError
from gramloom.text.decoding import BadLines
from gramloom.text.records.fields import (
    AS_PLAIN_TEXT,
    LONGEST_RECORD,
    Id,
    Record,
    Records,
    chosen_reading,
    has_digit,
    id_field,
    shown,
    text_field,
)

_SAMPLE = 50
_KEY = r'\{\s*+"[^"\n]*+"\s*+:'
_OBJECT_START = re.compile(rf"\s*+{_KEY}")
_LIST_START = re.compile(rf'\s*+\[\s*+(?:{_KEY}|"(?:[^"\\\n]|\\.)*+"\s*+,\s*+")')
_LIST_THEN_WORDS = re.compile(r'\s*+\[(?:\s*+"[^"]*+",?)++\s*+\] *+\w')
_JSON_NAME = re.compile(r"\.(?:jsonl?|ndjson)(?:\.\w{2,3})?$", re.IGNORECASE)
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_FEWEST_KEYED = 3
_DEEPEST_FIELD = 4
_BATCH_RECORDS = 10_000
_MOST_BRACKETS = 1 << 20

Keys = tuple[str, ...]
"""The keys that lead to a value."""
Values = Iterator[list[tuple[int, Any]]]
"""Batches of JSON values, each with its number."""


def find_json(lines: Sequence[str], blocks: Iterator[str], field: str | None, bad_lines: BadLines) -> Records | None:
    """`lines` are the first of the `blocks` that are not blank. Nothing is taken from `blocks` unless they are JSON."""
    sample = lines[:_SAMPLE]
    if _JSON_NAME.search(bad_lines.name) and isinstance(_parsed(sample[0]), str):
        return _records(_line_values(blocks, bad_lines), "JSON Lines", field, bad_lines)
    if not any(line.lstrip().startswith(("{", "[")) for line in sample[:5]):
        return None
    start = "\n".join(sample[:3])
    if _LIST_START.match(start) and not _LIST_THEN_WORDS.match(sample[0]):
        return _records(_spread_values(blocks, bad_lines.name), "JSON", field, bad_lines)
    objects = [line for line in sample if _OBJECT_START.match(line)]
    if 2 * len(objects) >= len(sample) and any(isinstance(_parsed(line), dict) for line in objects):
        return _records(_line_values(blocks, bad_lines), "JSON Lines", field, bad_lines)
    if _OBJECT_START.match(start) and _is_unfinished(_parsed(sample[0])):
        return _records(_spread_values(blocks, bad_lines.name), "JSON", field, bad_lines)
    return None


def _parsed(line: str) -> Any:
    """The line's value, or the error. Python's own parser takes the `NaN` that Python writes."""
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        try:
            return json.loads(line.strip().removesuffix(","), strict=False)
        except (ValueError, RecursionError) as error:
            return error


def _as_object(value: object) -> dict[str, Any]:
    """A bare string is a record's text."""
    return value if isinstance(value, dict) else {"text": value}


def _is_unfinished(parsed: object) -> bool:
    """No token of JSON runs over a line end, so whole lines that fail only at their very end may yet be completed."""
    return isinstance(parsed, json.JSONDecodeError) and parsed.pos >= len(parsed.doc)


def _line_values(blocks: Iterator[str], bad_lines: BadLines) -> Values:
    first = 1
    for block in blocks:
        lines, values = block[:-1].split("\n"), []
        for number, line in enumerate(lines, first):
            if not line or line.isspace():
                continue
            if isinstance(value := _parsed(line), dict | str):
                values.append((number, _as_object(value)))
            else:
                cause = f" ({getattr(value, 'msg', 'it is too large')})" if isinstance(value, Exception) else ""
                bad_lines.add(number, f"this is not a JSON object{cause}, as the other lines are.")
        first += len(lines)
        yield values


def _spread_values(blocks: Iterator[str], name: str) -> Values:
    """The items of one list, or objects one after another, over any number of lines."""
    decoder, text = json.JSONDecoder(strict=False), _Buffer(blocks)
    in_list, number, values = text.next_character() == "[", 0, []
    text.at += in_list
    while (character := text.next_character()) and character != "]":
        try:
            value, text.at = decoder.raw_decode(text.text, text.at)
        except (ValueError, RecursionError) as error:
            if _is_unfinished(error):
                _check_size(text, name)
                if text.extend():
                    continue
            line = text.lines_before + error.lineno if isinstance(error, json.JSONDecodeError) else text.line_number()
            problem = getattr(error, "msg", "a value is too large")
            raise InputError(
                f"{name}, line {line}: not valid JSON ({problem}). Mend it, or give {AS_PLAIN_TEXT}."
            ) from None
        number += 1
        values.append((number, _as_object(value)))
        if len(values) >= _BATCH_RECORDS or text.take_refilled():
            yield values
            values = []
    text.at += bool(character)
    if in_list != bool(character) or text.next_character():
        raise InputError(f"{name} is not one whole JSON list. It may be truncated, or hold a list on each line.")
    yield values


class _Buffer:
    """The part of a text that is being parsed."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._refilled = blocks, False
        self.text, self.at, self.lines_before = "", 0, 0

    def next_character(self) -> str:
        """Move on to the next that is neither white space nor a comma. It is "" at the end."""
        while True:
            gap = _BETWEEN_VALUES.match(self.text, self.at)
            self.at = gap.end() if gap else self.at
            if self.at < len(self.text) or not self.extend():
                return self.text[self.at : self.at + 1]

    def extend(self) -> bool:
        """Double what is left, up to the longest record, so that a value is not parsed too often. False at the end."""
        left = len(self.text) - self.at
        more, wanted = [], min(left, LONGEST_RECORD - left)
        while wanted >= 0 and (block := next(self._blocks, None)) is not None:
            more.append(block)
            wanted -= len(block)
        if more:
            self._refilled = bool(self.text)
            self.lines_before += self.text.count("\n", 0, self.at)
            self.text, self.at = "".join([self.text[self.at :], *more]), 0
        return bool(more)

    def line_number(self) -> int:
        return self.lines_before + self.text.count("\n", 0, self.at) + 1

    def take_refilled(self) -> bool:
        refilled, self._refilled = self._refilled, False
        return refilled


def _check_size(text: _Buffer, name: str) -> None:
    """Of the value that has begun. Each list or object takes far more time and memory than its brackets do."""
    brackets = text.text.count("[", text.at) + text.text.count("{", text.at)
    if len(text.text) - text.at > LONGEST_RECORD or brackets > _MOST_BRACKETS:
        raise InputError(
            f"{name}, line {text.line_number()}: this JSON value has more than {LONGEST_RECORD:,} characters, or "
            f"{_MOST_BRACKETS:,} lists and objects. Write the file as JSON Lines, with a record on each line."
        )


def _records(values: Values, kind: str, field: str | None, bad_lines: BadLines) -> Records:
    first = next(filter(None, values), [])
    if len(first) == 1 and (keyed := _under_their_ids(first[0][1])):
        first = keyed
    paths = {".".join(path): path for _, value in first[:_SAMPLE] for path in _paths(value, ())}
    names = list(paths)
    text = text_field(names, field, bad_lines.name, kind)
    own_id = id_field(names, text)
    id_key = None if own_id is None else names[own_id]
    batches = (_taken(batch, paths[names[text]], id_key, bad_lines) for batch in chain([first], values))
    return Records(batches, chosen_reading(kind, names, text, field))


def _under_their_ids(value: dict[str, Any]) -> list[tuple[int, Any]]:
    """The records of an object such as `{"u1": {...}, "u2": {...}}`, as SpeechBrain and ESPnet 1 write them."""
    entries = value["utts"] if isinstance(value.get("utts"), dict) else value
    if len(entries) < _FEWEST_KEYED or not all(isinstance(entry, dict) for entry in entries.values()):
        return []
    if not all(map(has_digit, entries)):
        return []
    return [(number, {"id": key, **entry}) for number, (key, entry) in enumerate(entries.items(), start=1)]


def _paths(value: Any, path: Keys) -> Iterator[Keys]:
    """The keys that lead to each plain value. Of a list of objects, only the first is looked at."""
    if _is_list_of_objects(value):
        value = value[0]
    if isinstance(value, dict) and len(path) < _DEEPEST_FIELD:
        for key, inner in value.items():
            yield from _paths(inner, (*path, key))
    else:
        yield path


def _is_list_of_objects(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value) and bool(value)


def _taken(values: list[tuple[int, Any]], path: Keys, id_key: str | None, bad_lines: BadLines) -> list[Record]:
    records, field = [], shown(".".join(path))
    for number, value in values:
        try:
            text = _text_at(value, path)
        except KeyError:
            bad_lines.add(number, f"this record has no field {field}.")
        except TypeError:
            bad_lines.add(number, f"{field} holds a list or an object, not text. Name another with --field.")
        else:
            if not (text.isascii() and "\0" not in text) and _NOT_TEXT.search(text):
                bad_lines.add(number, f"{field} holds a zero or half of a surrogate pair, which no text does.")
            else:
                records.append(Record(_as_id(value.get(id_key)), number, text))
    return records


def _text_at(value: Any, path: Keys) -> str:
    """Where the path goes through a list of objects, such as a recording's segments, each gives a line."""
    for depth, key in enumerate(path):
        if isinstance(value, dict):
            value = value[key]
        elif value == [] or _is_list_of_objects(value):
            return "\n".join([_text_at(item, path[depth:]) for item in value])
        else:
            raise KeyError(key)
    if isinstance(value, str):
        return value
    if isinstance(value, list | dict):
        raise TypeError
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_missing else str(value)


def _as_id(value: object) -> Id | None:
    """As it stands, if any JSON library can write it again."""
    if value is None or (isinstance(value, int) and value.bit_length() < 64):
        return value
    return str(value).encode(errors="backslashreplace").decode()
