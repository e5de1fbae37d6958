"""Warning that a file which is read as plain text may be records in a form that cannot be told for sure."""

import re
from collections.abc import Sequence

from gramloom.text.records.fields import AS_PLAIN_TEXT, is_text_name, shown
from gramloom.text.records.table_shapes import has_table_name

_SAMPLE, _FEWEST_LINES, _NEARLY_ALL = 20, 3, 0.9
_LONGEST_START = 300
_HEADER = re.compile(r'"?[\w-]++"?(?: ?[,;] ?[\w-]++)*+')
_NAME = re.compile(r"[\w-]+")
_BEFORE_THE_TEXT = re.compile(
    r"__label__\S++"  # fastText's
    r"|\( \S*\d\S*+(?= \")"  # Festival's
    r"|[^\s:]++(?=\t[^\t ]++ )"  # a first column of single words
    r'|"[^"]*+"(?=[,;]")'  # a quoted first column
    r"|[^\s|]++(?=\|\S)"
    r"|[A-Za-z][\w-]*\d{3}(?=:)"
    r"|[A-Za-z0-9]++_[\w-]++(?= )"
)
_JSON_LINE = re.compile(r'\s*+(?:\[\s*+[\["\d].*\],?|"[^"]*+":\s.*|[\[\]{}]++,?)\s*+')


def doubt_about(lines: Sequence[str], name: str) -> str | None:
    """`lines` are the file's first that are not blank."""
    lines = lines[:_SAMPLE]
    if header := _possible_header(lines, name):
        return f"the first line of {name} was read as a sentence. If it is a header, give --field {header}."
    if start := _possible_id(lines):
        return (
            f"the lines of {name} start with what may be an id or a label, such as {shown(start)}, which was read as "
            "text. If it is a column, give --field with the number of the text's column, or else take the text out "
            f"first. If not, give {AS_PLAIN_TEXT}."
        )
    if _JSON_LINE.fullmatch(lines[-1]) and 2 * sum(map(bool, map(_JSON_LINE.fullmatch, lines))) > len(lines):
        return (
            f"{name} looks like JSON, but does not start with an object or a list of objects or strings, so its "
            f"brackets and quotes were read as text. Take the text out of it first, or give {AS_PLAIN_TEXT}."
        )
    return None


def _possible_header(lines: Sequence[str], name: str) -> str | None:
    """The text's column, if single words stand above sentences. Alone, a heading such as "Transcript" has a capital."""
    if not _HEADER.fullmatch(lines[0]) or 2 * sum(" " in line for line in lines[1:]) <= len(lines[1:]):
        return None
    names: list[str] = _NAME.findall(lines[0])
    if len(names) == 1 and has_table_name(name):
        return names[0]
    return next(filter(is_text_name, names), None) if len(names) > 1 or names[0].islower() else None


def _possible_id(lines: Sequence[str]) -> str | None:
    """The start of the first line, if nearly every line has something of the kind before its text."""
    if len(lines) < _FEWEST_LINES or not (first := _BEFORE_THE_TEXT.match(lines[0], 0, _LONGEST_START)):
        return None
    alike = sum(_BEFORE_THE_TEXT.match(line, 0, _LONGEST_START) is not None for line in lines)
    return first[0] if alike >= _NEARLY_ALL * len(lines) else None
