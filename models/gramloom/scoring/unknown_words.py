"""Noticing text that is written differently from the model's: the commonest silent failure."""

import re

import numpy as np

from gramloom.evaluation.model_data import Encoded
from gramloom.text.prose_words import UNSPACED_SCRIPT
from gramloom.text.vocabulary import Vocabulary

_SAMPLE = 2000
_LONGEST_SAMPLED_WORD = 200
_FEWEST_UNKNOWN = 2
_LONGEST_UNSPACED_WORD = 6
_SUSPICIOUS_SHARE, _MENDABLE_SHARE = 0.15, 0.03
_FIRST_TO_LAST_LETTER = re.compile(r"\w(?:.*\w)?", re.DOTALL)
_PIECE_MARK = re.compile("[\u2581\u0120]|^##|@@$")


def _shortened(word: str) -> str:
    """The two ends of a very long word. A search through megabytes would hold up a server's other threads."""
    end = _LONGEST_SAMPLED_WORD // 2
    return word if len(word) <= _LONGEST_SAMPLED_WORD else word[:end] + word[-end:]


def _without_edge_punctuation(word: str) -> str:
    core = _FIRST_TO_LAST_LETTER.search(word)
    return core.group() if core else ""


def _is_unspaced(words: list[str]) -> bool:
    return 2 * sum(len(UNSPACED_SCRIPT.findall(word)) > _LONGEST_UNSPACED_WORD for word in words) > len(words)


_CURES = (
    (str.lower, "Folding the text to lower case would mend {}: do that, or train with --lowercase."),
    (str.upper, "The model is in upper case, and folding the text to it would mend {}: do that, or use --lowercase "
     "when you train or import the model."),
    (_without_edge_punctuation, "Removing punctuation would mend {}: do that, or train with --text prose."),
    (lambda word: _without_edge_punctuation(word).lower(),
     "Folding to lower case and removing punctuation would mend {}: do that, or train with --text prose --lowercase."),
)  # fmt: skip


class UnknownWords:
    """Watches the text that a model scores."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.words = self.oovs = 0
        self._sample: list[str] = []

    def add(self, text: Encoded) -> None:
        unknown = np.flatnonzero(text.ids < 0)
        self.words += len(text.ids) - len(text.bounds) + 1
        self.oovs += len(unknown)
        sampled = unknown[: _SAMPLE - len(self._sample)].tolist()
        self._sample += (_shortened(text.tokens.spelling(place)) for place in sampled)

    def warnings(self) -> list[str]:
        if self.oovs < _FEWEST_UNKNOWN:
            return []
        share = self.oovs / self.words
        problem = f"{share:.0%} of the words ({self.oovs:,} of {self.words:,}) are unknown to the model."
        if share * self._share_of_sample([bool(_PIECE_MARK.search(word)) for word in self._sample]) >= _MENDABLE_SHARE:
            return [f"{problem} Many look like subword pieces: join them into words first."]
        if share > 0.5 and all(word.isdigit() for word in self._sample):
            return [f"{problem} They look like word ids: turn them into words first, as Kaldi's int2sym.pl does."]
        if share > 0.5 and _is_unspaced(self._sample):
            return [f"{problem} They look unsegmented: put spaces between words, or train with --text characters."]
        mended = [self._share_of_sample([mend(word) in self.vocabulary for word in self._sample]) for mend, _ in _CURES]
        best = next(number for number, part in enumerate(mended) if part >= 0.9 * max(mended))
        if share * mended[best] >= _MENDABLE_SHARE:
            return [f"{problem} {_CURES[best][1].format(f'{mended[best]:.0%} of them')}"]
        if share >= _SUSPICIOUS_SHARE:
            return [f"{problem} Check that the text is in the language and form that the model was trained on."]
        return []

    def _share_of_sample(self, flags: list[bool]) -> float:
        return sum(flags) / len(self._sample)
