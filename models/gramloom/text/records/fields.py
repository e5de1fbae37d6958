"""What all kinds of record share: which field holds the text, and which the id."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gramloom.errors import InputError

PLAIN = "line"
"""The `--field` that reads any file as plain text."""
AS_PLAIN_TEXT = f"--field {PLAIN} to read it as plain text"

LONGEST_RECORD = 1 << 24
"""The characters in a cell or a JSON value that runs over several lines, which a missing quote would make endless."""

_TEXT_NAMES = (
    "text", "sentence", "transcript", "transcription", "normalized_text", "text_normalized", "normalized_transcription",
    "raw_text", "raw_transcription", "text_original", "wrd", "txt", "content", "raw_content", "body", "caption",
)  # fmt: skip
_SPACED_TEXT_NAMES = frozenset(name.replace("_", " ") for name in _TEXT_NAMES)
_ID_NAMES = (
    "id", "_id", "utt_id", "uttid", "utterance_id", "utt", "doc_id", "document_id", "key", "audio_id", "audio_filepath",
    "audio_path", "path", "file", "file_name", "filename", "wav_filename", "wav", "audio", "url", "sentence_id", "uuid",
)  # fmt: skip
_MOST_LISTED, _LONGEST_SHOWN = 20, 40
_DIGIT = re.compile(r"\d")
_NUMBER = r"\d{4}-\d\d-\d\d|\d[\d.,:/]*+(?:e[-+]?\d+)?"
_WITH_AN_ENDING = r"[\u7b2c\uc81c]?(?!0\d)\d[\d.,:/]*+(?:['\u2019-]?[^\W\d_]++)++"
"""A number with its unit, its ordinal's ending or its counter. Chinese and Korean mark an ordinal at its start."""
_PLAIN_NUMBER = re.compile(rf"\W{{0,2}}(?:{_NUMBER}|{_WITH_AN_ENDING})\W{{0,2}}", re.IGNORECASE)

Id = str | int


class Record(NamedTuple):
    id: Id | None
    number: int
    """The line that it starts on, or its place in a file that is not made of lines."""
    text: str


class Records(NamedTuple):
    """A file that is read as records."""

    batches: Iterator[list[Record]]
    reading: str = ""
    """How it is read, to follow "FILE was read as". Empty if the user has said."""


class NotTextError(InputError):
    """A file holds no text that can be found without the user's help."""

    def __init__(self, name: str, kind: str, rest: str, detail: str = "") -> None:
        super().__init__(f"{name} is {kind}{rest}", field="field")
        self.reason = kind + detail
        """Why the file is skipped, if it is a member of an archive."""


def _key(name: str) -> str:
    return name.removeprefix("\ufeff").strip().casefold().replace(" ", "_").replace("-", "_")


def _spaced(name: str) -> str:
    return name.casefold().replace("_", " ").replace("-", " ")


def _first_of(wanted: Sequence[str], names: Sequence[str]) -> int | None:
    keys = list(map(_key, names))
    return next((keys.index(key) for key in wanted if key in keys), None)


def is_text_name(name: str) -> bool:
    return _key(name) in _TEXT_NAMES


def has_text_name(line: str, separator: str) -> bool:
    """As `is_text_name` for each cell of a line that has no quotes, but quicker."""
    return not _SPACED_TEXT_NAMES.isdisjoint(map(str.strip, _spaced(line).split(separator)))


def named_field(names: Sequence[str], field: str | None) -> int | None:
    """The place of the field that the user named, in any letter case, or else of the one that plainly holds text."""
    if field in names:
        return names.index(field)
    return _first_of(_TEXT_NAMES if field is None else [_key(field)], names)


def numbered_field(field: str | None) -> int | None:
    """The place of a column that the user gave by its number, which counts from 1."""
    return int(field) - 1 if field and re.fullmatch("[0-9]{1,6}", field) else None


def text_field(names: Sequence[str], field: str | None, file: str, kind: str) -> int:
    """The place of the text's field among named ones, or an error that lists them."""
    place = named_field(names, field)
    place = numbered_field(field) if place is None else place
    place = _nested_field(names, field) if place is None else place
    if place is None or not 0 <= place < len(names):
        raise no_text_field(list(map(shown, names)), field, file, kind)
    return place


def _nested_field(names: Sequence[str], field: str | None) -> int | None:
    """The field that has the name as its last part, such as Lhotse's `supervisions.text`, if there is only one."""
    last_parts = [_key(name.rpartition(".")[2]) for name in names]
    place = named_field(last_parts, field)
    return place if place is not None and last_parts.count(last_parts[place]) == 1 else None


def no_text_field(descriptions: Sequence[str], field: str | None, file: str, kind: str) -> NotTextError:
    problem = "it is not plain which field holds its text" if field is None else f"it has no field {field!r}"
    listed = ", ".join(descriptions[:_MOST_LISTED]) + ", ..." * (len(descriptions) > _MOST_LISTED)
    advice = "Give --field with one of them" + ("" if kind == "Parquet" else f", or {AS_PLAIN_TEXT}")
    detail = f"; to read it, give --field with one of {listed}" if listed else ""
    return NotTextError(file, kind, f", and {problem}. Its fields are: {listed or 'none'}. {advice}.", detail)


def id_field(names: Sequence[str], text: int) -> int | None:
    return _first_of(_ID_NAMES, [name if place != text else "" for place, name in enumerate(names)])


def chosen_reading(kind: str, names: Sequence[str], text: int, field: str | None) -> str:
    """For `Records.reading`: the field that was taken, and any other that could have been."""
    if field is not None:
        return ""
    others = [name for place, name in enumerate(names) if place != text and is_text_name(name)]
    return f"{kind}, with its text in {shown(names[text])}" + (f" and not {shown(others[0])}" if others else "")


def shown(text: str) -> str:
    return repr(text[:_LONGEST_SHOWN] + "..." * (len(text) > _LONGEST_SHOWN))


def has_digit(word: str) -> bool:
    return _DIGIT.search(word) is not None


def is_plain_number(word: str) -> bool:
    """Whether ordinary text might write a number so, as in `12`, `3.`, `(4)`, `$1,500`, `10:30`, `2nd` or `5mg`."""
    return _PLAIN_NUMBER.fullmatch(word) is not None


def are_ids(words: Sequence[str]) -> bool:
    """Whether each is a new word with a digit in it, and most are more than a plain number."""
    distinct = all(has_digit(word) and " " not in word for word in words) and len(set(words)) == len(words)
    return distinct and 2 * sum(map(is_plain_number, words)) < len(words)
