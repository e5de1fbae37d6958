"""Unicode's composed form and lower case, at a cost that grows in step with the text."""

import re
import unicodedata
from itertools import groupby

# Python counts no combining mark as a word character, so every long run of marks is inside one of these.
_LONG_RUN = re.compile(r"[^\w\s]{32,}")
_DOTLESS_I_LANGUAGES = ("az", "tr")


def composed(text: str) -> str:
    """The text in form NFC.

    Python orders the marks on a letter by insertion sort, which is quadratic, so long runs are put in order first.
    """
    if unicodedata.is_normalized("NFC", text):
        return text
    return unicodedata.normalize("NFC", _LONG_RUN.sub(_in_canonical_order, text))


def _in_canonical_order(run: re.Match[str]) -> str:
    decomposed = "".join([unicodedata.normalize("NFD", character) for character in run.group()])
    groups = groupby(decomposed, key=lambda character: unicodedata.combining(character) > 0)
    return "".join(["".join(sorted(group, key=unicodedata.combining)) for _, group in groups])


def lower_case(text: str, language: str | None) -> str:
    """As `str.lower`, but the dotted capital I becomes a plain i, and in Turkish and Azeri I becomes the dotless i."""
    if not text.isascii():
        text = composed(text).replace("\u0130", "i")
    if language in _DOTLESS_I_LANGUAGES:
        text = text.replace("I", "\u0131")
    return text.lower()
