"""Splitting running text into sentences.

Unicode's sentence rules (UAX 29) end a sentence after "Mr.", and never before a small letter. So the stops `.`, `!`,
`?` and the ellipsis are decided here, with the language's abbreviations, and those of other scripts are left to ICU.
Version 1 of the text rules knows a fixed few of those other stops instead.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise

from icu4py.breakers import SentenceBreaker

from gramloom.text.languages import abbreviations

_CLOSERS = "\"')\\]_*\u2019\u201d\xbb\u300d\u300f\uff09"
_FULL_WIDTH_STOPS = "\u3002\uff01\uff1f"
_VERSION_1_STOPS = f"[.!?\u2026\u061f\u06d4\u0964\u0965{_FULL_WIDTH_STOPS}]"
_STOPS = "[.!?\u2026]"
# A pattern that starts with one character of a set is searched for much faster than one that starts with a run.
_VERSION_1_STOP = re.compile(f"({_VERSION_1_STOPS}{_VERSION_1_STOPS}*)([{_CLOSERS}]*)( ?)")
_STOP = re.compile(f"({_STOPS}{_STOPS}*)([{_CLOSERS}\u2018\u201c\xab\u2039\u203a]*)( ?)")
_BEYOND_LATIN = re.compile("[^\x00-\u036f\u1e00-\u1eff\u2010-\u2027]")
_NEXT_WORD = re.compile(r"\W{0,8}(\w*)(\.?)")
_LAST_WORD = re.compile(r"(?<![\w'\u2019])(?:\w+\.)*\w+$")
_INITIALS = re.compile(r"(?:[^\W\d_]\.)*[^\W\d_]")
_WORD_CHARACTER = re.compile(r"[^\W_]")
_MARKER = re.compile(r"</?s>")
_LONGEST_ABBREVIATION = 12
_LONGEST_ENDING = 8
"""The characters from a stop to the next sentence: closing quotes, brackets and a space."""


class SentenceSplitter:
    """The sentence rules of one version and language."""

    def __init__(self, version: int, language: str | None) -> None:
        self._version, self._language = version, language
        self._abbreviations = abbreviations(language)
        self._stop = _VERSION_1_STOP if version == 1 else _STOP

    def split(self, paragraph: str) -> list[str]:
        """The paragraph's sentences, with single spaces for its line breaks. Pieces that hold no word are dropped."""
        text = " ".join(paragraph.split())
        ends = list(self._ends(text))
        if self._version > 1 and not text.isascii() and _BEYOND_LATIN.search(text):
            ends = sorted({*ends, *self._unicode_ends(text)})
        pieces = [text[start:end] for start, end in pairwise([0, *ends, len(text)])]
        if "s>" in text:
            pieces = [sentence for piece in pieces for sentence in _MARKER.split(piece)]
        return [piece.strip() for piece in pieces if _WORD_CHARACTER.search(piece)]

    def _ends(self, text: str) -> Iterator[int]:
        has_capitals, start = text != text.lower(), 0
        for stop in self._stop.finditer(text):
            if self._ends_sentence(text, start, stop, has_capitals):
                start = stop.end()
                yield start

    def _unicode_ends(self, text: str) -> Iterator[int]:
        """Where ICU ends a sentence, except after an ASCII stop that `_ends` has decided."""
        for end in accumulate(map(len, SentenceBreaker(text, self._language or ""))):
            stop = next(reversed(_STOP.findall(text, max(end - _LONGEST_ENDING, 0), end)), None)
            if stop is None or not text.endswith("".join(stop), 0, end):
                yield end
            elif "." not in stop[0] and not stop[2] and _BEYOND_LATIN.match(text, end):
                # Chinese and Japanese put no space after an ASCII question mark.
                yield end

    def _ends_sentence(self, text: str, start: int, stop: re.Match[str], has_capitals: bool) -> bool:
        marks, closers, space = stop.groups()
        if marks[-1] in _FULL_WIDTH_STOPS:
            return True
        following = _NEXT_WORD.match(text, stop.end())
        if not space or following is None or text.startswith((".", ",", ";"), stop.end()):
            return False
        next_word, next_has_stop = following.groups()
        if next_word[:1].islower() and (has_capitals or closers) and self._has_case(next_word[0]):
            return False
        if marks != "." or closers:
            return True
        last = _LAST_WORD.search(text, max(start, stop.start() - _LONGEST_ABBREVIATION), stop.start())
        if last is None:
            return True
        word, known = last.group().lower(), self._abbreviations
        if word in known.never_last or (word in known.before_numbers and next_word[:1].isdigit()):
            return False
        short_number = word.isdigit() and len(word) <= 2
        numbers_an_item = short_number and last.start() == start
        initials = _INITIALS.fullmatch(word) and self._has_case(word[0])
        if word in known.sometimes_last or initials or (known.ordinals and short_number and not numbers_an_item):
            return next_word in known.openers and not next_has_stop
        return not numbers_an_item

    def _has_case(self, letter: str) -> bool:
        """Whether a sentence or a name would start with another form of this small letter. Version 1 assumes so."""
        return self._version == 1 or letter.title() != letter
