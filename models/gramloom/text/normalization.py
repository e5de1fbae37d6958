"""How a model turns a sentence into words. Training and scoring go through the same code.

This is on the path of every score, so it works on a whole batch as one string, and each step has a cheap guard.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, cast, get_args

from gramloom.errors import InputError, ModelFileError
from gramloom.text.characters import composed, lower_case
from gramloom.text.languages import language_of
from gramloom.text.prose_words import drop_punctuation

TextMode = Literal["lines", "prose", "characters", "raw"]
TEXT_MODES = get_args(TextMode)
LATEST_RULES = 2

ASCII_SPACES = "\t\n\x0b\x0c\r\x1c\x1d\x1e\x1f "
_RAW_TOKEN = re.compile(f"[^{ASCII_SPACES}]+")
_UNICODE_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INNER_APOSTROPHE = re.compile(r"\u2019(?<=[^\W\d_]\u2019)(?=[^\W\d_])")

_SPACE = rb"[\t\x0b-\r\x1c- ]"
_OPENING_MARKERS = re.compile(rb"\n(?:%s*+</?s>(?=%s|\n))+" % (_SPACE, _SPACE))
# Matched against the reversed text: searching for a run that ends a line would take quadratic time.
_CLOSING_MARKERS_REVERSED = re.compile(rb"\n(?:%s*+>s/?<(?=%s|\n))+" % (_SPACE, _SPACE))


def check_text_mode(text_mode: object) -> None:
    """Refuse anything but the name of a text mode."""
    if text_mode not in TEXT_MODES:
        raise InputError(
            f"the text mode must be 'lines' or 'prose', or else 'characters' or 'raw', not {text_mode!r}",
            field="text_mode",
        )


@dataclass(frozen=True)
class Normalization:
    """The text rules that a model stores, and applies to all of its input.

    The defaults are what a model file means if it lacks the field. `new_normalization` gives a new model's rules.
    """

    text_mode: TextMode = "lines"
    lowercase: bool = False
    language: str | None = None
    version: int = 1
    """Version 2 brought Unicode's word and sentence rules to prose, and the language to abbreviations and case."""

    def __post_init__(self) -> None:
        check_text_mode(self.text_mode)
        if not isinstance(self.lowercase, bool):
            raise InputError(f"lowercase must be true or false, not {self.lowercase!r}", field="lowercase")
        if self.lowercase and self.text_mode == "raw":
            raise InputError("--text raw changes no token, so it cannot go with --lowercase", field="lowercase")
        if self.language is not None:
            object.__setattr__(self, "language", language_of(self.language))
        if self.version not in range(1, LATEST_RULES + 1):
            raise ModelFileError(f"the model has version {self.version!r} of the text rules. Upgrade gramloom.")

    def encode(self, sentences: Sequence[str]) -> bytes:
        """UTF-8, a line for each sentence. Any run of the bytes 9-13 and 28-32 separates words."""
        text, mode = _as_lines(sentences), self.text_mode
        if self.lowercase:
            text = self._lower(text)
        if not text.isascii() and mode != "raw":
            text = _fold_unicode(_plain_spaces(text))
        if mode == "characters":
            text = _spaced_characters(text)
        try:
            data = text.encode()
        except UnicodeEncodeError as error:
            raise _surrogate_error(text[error.start], text.count("\n", 0, error.start)) from None
        if mode == "prose":
            data = drop_punctuation(data, self.version)
        if b"<" in data and b"s>" in data:
            data = _drop_edge_markers(data)
        return data

    def words(self, sentence: str) -> list[str]:
        """The words of one sentence, as `encode` finds them."""
        return words_of_each([sentence], self)[0]

    def fold(self, word: str) -> str:
        """The spelling under which the model would hold this one word. It is never split or dropped."""
        if self.lowercase:
            word = self._lower(word)
        if word.isascii():
            return word
        try:
            word.encode()
        except UnicodeEncodeError as error:
            raise _surrogate_error(word[error.start], None) from None
        return word if self.text_mode == "raw" else _fold_unicode(word)

    def _lower(self, text: str) -> str:
        return text.lower() if self.version == 1 else lower_case(text, self.language)


def new_normalization(text_mode: str, lowercase: bool, language: str | None) -> Normalization:
    """The latest rules, with the user's options."""
    return Normalization(cast(TextMode, text_mode), lowercase, language, LATEST_RULES)


def options_of(normalization: Normalization) -> dict[str, str | bool]:
    """The options that the user chose, ready for JSON."""
    language = {"language": normalization.language} if normalization.language else {}
    return {"text_mode": normalization.text_mode, "lowercase": normalization.lowercase, **language}


def encode_one(sentence: str, normalization: Normalization) -> bytes:
    """As `encode` for one sentence, but quicker for a plain one, which no rule changes."""
    is_plain = sentence.isascii() and "<" not in sentence and "\n" not in sentence
    if is_plain and normalization.text_mode in ("lines", "raw") and not normalization.lowercase:
        return sentence.encode() + b"\n"
    return normalization.encode([sentence])


def words_of_each(sentences: Sequence[str], normalization: Normalization) -> list[list[str]]:
    """The words of each sentence, as `encode` finds them."""
    lines = normalization.encode(sentences).decode().split("\n")[:-1]
    return list(map(field_splitter(normalization.text_mode), lines))


def field_splitter(text_mode: str) -> Callable[[str], list[str]]:
    """What splits a line at white space. In raw text, a no-break space and its like are tokens."""
    return _RAW_TOKEN.findall if text_mode == "raw" else str.split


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
    text = composed(text)
    return _INNER_APOSTROPHE.sub("'", text) if "\u2019" in text else text


def _spaced_characters(text: str) -> str:
    """A space between characters. The special words stay whole, and a zero-width space is a space."""
    spaced = " ".join(text.replace("\u200b", " "))
    if "<" in text:
        for word in ("<unk>", "<s>", "</s>"):
            spaced = spaced.replace(" ".join(word), word)
    return spaced


def _drop_edge_markers(data: bytes) -> bytes:
    data = (b"\n" + data).replace(b"\n<s> ", b"\n").replace(b" </s>\n", b"\n")
    if b"s>" in data:
        data = _OPENING_MARKERS.sub(b"\n", data)
        data = _CLOSING_MARKERS_REVERSED.sub(b"\n", data[::-1])[::-1]
    return data[1:]
