"""Lists in JSON: our own, Vosk's, mlm-scoring's and Hugging Face's."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.rescoring.hypotheses import Hypothesis, to_columns
from gramloom.rescoring.weights import finite_number
from gramloom.transcripts.lists import (
    NBestList,
    ReadOptions,
    document_of,
    file_id,
    natural_order,
    without_fillers,
)

Records = list[tuple[str, dict[str, Any]]]
"""A file's top-level objects, each after its place for messages."""

_REQUEST_FIELDS = ("hypotheses", "utterance", "document", "reference", "weights", "hot_words", "append")
_SERVICE_FIELDS = ("model", "log_base")
_SPACE = re.compile(r"\s*")


def json_records(text: str, name: str) -> Records:
    """The objects of JSON Lines, of indented objects one after another, or of an array."""
    decoder = json.JSONDecoder()
    records: Records = []
    line, start, end = 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line += text.count("\n", start, space.end())
        start, where = space.end(), f"{name}, line {line}"
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            inside = "" if error.lineno == line else f" at line {error.lineno}, in the record that starts here"
            raise InputError(f"{where}: not valid JSON ({error.msg.removesuffix(' at')}{inside})") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{where}: this JSON cannot be read ({error})") from error
        if isinstance(value, list):
            records += [(f"{where}, item {number}", item) for number, item in enumerate(value, 1)]
        else:
            records.append((where, value))
    for where, record in records:
        if not isinstance(record, dict):
            raise InputError(f"{where}: expected a JSON object, and found {json.dumps(record):.60}")
    return records


