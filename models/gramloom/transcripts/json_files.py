"""Lists in JSON: our own, Vosk's, mlm-scoring's, Hugging Face's and HyPoradise's."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from gramloom.errors import InputError
from gramloom.rescoring.hypotheses import to_columns
from gramloom.transcripts.fillers import without_fillers, without_noises, without_special_tokens
from gramloom.transcripts.json_records import (
    Record,
    Records,
    checked_id,
    checked_number,
    optional,
    optional_id,
    required,
)
from gramloom.transcripts.lists import NBestList, ReadOptions, document_of, file_id, most, natural_order, numbered_id

_REQUEST_FIELDS = ("hypotheses", "utterance", "document", "reference", "weights", "hot_words", "append")
_SERVICE_FIELDS = ("model", "log_base")
_LARGEST_LENGTH_PENALTY = 10
_LOWEST_USUAL_MEAN = -1.0
"""A recogniser's mean log-probability of a token is usually above this, and its sum for a sentence usually below."""


class _Result(NamedTuple):
    """A record that holds one utterance's hypotheses, in the recogniser's order."""

    where: str
    record: Record
    hypotheses: list[dict[str, Any]]


def read_native(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """Bodies of /v1/rescore. Their texts are left as they are, as the service leaves them."""
    for number, (where, record) in enumerate(records, 1):
        for field in record:
            if field not in _REQUEST_FIELDS and field not in _SERVICE_FIELDS:
                raise InputError(f"{where}: unknown field {field!r}. The fields are {', '.join(_REQUEST_FIELDS)}.")
        hypotheses = required(record, "hypotheses", list, where)
        try:
            to_columns(hypotheses)
        except InputError as error:
            raise InputError(f"{where}: {error}", field=error.field) from None
        yield NBestList(
            optional_id(record, "utterance", where) or numbered_id(path, number),
            hypotheses,
            where,
            optional_id(record, "document", where),
            optional(record, "reference", str, where),
            optional(record, "weights", dict, where),
            optional(record, "hot_words", dict, where),
            append=optional(record, "append", bool, where) is not False,
            named=record.get("utterance") is not None,
        )


def read_vosk(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """Results after SetMaxAlternatives. `confidence` is the negated cost of the path, a natural log."""
    results = []
    for where, record in records:
        if "alternatives" not in record and ("partial" in record or record.get("text") == ""):
            continue
        if "alternatives" not in record:
            raise InputError(f"{where}: this result has no alternatives. Call SetMaxAlternatives(10) before decoding.")
        alternatives = required(record, "alternatives", list, where) or [{"text": "", "confidence": 0.0}]
        hypotheses = [
            scored_text(alternative, f"{where}, alternative {number}", "text", "confidence", without_fillers)
            for number, alternative in enumerate(alternatives, 1)
        ]
        results.append(_Result(where, record, hypotheses))
    while len(results) > 1 and _ends_a_stream(results[-1]):
        results.pop()
    return (replace(nbest, has_fillers=True) for nbest in _named(path, results))


def read_mlm_scoring(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """`{utterance: {"hyp_1": {"score", "text"}, ..., "ref": text}}`, in order of id, as mlm-scoring reads it."""
    for place, record in records:
        for utterance in sorted(record, key=natural_order):
            entry, where = required(record, utterance, dict, place), f"{path}, utterance {utterance!r}"
            keys = sorted((key for key in entry if key.startswith("hyp_")), key=natural_order)
            if not keys:
                raise InputError(f"{where}: there is no hyp_1")
            hypotheses = [scored_text(entry[key], f"{where}, {key}", "text", "score", without_noises) for key in keys]
            name = checked_id(utterance, "the utterance's id", where)
            yield NBestList(name, [*hypotheses], where, document_of(name), optional(entry, "ref", str, where))


def read_hugging_face(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """The output of `generate` with its sequences decoded. A score was divided by length ** length_penalty."""
    results, estimated = [], False
    for where, record in records:
        sequences, scores = (required(record, field, list, where) for field in ("sequences", "sequences_scores"))
        if not sequences or not all(isinstance(text, str) for text in sequences):
            raise InputError(f"{where}: sequences must be texts. Decode them with the tokenizer's batch_decode.")
        texts = [without_special_tokens(text) for text in sequences]
        penalty = checked_number(record.get("length_penalty", 1.0), "length_penalty", where)
        if (lengths := _token_counts(record, where)) is None:
            lengths, estimated = [_estimated_tokens(text) for text in texts], estimated or penalty != 0
        if not len(texts) == len(scores) == len(lengths):
            raise InputError(f"{where}: {len(texts)} sequences have {len(scores)} scores and {len(lengths)} lengths")
        if abs(penalty) > _LARGEST_LENGTH_PENALTY:
            raise InputError(f"{where}: a length_penalty of {penalty} cannot be undone")
        hypotheses = [
            {"text": text, "acoustic": checked_number(score, f"sequences_scores.{index}", where) * length**penalty}
            for index, (text, score, length) in enumerate(zip(texts, scores, lengths, strict=True))
        ]
        results.append(_Result(where, record, hypotheses))
    if estimated:
        options.warn(
            f"{path} does not say how many tokens each sequence has, so its length penalty was undone by counting "
            "words, which is rough. Save beam_indices or lengths too, or generate with length_penalty=0 and save that."
        )
    return _named(path, results)


def read_hyporadise(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """`{"input": texts, "output": reference}`, with an `am_score` or a `score` for each text, or with neither.

    The published files with a `score` hold Whisper's mean for a token, so its default weight is the list's length.
    """
    results = [_Result(where, record, _hyporadise_hypotheses(record, where)) for where, record in records]
    means = all(record.get("score") for _, record in records) and most(
        result.hypotheses[0]["acoustic"] > _LOWEST_USUAL_MEAN for result in results
    )
    for number, (where, record, hypotheses) in enumerate(results, 1):
        utterance = optional_id(record, "utterance", where)
        yield NBestList(
            utterance or numbered_id(path, number),
            [*hypotheses],
            where,
            optional_id(record, "document", where),
            optional(record, "output", str, where),
            named=utterance is not None,
            ranked=True,
            acoustic_weight=fmean(_estimated_tokens(each["text"]) for each in hypotheses) if means else None,
        )


def scored_text(entry: object, where: str, text: str, score: str, clean: Callable[[str], str]) -> dict[str, Any]:
    """The hypothesis in an object whose two fields have the names `text` and `score`."""
    if not isinstance(entry, dict):
        raise InputError(f"{where}: expected an object with {text} and {score}")
    return {
        "text": clean(required(entry, text, str, where)),
        "acoustic": checked_number(entry.get(score), score, where),
    }


def _ends_a_stream(result: _Result) -> bool:
    """Vosk's FinalResult is empty if the audio ended in silence. One that the user has labelled is an utterance."""
    labelled = "utterance" in result.record or "reference" in result.record
    return not labelled and not any(hypothesis["text"] for hypothesis in result.hypotheses)


def _hyporadise_hypotheses(record: Record, where: str) -> list[dict[str, Any]]:
    texts = required(record, "input", list, where)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{where}: input must be a list of texts")
    field = "score" if record.get("am_score") is None else "am_score"
    if (scores := optional(record, field, list, where)) is None:
        return [{"text": without_special_tokens(text)} for text in texts]
    if len(scores) != len(texts):
        raise InputError(f"{where}: input has {len(texts)} texts, but {field} has {len(scores)} numbers")
    return [
        {"text": without_special_tokens(text), "acoustic": checked_number(score, field, where)}
        for text, score in zip(texts, scores, strict=True)
    ]


def _estimated_tokens(text: str) -> float:
    return len(text.split()) + 1


def _token_counts(record: Record, where: str) -> list[float] | None:
    if (beams := optional(record, "beam_indices", list, where)) is not None:
        if not all(isinstance(steps, list) for steps in beams):
            raise InputError(f"{where}: beam_indices must hold a list for each sequence")
        return [max(len(steps) - steps.count(-1), 1) for steps in beams]
    lengths = optional(record, "lengths", list, where)
    if lengths is not None and not all(1 <= checked_number(length, "lengths", where) < 1e9 for length in lengths):
        raise InputError(f"{where}: lengths must be numbers of generated tokens, at least 1")
    return list(lengths) if lengths is not None else None


def _named(path: Path, results: list[_Result]) -> Iterator[NBestList]:
    """Unless a record names its utterance, one list takes the file's name, and several are numbered after it."""
    for number, (where, record, hypotheses) in enumerate(results, 1):
        unnamed = file_id(path) if len(results) == 1 else numbered_id(path, number)
        utterance = optional_id(record, "utterance", where) or unnamed
        document = optional_id(record, "document", where) or document_of(utterance)
        reference = optional(record, "reference", str, where)
        named = len(results) == 1 or utterance != unnamed
        yield NBestList(utterance, [*hypotheses], where, document, reference, named=named, ranked=True)
