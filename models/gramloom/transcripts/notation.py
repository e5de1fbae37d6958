"""sclite's notation for references: choices such as `{ a / an / @ }`, where `@` is no word, and optional words."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from gramloom.errors import InputError

WORDS, OPTIONAL_WORDS, NO_WORD, OPEN, OR, CLOSE = range(6)
"""The kinds of piece. The last three are the marks of a choice."""

DEEPEST_CHOICE = 30

_MARKS = {"{": OPEN, "/": OR, "}": CLOSE}
_SCLITE_MARK = re.compile(r"(?<![^\s{}/])\{|[/}]")
_SPACED_MARK = re.compile(r"(?<!\S)[{/}](?!\S)")


class Piece(NamedTuple):
    kind: int
    text: str = ""


def reference_pieces(text: str, *, sclite: bool) -> list[Piece]:
    """Outside sclite's files, brackets are part of the text, and only a choice with spaces round its marks is one."""
    if sclite:
        return _pieces(text, _SCLITE_MARK, optional_words=True)
    try:
        pieces = _pieces(text, _SPACED_MARK, optional_words=False)
    except InputError:
        pieces = []
    return pieces if Piece(OR) in pieces else [Piece(WORDS, text)]


def hypothesis_pieces(text: str, *, sclite: bool) -> list[Piece]:
    """sclite lets a hypothesis have optional words too."""
    if not sclite or "(" not in text:
        return [Piece(WORDS, text)]
    return list(_runs(text, optional_words=True, no_word=False))


def _pieces(text: str, marks: re.Pattern[str], *, optional_words: bool) -> list[Piece]:
    pieces: list[Piece] = []
    depth = start = 0
    for mark in marks.finditer(text):
        kind = _MARKS[mark[0]]
        if kind != OPEN and not depth:
            continue
        pieces += _runs(text[start : mark.start()], optional_words=optional_words, no_word=optional_words or depth > 0)
        start, depth = mark.end(), depth + (kind == OPEN) - (kind == CLOSE)
        if depth > DEEPEST_CHOICE:
            raise InputError(f"the reference's choices are nested more than {DEEPEST_CHOICE} deep")
        # A blank alternative is no alternative: only @ offers to leave the words out.
        if kind != OPEN and pieces[-1].kind == OR:
            pieces.pop()
        if kind != OR or pieces[-1].kind != OPEN:
            pieces.append(Piece(kind))
    if depth:
        raise InputError("the reference opens a choice with { and does not close it")
    return [*pieces, *_runs(text[start:], optional_words=optional_words, no_word=optional_words)]


def _runs(text: str, *, optional_words: bool, no_word: bool) -> Iterator[Piece]:
    def kind_of(word: str) -> int:
        if optional_words and len(word) > 2 and word[0] == "(" and word[-1] == ")":
            return OPTIONAL_WORDS
        return NO_WORD if no_word and word == "@" else WORDS

    for kind, words in groupby(text.split(), kind_of):
        if kind == NO_WORD:
            yield from (Piece(kind) for _ in words)
        else:
            yield Piece(kind, " ".join(word[1:-1] if kind == OPTIONAL_WORDS else word for word in words))
