"""The objects of a JSON file, and their fields, with errors that give the place."""

import json
import re
from typing import Any

from gramloom.errors import InputError
from gramloom.rescoring.weights import finite_number

Record = dict[str, Any]
Records = list[tuple[str, Record]]
"""A file's top-level objects, each after its place for messages."""

_SPACE = re.compile(r"\s*")
_JSON_START = re.compile(r'\s*+(?:\[\s*+)?\{\s*+["}]')
_KIND_NAMES = {list: "a list", dict: "an object", str: "a string", bool: "true or false"}


def looks_like_json(text: str) -> bool:
    """Whether it opens with an object or a list of them, and not with sclite's `{ a / the }`."""
    return _JSON_START.match(text) is not None


def json_records(text: str, name: str) -> Records:
    """The objects of JSON Lines, of indented objects one after another, or of an array."""
    decoder = json.JSONDecoder()
    records: Records = []
    line, start, end = 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line += text.count("\n", start, space.end())
        start, where = space.end(), f"{name}, line {line}"
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            inside = "" if error.lineno == line else f" at line {error.lineno}, in the record that starts here"
            raise InputError(f"{where}: not valid JSON ({error.msg.removesuffix(' at')}{inside})") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{where}: this JSON cannot be read ({error})") from error
        if isinstance(value, list):
            records += [(f"{where}, item {number}", item) for number, item in enumerate(value, 1)]
        else:
            records.append((where, value))
    for where, record in records:
        if not isinstance(record, dict):
            raise InputError(f"{where}: expected a JSON object, and found {json.dumps(record):.60}")
    return records


def required(record: Record, field: str, kind: type, where: str) -> Any:
    if not isinstance(record.get(field), kind):
        given = "" if field in record else "given, as "
        raise InputError(f"{where}: {field} must be {given}{_KIND_NAMES[kind]}", field=field)
    return record[field]


def optional(record: Record, field: str, kind: type, where: str) -> Any:
    return None if record.get(field) is None else required(record, field, kind, where)


def checked_number(value: object, field: str, where: str) -> float:
    try:
        return finite_number(value, field)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def optional_id(record: Record, field: str, where: str) -> str | None:
    value = record.get(field)
    return None if value is None else checked_id(str(value) if type(value) is int else value, field, where)


def checked_id(value: object, field: str, where: str) -> str:
    if not isinstance(value, str) or value.split() != [value] or not value.isprintable():
        raise InputError(
            f"{where}: {field} must be a string with no white space or control character, not {value!r:.60}"
        )
    return value
