"""Splitting running text into sentences, by rules. The abbreviations are English."""

import re

_TITLES = """mr mrs ms messrs mme mlle dr prof rev hon gen col brig lt lieut maj capt sgt adm cmdr gov sen rep pres supt
    st mt ft vs v cf viz e.g i.e"""
_BEFORE_NUMBERS = """no nos vol vols p pp art sec ch chap fig figs eq par para stat res doc approx ca est
    jan feb mar apr jun jul aug sep sept oct nov dec"""
_OTHER_ABBREVIATIONS = "etc jr sr esq inc ltd co corp bros dept univ ave blvd rd al ph.d"
_SENTENCE_OPENERS = """A An The This That These Those There Here It Its I We You He She They My Our Your His Her Their
    And But Or So Yet If As When While Although Because However In On At For To By With From After Before Since
    What Why How Who Where Now Then Today No Not Let All Some Many Most Each Every"""

_NEVER_LAST = frozenset(_TITLES.split())
_NUMBERING = frozenset(_BEFORE_NUMBERS.split())
_SOMETIMES_LAST = frozenset(_OTHER_ABBREVIATIONS.split())
_OPENERS = frozenset(_SENTENCE_OPENERS.split())

_CLOSERS = "\"')\\]_*\u2019\u201d\xbb\u300d\u300f\uff09"
_SPACED_STOPS = ".!?\u2026\u061f\u06d4\u0964\u0965"
_FULL_WIDTH_STOPS = "\u3002\uff01\uff1f"
_STOP = re.compile(f"([{_SPACED_STOPS}{_FULL_WIDTH_STOPS}]+)([{_CLOSERS}]*)( ?)")
_NEXT_WORD = re.compile(r"\W{0,8}(\w*)(\.?)")
_LAST_WORD = re.compile(r"(?<![\w'\u2019])(?:\w+\.)*\w+$")
_INITIALS = re.compile(r"(?:[^\W\d_]\.)*[^\W\d_]")
_WORD_CHARACTER = re.compile(r"[^\W_]")
_MARKER = re.compile(r"</?s>")
_LONGEST_ABBREVIATION = 12


def split_sentences(paragraph: str) -> list[str]:
    """The paragraph's sentences, with single spaces for its line breaks. Pieces that hold no word are dropped."""
    text = " ".join(paragraph.split())
    has_capitals = text != text.lower()
    pieces, start = [], 0
    for stop in _STOP.finditer(text):
        if _ends_sentence(text, start, stop, has_capitals):
            pieces.append(text[start : stop.end()])
            start = stop.end()
    pieces.append(text[start:])
    if "s>" in text:
        pieces = [sentence for piece in pieces for sentence in _MARKER.split(piece)]
    return [piece.strip() for piece in pieces if _WORD_CHARACTER.search(piece)]


def _ends_sentence(text: str, start: int, stop: re.Match[str], has_capitals: bool) -> bool:
    marks, closers, space = stop.groups()
    if marks[-1] in _FULL_WIDTH_STOPS:
        return True
    following = _NEXT_WORD.match(text, stop.end())
    if not space or following is None or text.startswith((".", ",", ";"), stop.end()):
        return False
    next_word, next_has_stop = following.groups()
    if next_word[:1].islower() and (has_capitals or closers):
        return False
    last = _LAST_WORD.search(text, max(start, stop.start() - _LONGEST_ABBREVIATION), stop.start())
    if marks != "." or closers or last is None:
        return True
    word = last.group().lower()
    if word in _NEVER_LAST or (word in _NUMBERING and next_word[:1].isdigit()):
        return False
    if word in _SOMETIMES_LAST or _INITIALS.fullmatch(word):
        return next_word in _OPENERS and not next_has_stop
    numbers_an_item = word.isdigit() and len(word) <= 2 and last.start() == start
    return not numbers_an_item
