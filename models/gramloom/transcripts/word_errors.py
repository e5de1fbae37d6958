"""Counting the substitutions, deletions and insertions that turn a reference into a hypothesis, as sclite does."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gramloom.errors import InputError
from gramloom.runtime.arrays import Ids, Integers
from gramloom.text.normalization import Normalization, words_of_each
from gramloom.transcripts.alignment import GAP_COST, SUBSTITUTION_COST, align
from gramloom.transcripts.fillers import without_noises
from gramloom.transcripts.notation import OPTIONAL_WORDS, WORDS, Piece, hypothesis_pieces, reference_pieces

LONGEST_ALIGNED = 50_000
"""In tokens of a reference or a hypothesis: five hours of speech. An alignment's time grows with the square."""

_SHORT = 100
"""Below this many tokens, it is quicker to fill an alignment's whole table than to find the band that matters."""


class WordErrors(NamedTuple):
    """Each has a value for each hypothesis. With a model of characters, the words are characters."""

    errors: Integers
    reference_words: Integers
    """These differ only where the reference offers choices."""


def count_errors(
    reference: str,
    hypotheses: Sequence[str],
    normalization: Normalization,
    *,
    sclite: bool = False,
    clean: Callable[[str], str] = without_noises,
) -> WordErrors:
    """Both sides lose what `clean` drops, and are normalised as the model would. `sclite` is for its notation."""
    texts = [
        reference_pieces(reference, sclite=sclite),
        *(hypothesis_pieces(text, sclite=sclite) for text in hypotheses),
    ]
    said, *heard = _tokens(texts, normalization, clean)
    if (longest := max(map(len, (said, *heard)))) > LONGEST_ALIGNED:
        raise InputError(
            f"errors are counted in utterances of up to {LONGEST_ALIGNED:,} tokens, and this has {longest:,}. "
            "Cut it into segments."
        )
    counts = np.array([align(said, tokens, _band(said, tokens)) for tokens in heard]).reshape(-1, 2)
    return WordErrors(counts[:, 0], counts[:, 1])


def error_rate(errors: float, reference_words: float) -> float:
    """In percent."""
    if not reference_words:
        raise InputError("the references hold no word, so there is no error rate")
    return float(100 * errors / reference_words)


def _tokens(texts: list[list[Piece]], normalization: Normalization, clean: Callable[[str], str]) -> list[Ids]:
    """Each text as `align` takes it."""
    words_of_pieces = iter(words_of_each([clean(piece.text) for pieces in texts for piece in pieces], normalization))
    numbers: dict[str, int] = {}
    arrays = []
    for pieces in texts:
        kinds: list[int] = []
        words: list[int] = []
        for kind, _ in pieces:
            numbered = [numbers.setdefault(word, len(numbers)) for word in next(words_of_pieces)]
            words += numbered if kind in (WORDS, OPTIONAL_WORDS) else [-1]
            kinds += [kind] * (len(words) - len(kinds))
        arrays.append(np.array([kinds, words], np.int32).T.copy())
    return arrays


def _band(reference: Ids, hypothesis: Ids) -> int:
    """The best alignment of plain words costs no more than the one with the fewest errors, which limits its gaps."""
    whole = len(reference) + len(hypothesis)
    if whole < _SHORT or (reference[:, 0] != WORDS).any() or (hypothesis[:, 0] != WORDS).any():
        return whole
    fewest_errors = Levenshtein.distance(reference[:, 1].tolist(), hypothesis[:, 1].tolist(), score_hint=_SHORT)
    return int(fewest_errors * SUBSTITUTION_COST / GAP_COST) + 1
