"""What was really said: Kaldi text, sclite's trn and stm, a manifest or a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Literal

from gramloom.errors import InputError, Warn
from gramloom.text.files import read_text, source_name
from gramloom.text.records.fields import has_digit, named_field, shown
from gramloom.transcripts.documents import Segment
from gramloom.transcripts.json_records import json_records, looks_like_json
from gramloom.transcripts.lists import Lines, NBestList, filled_lines, most, plain_suffix
from gramloom.transcripts.nemo import manifest_ids, own_id
from gramloom.transcripts.reference_tables import table_references
from gramloom.transcripts.stm import StmLine, looks_like_stm, match_stm, read_stm

_TRN_ID = re.compile(r"\s*+([^\s()]++)(?:\s++-?[0-9]++)?\s*+\)\s*+")  # pocketsphinx writes a score after the id
_MOST_HYPHENS_IN_A_SPEAKER = 10


@dataclass(frozen=True)
class Reference:
    utterance: str
    text: str
    where: str


@dataclass(frozen=True)
class References:
    name: str
    form: Literal["kaldi", "trn", "stm", "manifest", "table"]
    entries: list[Reference]
    stm: list[StmLine] = field(default_factory=list)
    """An stm file's lines. Its `entries` are those that are scored, under ids that serve only in messages."""
    named: bool = True
    """False if the ids are only the records' numbers in a manifest."""


def read_references(path: str | Path, encoding: str | None = None) -> References:
    name, text, suffix = source_name(path), read_text(path, encoding=encoding), plain_suffix(path)
    lines = [(where, line) for where, line in filled_lines(text.split("\n"), name) if not line.startswith(";;")]
    if looks_like_json(text):
        references = _read_manifest(text, name)
    elif suffix == ".stm" or (suffix != ".trn" and looks_like_stm(lines)):
        stm = read_stm(lines)
        entries = [Reference(f"{line.file}-{line.start}", line.words, line.where) for line in stm if line.scored]
        references = References(name, "stm", entries, stm)
    elif _looks_like_trn(lines, suffix):
        references = References(name, "trn", [_trn_entry(where, line) for where, line in lines])
    elif lines and (rows := table_references(text, name)) is not None:
        references = References(name, "table", [Reference(*row) for row in rows])
    else:
        entries = [Reference(line.split()[0], " ".join(line.split()[1:]), where) for where, line in lines]
        references = References(name, "kaldi", entries)
    if not references.entries:
        raise InputError(f"{name} holds no reference")
    return references


def with_references(
    lists: Sequence[NBestList], references: References, warn: Warn, segments: Mapping[str, Segment] | None = None
) -> list[NBestList]:
    """The lists, each with its reference. A list that has none is an error, unless an stm file says to ignore it."""
    lists = [replace(nbest, sclite_reference=references.form in ("trn", "stm")) for nbest in lists]
    if references.form == "stm":
        return _by_segment(lists, references, segments or {}, warn)
    ids = {entry.utterance for entry in references.entries}
    named = any(nbest.named or nbest.utterance in ids for nbest in lists)
    if named and references.named:
        return _by_id(lists, references, warn)
    if named:
        warn(f"the records of {references.name} have no ids, so they are matched with the n-best lists in order")
    elif references.form != "manifest":
        warn(f"the n-best lists have no ids, so they are matched with {references.name} in order{_on_ids(references)}")
    return _by_position(lists, references)


def _on_ids(references: References) -> str:
    """Lines of bare words would each lose the first, and no id of a list is there to show it."""
    if references.form != "kaldi" or most(has_digit(entry.utterance) for entry in references.entries):
        return ""
    return (
        f". The first word of each line, such as {shown(references.entries[0].utterance)}, was taken as its id. "
        "If it is a word, put an id before each line."
    )


def _read_manifest(text: str, name: str) -> References:
    records = json_records(text, name)
    keys = list(records[0][1])
    key = "text" if (place := named_field(keys, None)) is None else keys[place]
    if lacking := next((where for where, record in records if not isinstance(record.get(key), str)), None):
        raise InputError(f'{lacking}: a manifest needs "{key}" on each line')
    with_ids = zip(manifest_ids(records), records, strict=True)
    entries = [Reference(utterance, record[key], where) for utterance, (where, record) in with_ids]
    return References(name, "manifest", entries, named=any(own_id(record, where) for where, record in records))


