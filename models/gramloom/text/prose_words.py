"""Finding the words of running text: punctuation and symbols are dropped, and what is left stands between spaces.

Both versions of the text rules treat ASCII alike, as transcripts of speech do: an apostrophe stays inside a word;
`.`, `,` and `:` stay inside a number; and every other mark separates words, a hyphen too. Version 1 decides each other
character by its category alone. Version 2 leaves the doubtful ones to Unicode's word rules (UAX 29), from ICU.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from icu4py.breakers import WordBreaker

from gramloom.text.characters import composed

_ASCII = bytes(range(128))
_PUNCTUATION = bytes(byte for byte in _ASCII if not chr(byte).isalnum() and byte not in b"\n'.,:")
_PUNCTUATION_TO_SPACE = bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION))
_LOOSE_JOINER = re.compile(
    rb"['.,:](?:(?<=[.,:])(?:(?![0-9])|(?<![0-9].))|(?![A-Za-z0-9\x80-\xff])|(?<![A-Za-z0-9\x80-\xff].))"
)

# While ASCII punctuation is dropped, bytes that UTF-8 never uses stand in for what has to stay.
_SPECIAL_WORDS = ((b"<unk>", b"\xff"), (b"<s>", b"\xfe"), (b"</s>", b"\xfd"))
_INNER_MARKS, _INNER_STAND_INS = b'.,:"', b"\xf9\xfa\xfb\xfc"
_HIDE_INNER_MARK = dict(zip(_INNER_MARKS.decode(), _INNER_STAND_INS.decode(errors="surrogateescape"), strict=True))
_SHOW_INNER_MARKS = bytes.maketrans(_INNER_STAND_INS, _INNER_MARKS)
_INNER_MARK = re.compile('[.,:](?<=\\d.)(?=\\d)|"(?<=[\u05d0-\u05ea].)(?=[\u05d0-\u05ea])')
"""A separator between digits of any script, or the double quote inside a Hebrew abbreviation."""

_VERSION_1_SPELLINGS = {"\u2019": "'", "\u200b": " ", "\u200c": "\u200c"}
_JOINERS = "\u200c\u200d\u180e"
UNSPACED_SCRIPT = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u31f0-\u31ff\u3400-\u9fff\uf900-\ufaff"
    "\uff66-\uff9f\U00020000-\U000323af]"
)
"""A character of Thai, Lao, Burmese, Khmer, Japanese or Chinese, which put no space between words."""

_MOST_REPLACEMENTS = 32
"""Up to here, a pass for each character is quicker than `str.translate`."""
_CACHED_CHARACTERS = 1 << 15


def drop_punctuation(data: bytes, version: int) -> bytes:
    """Lines of UTF-8 with only white space between their words, by the given version of the text rules."""
    if data.isascii():
        return _drop_ascii_punctuation(data)
    present = set(data.translate(None, _ASCII).decode())
    if version == 1:
        return _drop_ascii_punctuation(_respelt(data.decode(), present, _version_1_spelling).encode())
    text = _respelt(data.decode(), present, _spelling)
    if any(character.isdecimal() or "\u05d0" <= character <= "\u05ea" for character in present):
        text = _INNER_MARK.sub(lambda mark: _HIDE_INNER_MARK[mark.group()], text)
    data = _drop_ascii_punctuation(text.encode(errors="surrogateescape")).translate(_SHOW_INNER_MARKS)
    if doubtful := set(filter(_depends_on_neighbours, present)):
        return "\n".join([_segmented(line, doubtful) for line in data.decode().split("\n")]).encode()
    return data


def _drop_ascii_punctuation(data: bytes) -> bytes:
    special = _SPECIAL_WORDS if b"<" in data else ()
    for word, stand_in in special:
        data = data.replace(word, b" %s " % stand_in)
    data = _LOOSE_JOINER.sub(b" ", data.translate(_PUNCTUATION_TO_SPACE))
    for word, stand_in in special:
        data = data.replace(stand_in, word)
    return data


def _respelt(text: str, present: set[str], spelling: Callable[[str], str]) -> str:
    changes = {old: new for old in present if (new := spelling(old)) != old}
    if len(changes) > _MOST_REPLACEMENTS:
        text = text.translate(str.maketrans(changes))
    else:
        for old, new in changes.items():
            text = text.replace(old, new)
    # Removing an invisible character can bring a letter and its accent together.
    return composed(text)


def _version_1_spelling(character: str) -> str:
    if character in _VERSION_1_SPELLINGS:
        return _VERSION_1_SPELLINGS[character]
    category = unicodedata.category(character)
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        return ""
    return character if category[0] in "LMN" else " "


def _spelling(character: str) -> str:
    if character in "\u2018\u2019":
        return "'"
    return character if _depends_on_neighbours(character) else _version_1_spelling(character)


@lru_cache(maxsize=_CACHED_CHARACTERS)
def _depends_on_neighbours(character: str) -> bool:
    """Whether only the text round this character can tell if a word ends there, as with Catalan's middle dot."""
    if character in _JOINERS or UNSPACED_SCRIPT.match(character):
        return True
    if _version_1_spelling(character) != " ":
        return False
    return any(len(list(WordBreaker(side + character + side, ""))) == 1 for side in "a1\u05d0")


def _segmented(line: str, doubtful: set[str]) -> str:
    if doubtful.isdisjoint(line):
        return line
    return " ".join([run if doubtful.isdisjoint(run) else _unicode_words(run) for run in line.split()])


def _unicode_words(run: str) -> str:
    return " ".join([segment for segment in WordBreaker(run, "") if any(map(str.isalnum, segment))])
