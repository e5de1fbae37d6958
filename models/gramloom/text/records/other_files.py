"""Naming the files that are made of text but are not running text, such as n-gram counts."""

import re
from collections.abc import Sequence
from itertools import pairwise
from os.path import basename

from gramloom.errors import Warn
from gramloom.text.records.fields import AS_PLAIN_TEXT, NotTextError, has_digit

_SAMPLE, _LONGEST_LINE = 50, 300
_FEWEST_LINES, _FEWEST_UNMARKED_COUNTS = 3, 10
_NEARLY_ALL = 0.9
_YEARS = range(1000, 2100)
_COMMENTS = ("#", ";;")
_TIME = r"\d++\.\d++"
_NGRAM = r"\S++(?: \S++){0,5}"

_REFUSED = {
    "a list of n-gram counts, or a table with numbers in its last columns": rf"{_NGRAM}(?:\t\d[\d,]*+)++",
    "a list of n-gram counts": rf"(?=[ \d]{{7}} ) ++\d++ {_NGRAM}",
    "part of an ARPA model": rf"-{_TIME}\t{_NGRAM}(?:\t\S++)?",
    "a CTM file of timed words": rf"\S++\s++\w\s++{_TIME}\s++{_TIME}\s++\S++(?:\s++[\d.]++)?",
    "an STM file of references": rf"\S++\s++\w\s++\S++\s++{_TIME}\s++{_TIME}(?:\s.*)?",
    "Kaldi's list of segments": rf"\S++\s++\S++\s++{_TIME}\s++{_TIME}",
    "a list of audio files": r"(?:\S++\s++)?\S+\.(?:wav|mp3|sph|flac)",
    "Kaldi's list of commands or features": r"\S++ .*(?:wav.* \||\.ark:\d++)",
    "a CoNLL file of annotated words": r"\d[\d.-]*+(?:\t[^\t]++){9}",
}
_DOUBTED = {
    "a pronouncing dictionary": r"\S++(?=.*[012])(?:\s++(?:[AEIOU][A-Z][012]|[A-Z]{1,2}))++",
    "a table without a header, whose last column of numbers becomes words": r".*\t\d++",
    "references in trn form, whose ids become words": r".*\((?=[^\s()]*\d)(?:[^\s()]*[-_]|[A-Za-z]{2})[^\s()]*+\)",
    "timed transcripts, whose times become words": rf"(?:\S++ ++{_TIME} ++{_TIME}|0 \d{{4,}}) .*",
    "Python's dictionaries and not JSON, whose keys become words": r"\{'\w++': .*",
}
_REFUSED_LINES = {kind: re.compile(pattern) for kind, pattern in _REFUSED.items()}
_DOUBTED_LINES = {kind: re.compile(pattern) for kind, pattern in _DOUBTED.items()}
_SOME_SIGN = re.compile(r"[\d<{#]|;;|\.[a-z]|WEBVTT")
"""Every kind above has one of these in its first lines, and most running text has none."""
_TRAILING_COUNT = re.compile(r"(?P<ngram>\S+(?: \S+){0,5})[ ,](?P<count>\d{1,18})")
_LEADING_COUNT = re.compile(rf"(?P<count>\d{{1,18}})[ \t](?P<ngram>{_NGRAM})")
_KALDI_MAP = re.compile(r"(?:utt|spk|reco)2[a-z_]+")
_MARKUP = re.compile(r"\s*+<(?:\?xml |!doctype |html[ >]|doc id=)", re.IGNORECASE)
_SUBTITLE_TIMES = re.compile(r"[\d:]++[.,]\d{3} --> [\d:]++[.,]\d{3}")


def check_running_text(lines: Sequence[str], name: str, warn: Warn) -> None:
    """Refuse a file that is surely something else, and warn of one that is mostly words. No line is blank."""
    is_map = _KALDI_MAP.fullmatch(basename(name))
    if not is_map and not any(_SOME_SIGN.search(line, 0, _LONGEST_LINE) for line in lines[:_FEWEST_LINES]):
        return
    sample = [line[:_LONGEST_LINE].rstrip() for line in lines[:_SAMPLE]]
    kind = _kind_of(sample, _REFUSED_LINES)
    if is_map:
        kind = "one of Kaldi's maps of ids"
    elif not kind and _are_unmarked_counts(sample):
        kind = "a list of n-gram counts or a symbol table"
    if kind:
        column = "--field with a column's number, or " * ("\t" in sample[0])
        raise NotTextError(
            name, kind, f", not running text. Give the text that it came from, or {column}{AS_PLAIN_TEXT}."
        )
    if _MARKUP.match(sample[0]):
        kind = "XML or HTML, whose tags become words"
    elif any(map(_SUBTITLE_TIMES.match, sample[:5])):
        kind = "subtitles, whose times become words"
    if kind := kind or _kind_of(sample, _DOUBTED_LINES):
        warn(f"{name} looks like {kind}. Take the running text out of it first, or give {AS_PLAIN_TEXT}.")


def _kind_of(lines: Sequence[str], patterns: dict[str, re.Pattern[str]]) -> str | None:
    lines = [line for line in lines if not line.startswith(_COMMENTS)]
    if len(lines) < _FEWEST_LINES:
        return None
    for kind, pattern in patterns.items():
        likely = any(map(pattern.fullmatch, lines[:_FEWEST_LINES]))
        if likely and sum(pattern.fullmatch(line) is not None for line in lines) >= _NEARLY_ALL * len(lines):
            return kind
    return None


def _are_unmarked_counts(lines: Sequence[str]) -> bool:
    """Whether distinct n-grams each have a count. Sentences may start or end with a number too, so more is asked."""
    if counts := _counts(lines, _TRAILING_COUNT):
        numbers, unigrams = list(counts.values()), sum(" " not in ngram for ngram in counts)
        return _are_falling(numbers) or 4 * numbers.count(1) > len(counts) or 10 * unigrams > len(counts)
    numbers = list(_counts(lines, _LEADING_COUNT).values())
    is_countdown = bool(numbers) and numbers == list(range(numbers[0], numbers[0] - len(numbers), -1))
    return _are_falling(numbers) and not is_countdown


def _counts(lines: Sequence[str], pattern: re.Pattern[str]) -> dict[str, int]:
    """Empty unless there are enough lines, each has a new n-gram and a count, and few of those start with an id."""
    counts = {match["ngram"]: int(match["count"]) for line in lines if (match := pattern.fullmatch(line))}
    with_ids = sum(has_digit(ngram.partition(" ")[0]) for ngram in counts)
    return counts if _FEWEST_UNMARKED_COUNTS <= len(counts) == len(lines) > 2 * with_ids else {}


def _are_falling(numbers: Sequence[int]) -> bool:
    """As sorted counts do. A list of events, with the latest first, has years in their place."""
    are_years = all(number in _YEARS for number in numbers)
    return len(set(numbers)) > 1 and all(earlier >= later for earlier, later in pairwise(numbers)) and not are_years
