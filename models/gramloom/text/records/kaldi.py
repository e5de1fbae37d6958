"""Kaldi's `text`: on each line an utterance id, and then its words."""

import re
from collections.abc import Iterator, Sequence
from os.path import basename

from gramloom.errors import Warn
from gramloom.text.decoding import BadLines
from gramloom.text.records.fields import Record, Records, are_ids, has_digit, is_plain_number, shown

_WORDS_FIELDS = ("2", "text")
_READING = "Kaldi's text, with an utterance id before the words of each line"
_FEWEST_LINES, _NEARLY_ALL = 3, 0.9
_FIRST_WORD = re.compile(r"[ \t]*+([^ \t\xa0]*+)[ \t\xa0]*+(.*)", re.DOTALL)
_UNMISTAKABLE_ID = re.compile(r"[-_]\w*?\d{3}|\d[-_]\d+[-_]\d")
_SEPARATOR = re.compile("[,;|]")


def find_kaldi(
    lines: Sequence[str], blocks: Iterator[str], field: str | None, bad_lines: BadLines, warn: Warn
) -> Records | None:
    """`lines` are the first of the `blocks` that are not blank. First words that are in doubt bring a warning."""
    name = bad_lines.name
    if field is None and not any(has_digit(_split(line)[0]) for line in lines[:_FEWEST_LINES]):
        return None
    words, texts = zip(*map(_split, lines), strict=True)
    distinct = len(set(words)) == len(words)
    new_with_digits = len(set(filter(has_digit, words))) >= _NEARLY_ALL * len(words)
    if field is not None:
        is_keyed = field.lower() in _WORDS_FIELDS and (new_with_digits or (distinct and field == "2"))
        reading = "" if new_with_digits else _READING
        return Records(_read(blocks, False, bad_lines), reading) if is_keyed else None
    if not new_with_digits or 2 * sum(map(bool, texts)) < len(texts):
        return None
    if are_ids(words) and not any(map(_SEPARATOR.search, words)) and _beyond_chance(words, name):
        return Records(_read(blocks, True, bad_lines), _READING)
    if len(words) > 1:
        start = "a number" if all(map(is_plain_number, words)) else "what may be an id"
        warn(
            f"the lines of {name} start with {start}, such as {shown(words[-1])}, which was read as a word. "
            "If it is an id, give --field 2, or the number of the text's column. If not, --field line says so."
        )
    return None


def _split(line: str) -> tuple[str, str]:
    match = _FIRST_WORD.match(line)
    return (match[1], match[2]) if match else (line, "")


def _beyond_chance(words: Sequence[str], name: str) -> bool:
    """One or two ordinary lines may well start with a word such as `mp3`."""
    if len(words) >= _FEWEST_LINES or basename(name) == "text":
        return True
    return (len(words) == 2 and words[0][0] == words[1][0]) or _UNMISTAKABLE_ID.search(words[0][:200]) is not None


def _read(blocks: Iterator[str], needs_digit: bool, bad_lines: BadLines) -> Iterator[list[Record]]:
    first = 1
    for block in blocks:
        lines, records = block[:-1].split("\n"), []
        for number, line in enumerate(lines, first):
            word, text = _split(line)
            if has_digit(word) or (word and not needs_digit):
                records.append(Record(word, number, text))
            elif line.strip():
                bad_lines.add(number, f"{shown(word)} is no utterance id, though the first lines start with one.")
        first += len(lines)
        yield records
