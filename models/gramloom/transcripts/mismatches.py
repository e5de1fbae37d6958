"""Noticing hypotheses that are written differently from the model's text, or from their references."""

from collections.abc import Sequence

from gramloom.errors import Warn
from gramloom.model import Model, data_of
from gramloom.rescoring.hypotheses import to_columns
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.normalization import Normalization
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.passes import errors_of, located

_LISTS_SAMPLED = 500
_MENDABLE_SHARE = 0.03
_HOPELESS_SHARE = 0.8
_FEWEST_WORDS = 20


def warn_of_mismatches(model: Model, lists: Sequence[NBestList], warn: Warn) -> None:
    """Judged by the first hypothesis of an even sample of the lists."""
    data = data_of(model)
    unknown = UnknownWords(data.vocabulary)
    errors = lenient_errors = words = 0
    for nbest in lists[:: 1 + len(lists) // _LISTS_SAMPLED]:
        with located(nbest):
            first = to_columns(nbest.hypotheses).texts[:1]
            unknown.add(data.encode(first))
        strict = errors_of(nbest, first, model.normalization)
        lenient = errors_of(nbest, first, Normalization("prose", lowercase=True))
        if strict and lenient:
            errors += int(strict.errors[0])
            lenient_errors += int(lenient.errors[0])
            words += strict.reference_words
    for message in unknown.warnings():
        warn(message)
    if errors - lenient_errors > max(1, _MENDABLE_SHARE * words):
        warn(
            f"{1 - lenient_errors / errors:.0%} of the word errors are only differences of letter case or punctuation "
            "between hypotheses and references. Write both in one way, or use a model with --text prose --lowercase."
        )
    elif words >= _FEWEST_WORDS and errors > _HOPELESS_SHARE * words:
        warn("nearly every word differs from its reference. Check that the references belong to these lists.")
