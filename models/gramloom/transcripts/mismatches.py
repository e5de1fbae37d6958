"""Noticing lists that do not suit the model or their references."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gramloom.errors import Warn
from gramloom.model import Model, data_of
from gramloom.rescoring.hypotheses import to_columns
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.normalization import Normalization, new_normalization
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.passes import errors_of, located
from gramloom.transcripts.word_errors import WordErrors

_LISTS_SAMPLED = 500
_MOST_CHARACTERS_COMPARED = 40_000
_MENDABLE_SHARE = 0.03
_HOPELESS_SHARE = 0.8
_FEWEST_WORDS = 20


def warn_of_lone_lists(model: Model, lists: Sequence[NBestList], warn: Warn) -> None:
    """For a pass that is meant to use the model's caches."""
    documents = [nbest.document for nbest in lists if nbest.document is not None]
    if len(lists) > 1 and len(set(documents)) == len(documents) and _has_cache(model.describe()["parts"]):
        warn(
            "no two lists share a document, so the model's caches stay empty. If they belong to longer recordings, "
            "group them with --segments or --document-pattern. If not, --no-cache silences this warning."
        )


def _has_cache(part: Mapping[str, Any]) -> bool:
    return part["kind"] == "cache" or any(map(_has_cache, part["parts"]))


def warn_of_mismatches(model: Model, lists: Sequence[NBestList], warn: Warn) -> None:
    """Judged by the first hypothesis of an even sample of the lists."""
    data = data_of(model)
    unknown = UnknownWords(data.vocabulary)
    errors = lenient_errors = words = 0
    for nbest in lists[:: 1 + len(lists) // _LISTS_SAMPLED]:
        with located(nbest):
            first = to_columns(nbest.hypotheses).texts[:1]
            unknown.add(data.encode(first))
        if len(first[0]) + len(nbest.reference or "") > _MOST_CHARACTERS_COMPARED:
            continue
        strict = errors_of(nbest, first, model.normalization)
        lenient = _lenient_errors(nbest, first[0], model.normalization)
        if strict and lenient:
            errors += int(strict.errors[0])
            lenient_errors += int(lenient.errors[0])
            words += int(strict.reference_words[0])
    for message in unknown.warnings():
        warn(message)
    if errors - lenient_errors > max(1, _MENDABLE_SHARE * words):
        by_characters = model.normalization.text_mode == "characters"
        other_model = "" if by_characters else ", or use a model with --text prose --lowercase"
        warn(
            f"{1 - lenient_errors / errors:.0%} of the errors are only differences of letter case or punctuation "
            f"between hypotheses and references. Write both in one way{other_model}."
        )
    elif words >= _FEWEST_WORDS and errors > _HOPELESS_SHARE * words:
        warn("nearly every word differs from its reference. Check that the references belong to these lists.")


def _lenient_errors(nbest: NBestList, text: str, normalization: Normalization) -> WordErrors | None:
    """The errors that remain without letter case and punctuation, in the model's own unit."""
    prose = new_normalization("prose", True, normalization.language)
    if normalization.text_mode != "characters" or nbest.reference is None:
        return errors_of(nbest, [text], prose)
    reference, text = (" ".join(prose.words(each)) for each in (nbest.reference, text))
    return errors_of(replace(nbest, reference=reference), [text], normalization)
