"""Kaldi's `text`: on each line an utterance id, and then its words."""

import re
from collections.abc import Iterator, Sequence
from os.path import basename

from gramloom.text.decoding import BadLines
from gramloom.text.records.fields import Record, Records, are_ids, has_digit, is_plain_number, shown

_WORDS_FIELDS = ("2", "text")
_READING = "Kaldi's text, with an utterance id before the words of each line"
_FEWEST_LINES, _NEARLY_ALL = 3, 0.9
_FIRST_WORD = re.compile(r"[ \t]*+([^ \t\xa0\u3000]*+).?[ \t]*+(.*)", re.DOTALL)
_DIGIT_IN_FIRST_WORD = re.compile(r"[ \t]*+[^ \t\xa0\u3000\d]*+\d")
_UNMISTAKABLE_ID = re.compile(r"[-_]\w*?\d{3}|\d[-_]\d+[-_]\d")
_SEPARATOR = re.compile(r"[,;|]|\d{3}:[^\W\d]")
"""Inside a first word, it shows that the text starts there."""


def find_kaldi(lines: Sequence[str], blocks: Iterator[str], field: str | None, bad_lines: BadLines) -> Records | None:
    """`lines` are the first of the `blocks` that are not blank."""
    if field is None:
        words = _possible_ids(lines)
        if are_ids(words) and not any(map(_SEPARATOR.search, words)) and _beyond_chance(words, bad_lines.name):
            return Records(_read(blocks, True, bad_lines), _READING)
        return None
    words = [_split(line)[0] for line in lines]
    if field.lower() in _WORDS_FIELDS and _are_new_with_digits(words):
        return Records(_read(blocks, False, bad_lines))
    if field == "2" and len(set(words)) == len(words):
        return Records(_read(blocks, False, bad_lines), _READING)
    return None


def doubt_about_first_words(lines: Sequence[str], name: str) -> str | None:
    """A warning for lines that are read as plain text, though their first words might be ids."""
    if len(words := _possible_ids(lines)) < 2:
        return None
    start = "a number" if all(map(is_plain_number, words)) else "what may be an id"
    return (
        f"the lines of {name} start with {start}, such as {shown(words[-1])}, which was read as a word. "
        "If it is an id, give --field 2, or the number of the text's column. If not, --field line says so."
    )


def _possible_ids(lines: Sequence[str]) -> Sequence[str]:
    """The first words, if nearly all are new and hold a digit, and most have words after them. Otherwise none."""
    if not any(map(_DIGIT_IN_FIRST_WORD.match, lines[:_FEWEST_LINES])):
        return ()
    words, texts = zip(*map(_split, lines), strict=True)
    return words if _are_new_with_digits(words) and 2 * sum(map(bool, texts)) >= len(texts) else ()


def _are_new_with_digits(words: Sequence[str]) -> bool:
    return len(set(filter(has_digit, words))) >= _NEARLY_ALL * len(words)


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