def _split_trn(line: str) -> tuple[str, str] | None:
    """The words, with any space after them, and the id."""
    words, parenthesis, rest = line.rpartition("(")
    match = _TRN_ID.fullmatch(rest) if parenthesis else None
    return None if match is None else (words, match[1])


def _looks_like_trn(lines: Lines, suffix: str) -> bool:
    """An id may touch the last word. A bare number that does is more likely text, as in "Article 5(2)"."""
    splits = (_split_trn(line) for _, line in lines)
    if suffix == ".trn":
        return any(splits)
    return most(split and not (split[0][-1:].strip() and split[1].isdigit()) for split in splits)


def _trn_entry(where: str, line: str) -> Reference:
    if (split := _split_trn(line)) is None:
        raise InputError(f"{where}: expected the utterance's id in parentheses at the end, as on the other lines")
    return Reference(split[1], " ".join(split[0].split()), where)


def _by_id(lists: Sequence[NBestList], references: References, warn: Warn) -> list[NBestList]:
    finder = _Finder(references)
    used: dict[str, NBestList] = {}
    matched = []
    for nbest in lists:
        if (entry := finder.find(nbest.utterance)) is None:
            raise InputError(
                f"{nbest.where}: the utterance {nbest.utterance} has no reference in {references.name}, "
                f"whose ids look like {references.entries[0].utterance}"
            )
        if used.setdefault(entry.where, nbest).document != nbest.document:
            raise InputError(f"{nbest.where} and {used[entry.where].where} both match the reference at {entry.where}")
        matched.append(replace(nbest, reference=entry.text))
    _warn_of_unused(references, set(used), warn)
    return matched


def _by_segment(
    lists: Sequence[NBestList], references: References, segments: Mapping[str, Segment], warn: Warn
) -> list[NBestList]:
    matches = match_stm(lists, references.stm, segments, references.name, warn)
    _warn_of_unused(references, {line.where for lines in matches for line in lines}, warn)
    texts = ([line.words for line in lines if line.scored] for lines in matches)
    return [
        replace(nbest, reference=" ".join(each) if each else None) for nbest, each in zip(lists, texts, strict=True)
    ]


def _by_position(lists: Sequence[NBestList], references: References) -> list[NBestList]:
    """Lists that came without ids take the references' ids, unless those repeat."""
    entries = references.entries
    if len(lists) != len(entries):
        raise InputError(f"there are {len(lists)} n-best lists, but {references.name} has {len(entries)} references")
    distinct = len({entry.utterance for entry in entries}) == len(entries)
    if not distinct and references.form != "manifest":
        raise InputError(f"the ids of {references.name} repeat. Each line should be `id words` or `words (id)`.")
    return [
        replace(
            nbest, utterance=entry.utterance if distinct and not nbest.named else nbest.utterance, reference=entry.text
        )
        for nbest, entry in zip(lists, entries, strict=True)
    ]


def _warn_of_unused(references: References, used_places: set[str], warn: Warn) -> None:
    if unused := [entry for entry in references.entries if entry.where not in used_places]:
        warn(
            f"{len(unused)} of the {len(references.entries)} references have no n-best list, and are left out of the "
            f"error rates. The first is {unused[0].utterance}, at {unused[0].where}."
        )


class _Finder:
    """Matches an id exactly; or in any letter case, as sclite does; or after a speaker's id, as ESPnet writes it."""

    def __init__(self, references: References) -> None:
        self._exact: dict[str, Reference] = {}
        self._loose: dict[str, list[Reference]] = {}
        for entry in references.entries:
            if (earlier := self._exact.setdefault(entry.utterance, entry)) is not entry:
                raise InputError(
                    f"{entry.where}: the id {entry.utterance!r} is already at {earlier.where}. "
                    "Each line should be `id words` or `words (id)`."
                )
            folded = entry.utterance.lower()
            hyphens = islice(re.finditer("-", folded), _MOST_HYPHENS_IN_A_SPEAKER + 1)
            tails = (folded[hyphen.end() :] for hyphen in hyphens)
            # A speaker's id also starts the utterance's, so a bare 0001 never matches another-0001.
            for key in (folded, *(tail for tail in tails if tail.startswith(folded[: -len(tail) - 1]))):
                self._loose.setdefault(key, []).append(entry)

    def find(self, utterance: str) -> Reference | None:
        loose = self._loose.get(utterance.lower(), [])
        return self._exact.get(utterance) or (loose[0] if len(loose) == 1 else None)