def read_native(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """Bodies of /v1/rescore. Their texts are left as they are, as the service leaves them."""
    for number, (where, record) in enumerate(records, 1):
        for field in record:
            if field not in _REQUEST_FIELDS and field not in _SERVICE_FIELDS:
                raise InputError(f"{where}: unknown field {field!r}. The fields are {', '.join(_REQUEST_FIELDS)}.")
        hypotheses = _field(record, "hypotheses", list, where)
        try:
            to_columns(hypotheses)
        except InputError as error:
            raise InputError(f"{where}: {error}", field=error.field) from None
        yield NBestList(
            _id(record, "utterance", where) or f"{file_id(path)}-{number:06}",
            hypotheses,
            where,
            _id(record, "document", where),
            _optional(record, "reference", str, where),
            _optional(record, "weights", dict, where),
            _optional(record, "hot_words", dict, where),
            append=_optional(record, "append", bool, where) is not False,
            named=record.get("utterance") is not None,
        )


def read_vosk(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """Results after SetMaxAlternatives. `confidence` is the negated cost of the path, a natural log."""
    lists: list[tuple[str, dict[str, Any], list[Hypothesis]]] = []
    for where, record in records:
        if "alternatives" not in record and ("partial" in record or record.get("text") == ""):
            continue
        if "alternatives" not in record:
            raise InputError(f"{where}: this result has no alternatives. Call SetMaxAlternatives(10) before decoding.")
        alternatives = _field(record, "alternatives", list, where) or [{"text": "", "confidence": 0.0}]
        places = (f"{where}, alternative {number}" for number in range(1, len(alternatives) + 1))
        lists.append((where, record, [_scored(*pair, "confidence") for pair in zip(alternatives, places, strict=True)]))
    yield from _named(path, lists)


def read_mlm_scoring(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """`{utterance: {"hyp_1": {"score", "text"}, ..., "ref": text}}`, in order of id, as mlm-scoring reads it."""
    for place, record in records:
        for utterance in sorted(record, key=natural_order):
            entry, where = _field(record, utterance, dict, place), f"{path}, utterance {utterance!r}"
            keys = sorted((key for key in entry if key.startswith("hyp_")), key=natural_order)
            if not keys:
                raise InputError(f"{where}: there is no hyp_1")
            hypotheses = [_scored(entry[key], f"{where}, {key}", "score") for key in keys]
            name = _checked_id(utterance, "the utterance's id", where)
            yield NBestList(name, hypotheses, where, document_of(name), _optional(entry, "ref", str, where))


def read_hugging_face(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """The output of `generate` with its sequences decoded. A score was divided by length ** length_penalty."""
    lists, estimated = [], False
    for where, record in records:
        sequences, scores = (_field(record, field, list, where) for field in ("sequences", "sequences_scores"))
        if not sequences or not all(isinstance(text, str) for text in sequences):
            raise InputError(f"{where}: sequences must be texts. Decode them with the tokenizer's batch_decode.")
        texts = [without_fillers(re.sub(r"<\|.*?\|>", " ", text)) for text in sequences]
        penalty = _number(record.get("length_penalty", 1.0), "length_penalty", where)
        if (lengths := _token_counts(record, where)) is None:
            lengths, estimated = [len(text.split()) + 1 for text in texts], estimated or penalty != 0
        if not len(texts) == len(scores) == len(lengths):
            raise InputError(f"{where}: {len(texts)} sequences have {len(scores)} scores and {len(lengths)} lengths")
        if abs(penalty) > 10:
            raise InputError(f"{where}: a length_penalty of {penalty} cannot be undone")
        hypotheses: list[Hypothesis] = [
            {"text": text, "acoustic": _number(score, f"sequences_scores.{index}", where) * length**penalty}
            for index, (text, score, length) in enumerate(zip(texts, scores, lengths, strict=True))
        ]
        lists.append((where, record, hypotheses))
    if estimated:
        options.warn(
            f"{path} does not say how many tokens each sequence has, so its length penalty was undone by counting "
            "words, which is rough. Save beam_indices or lengths too, or generate with length_penalty=0 and save that."
        )
    yield from _named(path, lists)


def _token_counts(record: dict[str, Any], where: str) -> list[float] | None:
    if (beams := _optional(record, "beam_indices", list, where)) is not None:
        if not all(isinstance(steps, list) for steps in beams):
            raise InputError(f"{where}: beam_indices must hold a list for each sequence")
        return [max(len(steps) - steps.count(-1), 1) for steps in beams]
    lengths = _optional(record, "lengths", list, where)
    if lengths is not None and not all(1 <= _number(length, "lengths", where) < 1e9 for length in lengths):
        raise InputError(f"{where}: lengths must be numbers of generated tokens, at least 1")
    return list(lengths) if lengths is not None else None


def _named(path: Path, lists: list[tuple[str, dict[str, Any], list[Hypothesis]]]) -> Iterator[NBestList]:
    """Unless a record names its utterance, one list takes the file's name, and several are numbered after it."""
    for number, (where, record, hypotheses) in enumerate(lists, 1):
        unnamed = file_id(path) if len(lists) == 1 else f"{file_id(path)}-{number:06}"
        utterance = _id(record, "utterance", where) or unnamed
        document = _id(record, "document", where) or document_of(utterance)
        named = len(lists) == 1 or utterance != unnamed
        yield NBestList(utterance, hypotheses, where, document, _optional(record, "reference", str, where), named=named)


def _scored(entry: object, where: str, score: str) -> Hypothesis:
    if not isinstance(entry, dict):
        raise InputError(f"{where}: expected an object with text and {score}")
    return {
        "text": without_fillers(_field(entry, "text", str, where)),
        "acoustic": _number(entry.get(score), score, where),
    }


def _number(value: object, field: str, where: str) -> float:
    try:
        return finite_number(value, field)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _field(record: dict[str, Any], field: str, kind: type, where: str) -> Any:
    if not isinstance(record.get(field), kind):
        wanted = {list: "a list", dict: "an object", str: "a string", bool: "true or false"}[kind]
        raise InputError(f"{where}: {field} must be {'' if field in record else 'given, as '}{wanted}", field=field)
    return record[field]


def _optional(record: dict[str, Any], field: str, kind: type, where: str) -> Any:
    return None if record.get(field) is None else _field(record, field, kind, where)


def _id(record: dict[str, Any], field: str, where: str) -> str | None:
    value = record.get(field)
    return None if value is None else _checked_id(str(value) if type(value) is int else value, field, where)


def _checked_id(value: object, field: str, where: str) -> str:
    if not isinstance(value, str) or value.split() != [value] or not value.isprintable():
        raise InputError(f"{where}: {field} must be a string with no white space or control character, not {value!r}")
    return value
