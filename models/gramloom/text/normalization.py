"""How a model turns a sentence into words. Training and scoring go through the same code.

This is on the path of every score, so it works on a whole batch as one string, and each step has a cheap guard.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from gramloom.errors import InputError

TextMode = Literal["lines", "prose"]

_UNICODE_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INNER_APOSTROPHE = re.compile(r"\u2019(?<=[^\W\d_]\u2019)(?=[^\W\d_])")

_SPACE = rb"[\t\x0b-\r\x1c- ]"
_OPENING_MARKERS = re.compile(rb"\n(?:%s*+</?s>(?=%s|\n))+" % (_SPACE, _SPACE))
# Matched against the reversed text: searching for a run that ends a line would take quadratic time.
_CLOSING_MARKERS_REVERSED = re.compile(rb"\n(?:%s*+>s/?<(?=%s|\n))+" % (_SPACE, _SPACE))

_ASCII = bytes(range(128))
_PUNCTUATION = bytes(byte for byte in _ASCII if not chr(byte).isalnum() and byte not in b"\n'.,:")
_PUNCTUATION_TO_SPACE = bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION))
_LOOSE_JOINER = re.compile(
    rb"['.,:](?:(?<=[.,:])(?:(?![0-9])|(?<![0-9].))|(?![A-Za-z0-9\x80-\xff])|(?<![A-Za-z0-9\x80-\xff].))"
)
# While punctuation is dropped, bytes that UTF-8 never uses stand in for the special words.
_STAND_INS = ((b"<unk>", b"\xff"), (b"<s>", b"\xfe"), (b"</s>", b"\xfd"))
_PROSE_SPELLINGS = {"\u2019": "'", "\u200b": " ", "\u200c": "\u200c"}


def check_text_mode(text_mode: object) -> None:
    """Refuse anything but the name of a text mode."""
    if text_mode not in ("lines", "prose"):
        raise InputError(f"the text mode must be 'lines' or 'prose', not {text_mode!r}", field="text_mode")


@dataclass(frozen=True)
class Normalization:
    """The choices that a model stores, and applies to all of its input."""

    text_mode: TextMode = "lines"
    lowercase: bool = False

    def __post_init__(self) -> None:
        check_text_mode(self.text_mode)
        if not isinstance(self.lowercase, bool):
            raise InputError(f"lowercase must be true or false, not {self.lowercase!r}", field="lowercase")

    def encode(self, sentences: Sequence[str]) -> bytes:
        """UTF-8, a line for each sentence. Any run of the bytes 9-13 and 28-32 separates words."""
        text = _as_lines(sentences)
        if self.lowercase:
            text = text.lower()
        if not text.isascii():
            text = _fold_unicode(_plain_spaces(text))
        try:
            data = text.encode()
        except UnicodeEncodeError as error:
            raise _surrogate_error(text[error.start], text.count("\n", 0, error.start)) from None
        if self.text_mode == "prose":
            data = _drop_punctuation(data)
        if b"<" in data and b"s>" in data:
            data = _drop_edge_markers(data)
        return data

    def words(self, sentence: str) -> list[str]:
        """The words of one sentence, as `encode` finds them."""
        return self.encode([sentence]).decode().split()

    def fold(self, word: str) -> str:
        """The spelling under which the model would hold this one word. It is never split or dropped."""
        if self.lowercase:
            word = word.lower()
        if word.isascii():
            return word
        try:
            word.encode()
        except UnicodeEncodeError as error:
            raise _surrogate_error(word[error.start], None) from None
        return _fold_unicode(word)


def _as_lines(sentences: Sequence[str]) -> str:
    if isinstance(sentences, str):
        raise InputError("expected a list of sentences, not one string. Put it in a list.", field="sentences")
    try:
        text = "\n".join([*sentences, ""])
    except TypeError:
        raise InputError("expected a list of sentences, each a string", field="sentences") from None
    if text.count("\n") != len(sentences):
        text = "".join([sentence.replace("\n", " ") + "\n" for sentence in sentences])
    return text


def _surrogate_error(character: str, sentence: int | None) -> InputError:
    return InputError(
        f"the text holds U+{ord(character):04X}, half of a surrogate pair, which is not a character. "
        "Check how the text was decoded or cut.",
        field=None if sentence is None else f"sentences.{sentence}",
    )


def _plain_spaces(text: str) -> str:
    for space in _UNICODE_SPACES:
        if space in text:
            text = text.replace(space, " ")
    return text.replace("\ufeff", "")


def _fold_unicode(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    return _INNER_APOSTROPHE.sub("'", text) if "\u2019" in text else text


def _drop_edge_markers(data: bytes) -> bytes:
    data = (b"\n" + data).replace(b"\n<s> ", b"\n").replace(b" </s>\n", b"\n")
    if b"s>" in data:
        data = _OPENING_MARKERS.sub(b"\n", data)
        data = _CLOSING_MARKERS_REVERSED.sub(b"\n", data[::-1])[::-1]
    return data[1:]


def _drop_punctuation(data: bytes) -> bytes:
    """Keep letters, marks and digits; an apostrophe inside a word; and `.`, `,` and `:` inside a number.

    A hyphen separates words, as it does in transcripts of speech.
    """
    if not data.isascii():
        data = _drop_unicode_punctuation(data)
    special = _STAND_INS if b"<" in data else ()
    for word, stand_in in special:
        data = data.replace(word, b" %s " % stand_in)
    data = _LOOSE_JOINER.sub(b" ", data.translate(_PUNCTUATION_TO_SPACE))
    for word, stand_in in special:
        data = data.replace(stand_in, word)
    return data


def _drop_unicode_punctuation(data: bytes) -> bytes:
    present = set(data.translate(None, _ASCII).decode())
    changes = {old: new for old in present if (new := _prose_spelling(old)) != old}
    text = data.decode()
    if len(changes) > 32:
        text = text.translate(str.maketrans(changes))
    else:
        for old, new in changes.items():
            text = text.replace(old, new)
    # Removing an invisible character can bring a letter and its accent together.
    return unicodedata.normalize("NFC", text).encode()


def _prose_spelling(character: str) -> str:
    if character in _PROSE_SPELLINGS:
        return _PROSE_SPELLINGS[character]
    category = unicodedata.category(character)
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        return ""
    return character if category[0] in "LMN" else " "
