"""Naming the files that are made of text but are not running text, such as n-gram counts."""

import re
from collections.abc import Sequence
from itertools import pairwise
from os.path import basename

from gramloom.errors import Warn
from gramloom.text.records.fields import AS_PLAIN_TEXT, NotTextError, is_plain_number

_SAMPLE, _LONGEST_LINE = 50, 300
_FEWEST_LINES, _FEWEST_UNMARKED_COUNTS = 3, 10
_NEARLY_ALL = 0.9
_TIME = r"\d++\.\d++"
_NGRAM = r"\S++(?: \S++){0,9}"

_REFUSED = {
    "a list of n-gram counts, or a table with numbers in its last columns": rf"{_NGRAM}(?:\t\d[\d,]*+)++",
    "a list of n-gram counts": rf"(?=[ \d]{{7}} ) ++\d++ {_NGRAM}",
    "part of an ARPA model": rf"-{_TIME}\t{_NGRAM}(?:\t\S++)?",
    "a CTM file of timed words": rf"\S++\s++\w\s++{_TIME}\s++{_TIME}\s++\S++(?:\s++[\d.]++)?",
    "an STM file of references": rf";;.*|\S++\s++\w\s++\S++\s++{_TIME}\s++{_TIME}(?:\s.*)?",
    "Kaldi's list of segments": rf"\S++\s++\S++\s++{_TIME}\s++{_TIME}",
    "a list of audio files": r"(?:\S++\s++)?\S+\.(?:wav|mp3|sph|flac)",
    "Kaldi's list of commands or features": r"\S++ .*(?:wav.* \||\.ark:\d++)",
    "a CoNLL file of annotated words": r"#.*|\d[\d.-]*+(?:\t[^\t]++){9}",
}
_DOUBTED = {
    "a pronouncing dictionary": r";;;.*|\S++(?=.*[012])(?:\s++(?:[AEIOU][A-Z][012]|[A-Z]{1,2}))++",
    "references in trn form, whose ids become words": r".*\((?=[^\s()]*\d)[^\s()]*[-_][^\s()]*+\)",
    "Python's dictionaries and not JSON, whose keys become words": r"\{'\w++': .*",
}
_REFUSED_LINES = {kind: re.compile(pattern) for kind, pattern in _REFUSED.items()}
_DOUBTED_LINES = {kind: re.compile(pattern) for kind, pattern in _DOUBTED.items()}
_SOME_SIGN = re.compile(r"[\d<{#;]|\.[a-z]|WEBVTT")
"""Every kind above has one of these in its first lines, and most running text has none."""
_KALDI_MAP = re.compile(r"(?:utt|spk|reco)2[a-z_]+")
_MARKUP = re.compile(r"\s*+<(?:\?xml |!doctype |html[ >]|doc id=)", re.IGNORECASE)
_SUBTITLE_TIMES = re.compile(r"[\d:]++[.,]\d{3} --> [\d:]++[.,]\d{3}")


def check_running_text(lines: Sequence[str], name: str, warn: Warn) -> None:
    """Refuse a file that is surely something else, and warn of one that is mostly words. No line is blank."""
    is_map = _KALDI_MAP.fullmatch(basename(name))
    if not is_map and not _SOME_SIGN.search("\n".join(lines[:_FEWEST_LINES])):
        return
    sample = [line[:_LONGEST_LINE].rstrip() for line in lines[:_SAMPLE]]
    kind = _kind_of(sample, _REFUSED_LINES)
    if is_map:
        kind = "one of Kaldi's maps of ids"
    elif not kind and _are_spaced_counts(sample):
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
        warn(f"{name} looks like {kind}. Take the running text out of it first, or give {AS_PLAIN_TEXT} unwarned.")


def _kind_of(lines: Sequence[str], patterns: dict[str, re.Pattern[str]]) -> str | None:
    if len(lines) < _FEWEST_LINES:
        return None
    for kind, pattern in patterns.items():
        likely = any(map(pattern.fullmatch, lines[:_FEWEST_LINES]))
        if likely and sum(pattern.fullmatch(line) is not None for line in lines) >= _NEARLY_ALL * len(lines):
            return kind
    return None


def _are_spaced_counts(lines: Sequence[str]) -> bool:
    """Whether distinct n-grams each have a count after a space. Sentences may end in numbers too, so more is asked."""
    if len(lines) < _FEWEST_UNMARKED_COUNTS or not all(line[-1:].isdecimal() for line in lines):
        return False
    ngrams, _, numbers = zip(*[line.strip().rpartition(" ") for line in lines], strict=True)
    if len(set(ngrams)) < len(ngrams) or not all(map(str.isdecimal, numbers)):
        return False
    if 2 * sum(is_plain_number(ngram.partition(" ")[0]) for ngram in ngrams) > len(ngrams):
        return False
    counts = list(map(int, numbers))
    falling = all(earlier >= later for earlier, later in pairwise(counts)) and counts[0] > counts[-1]
    return falling or 4 * counts.count(1) > len(counts) or 10 * sum(" " not in ngram for ngram in ngrams) > len(ngrams)
