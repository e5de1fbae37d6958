"""What each of a CTC model's labels writes: a letter, a word piece, a break between words, or nothing."""

import re
from collections.abc import Sequence

import numpy as np

from gramloom.errors import InputError
from gramloom.runtime.arrays import Bytes, Offsets
from gramloom.runtime.structs import Struct

SPACE = ord(" ")
TOKEN_BREAK = 0x1F
"""Ends a word as a space does, but is left out of the text. For a model of characters, one precedes each character."""

_TOKEN_BREAK_BYTE = bytes([TOKEN_BREAK])
_BLANKS = ("<blank>", "<blk>", "<ctc_blank>", "[blank]", "", "<pad>", "[pad]", "<eps>", "<epsilon>")
_BLANKS_IF_FIRST = ("-", "_")
_SPACES = ("<space>", "[space]", "<spc>")
_WORD_START = "\u2581"
_CONTINUATION = "##"
_SPECIAL = re.compile(r"<[^<>]+>|\[[^\[\]]+\]|\u2047")
_BYTE_PIECE = re.compile("<0x([0-9A-F]{2})>")
_WHITE_SPACE = re.compile(r"\s+")


class Spellings(Struct):
    """Label i writes text[bounds[i] : bounds[i + 1]]."""

    text: Bytes
    bounds: Offsets
    blank: int

    @classmethod
    def of(cls, written: Sequence[str], blank: int) -> "Spellings":
        encoded = [text.encode(errors="surrogateescape") for text in written]
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(text=np.frombuffer(b"".join(encoded), np.uint8), bounds=bounds, blank=blank)


def written_text(spelt: bytes) -> str:
    return spelt.replace(_TOKEN_BREAK_BYTE, b"").strip().decode(errors="replace")


def split_written(spelt: bytes) -> list[str]:
    return [word.decode(errors="replace") for word in spelt.replace(_TOKEN_BREAK_BYTE, b" ").split()]


def blank_of_option(option: str | None) -> str | int | None:
    """On a command line, a number is always an index, even where digits are labels."""
    return int(option) if option and option.isdecimal() and len(option) < 10 else option


def find_blank(labels: Sequence[str], blank: str | int | None) -> int:
    """The blank's index, which may be one past the last label."""
    if blank is None:
        return _usual_blank(labels)
    if isinstance(blank, str) and blank in labels:
        return labels.index(blank)
    if isinstance(blank, int | np.integer) and not isinstance(blank, bool) and 0 <= blank <= len(labels):
        return int(blank)
    raise InputError(
        f"the blank must be one of the labels, or an index from 0 to {len(labels)}, not {blank!r:.60}. "
        f"{len(labels)} means a last column that the labels leave out.",
        field="blank",
    )


def _usual_blank(labels: Sequence[str]) -> int:
    names = [label.lower() for label in labels]
    for name in _BLANKS:
        if name in names:
            return names.index(name)
    if labels[0] in _BLANKS_IF_FIRST:
        return 0
    raise InputError(
        "no label looks like the CTC blank, such as <blank> or <pad>. Name it with --blank LABEL or --blank INDEX. "
        f"If it is a last column that the labels leave out, as NeMo's do, give --blank {len(labels)}.",
        field="blank",
    )


def what_labels_write(labels: Sequence[str], blank: int) -> list[str]:
    """For each column of the emissions: its text, with a space wherever a word ends.

    The blank and special labels, such as <unk>, write nothing. A piece that is one byte of a character is written as
    the error handler `surrogateescape` has it.
    """
    labels = [*labels[:blank], "", *labels[blank + 1 :]]
    if any(label.startswith(_WORD_START) for label in labels):
        written = [_plain(label).replace(_WORD_START, " ") for label in labels]
    elif any(label.startswith(_CONTINUATION) and label.strip("#") for label in labels):
        written = [_word_piece(_plain(label)) for label in labels]
    else:
        written = [" " if label == "|" else _plain(label) for label in labels]
    return [_WHITE_SPACE.sub(" ", text) for text in written]


def _plain(label: str) -> str:
    if label.lower() in _SPACES:
        return " "
    if byte := _BYTE_PIECE.fullmatch(label):
        return bytes.fromhex(byte[1]).decode(errors="surrogateescape")
    return "" if _SPECIAL.fullmatch(label) else label


def _word_piece(label: str) -> str:
    return label.removeprefix(_CONTINUATION) if label.startswith(_CONTINUATION) or not label else f" {label}"
