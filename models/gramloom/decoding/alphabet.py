"""Matching a CTC model's labels to the way in which the language model's words are written."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gramloom.decoding.labels import TOKEN_BREAK, Spellings, find_blank, what_labels_write
from gramloom.errors import InputError, Warn
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.arrays import Integers
from gramloom.text.characters import lower_case
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import UNKNOWN

_SAMPLED_WORDS = 5000
_STRAY_SHARE = 0.02
"""A model has one letter case if no more of its text than this has letters of the other."""
_SUSPICIOUS_SHARE = 0.05
_PARTS_OF_WORDS = "'\u2019-"


class Alphabet:
    """The labels, written as the model writes."""

    def __init__(self, labels: Sequence[str], blank: str | int | None, data: ModelData, warn: Warn) -> None:
        self.blank = find_blank(labels, blank)
        written, shares = what_labels_write(labels, self.blank), _commonest_words(data)
        self.match_case = _case_matcher("".join(written), shares, data.normalization)
        """Puts any text in the letter case that the decoder writes."""
        written = [_as_normalised(self.match_case(text), data.normalization) for text in written]
        if data.normalization.text_mode == "characters":
            written = list(map(_broken_into_characters, written))
        elif not any(" " in text for text in written):
            raise InputError(
                "no label separates words: there is no | or space, and no piece starts with \u2581 or ##. Write the "
                "separator as |. For a language without spaces, train the model with --text characters.",
                field="labels",
            )
        self._letters = set("".join(written))
        _check_letters(self._letters, shares, warn)
        self.width = len(written)
        self.silent = np.array([at for at, text in enumerate(written) if not text and at != self.blank], np.int64)
        """The labels that write nothing, and so count as the blank."""
        self.spellings = Spellings.of(written, self.blank)
        self._written = written

    def as_written(self, text: str) -> str:
        """A user's text as the decoder would write it: in its letter case, and without punctuation that it lacks."""
        text = self.match_case(text)
        if "\u2019" not in self._letters:
            text = text.replace("\u2019", "'")
        lacking = (each for each in set(text) - self._letters if unicodedata.category(each).startswith("P"))
        return text.translate({ord(each): "" if each == "'" else " " for each in lacking})

    def can_spell(self, text: str) -> bool:
        letters = "".join(self.as_written(text).split())
        return self._letters.issuperset(letters) or any(map(_is_byte, self._letters))

    def collapse(self, alignment: Integers) -> str:
        """The text of one label for each frame."""
        labels = alignment[np.diff(alignment, prepend=-1) != 0].tolist()
        text = "".join([self._written[label] for label in labels]).replace(chr(TOKEN_BREAK), "")
        return " ".join(text.encode(errors="surrogateescape").decode(errors="replace").split())


def _commonest_words(data: ModelData) -> dict[str, float]:
    """Each with its share of running text."""
    logprobs = data.unigram_logprobs[UNKNOWN + 1 :].astype(np.float64)
    commonest = np.argsort(-logprobs, kind="stable")[:_SAMPLED_WORDS]
    probs = np.exp(logprobs[commonest] - logprobs.max(initial=-np.inf))
    words = [data.vocabulary[UNKNOWN + 1 + place] for place in commonest.tolist()]
    return dict(zip(words, (probs / probs.sum()).tolist(), strict=True))


def _case_matcher(letters: str, shares: dict[str, float], normalization: Normalization) -> Callable[[str], str]:
    """Text is left as it is only where both the labels and the model have both cases."""
    with_capitals = sum(share for word, share in shares.items() if word != word.lower())
    with_small_letters = sum(share for word, share in shares.items() if word != word.upper())
    if min(with_capitals, with_small_letters) > _STRAY_SHARE and letters not in (letters.lower(), letters.upper()):
        return str
    return str.upper if with_capitals > with_small_letters else partial(lower_case, language=normalization.language)


def _as_normalised(text: str, normalization: Normalization) -> str:
    """A model of prose never sees punctuation, so a label does not write any."""
    if normalization.text_mode != "prose" or text.strip().isalpha():
        return text
    return "".join(
        character
        for character in text.replace("\u2019", "'")
        if character in f" {_PARTS_OF_WORDS}" or _is_byte(character) or normalization.words(f"a{character}") != ["a"]
    )


def _is_byte(character: str) -> bool:
    return "\udc80" <= character <= "\udcff"


def _broken_into_characters(text: str) -> str:
    continues = [character == " " or "\udc80" <= character < "\udcc0" for character in text]
    return "".join(each if same else chr(TOKEN_BREAK) + each for each, same in zip(text, continues, strict=True))


def _check_letters(letters: set[str], shares: dict[str, float], warn: Warn) -> None:
    """Complain if the labels cannot spell the model's words."""
    if any(map(_is_byte, letters)):
        return
    unspellable = {word: share for word, share in shares.items() if not letters.issuperset(word)}
    if (share := sum(unspellable.values())) < _SUSPICIOUS_SHARE:
        return
    missing: Counter[str] = Counter()
    for word, part in unspellable.items():
        missing.update(dict.fromkeys(sorted(set(word) - letters), round(1e6 * part)))
    examples = " ".join(character for character, _ in missing.most_common(8))
    problem = f"the labels cannot spell {share:.0%} of the model's text, since none of them writes: {examples}."
    own_letters = {letter for letter in letters if letter.isalpha()}
    if share > 0.5 and 2 * len(own_letters & set("".join(shares))) <= len(own_letters):
        raise InputError(f"{problem} Use a model of the recogniser's language and script.", field="labels")
    warn(f"{problem} Train the model on text as the recogniser writes it, for example with --text prose --lowercase.")
