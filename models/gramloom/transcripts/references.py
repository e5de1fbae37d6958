"""What was really said: Kaldi text, sclite trn, or a NeMo manifest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gramloom.errors import InputError, Warn
from gramloom.text.files import read_text, source_name
from gramloom.transcripts.json_files import json_records
from gramloom.transcripts.lists import NBestList, file_id

# pocketsphinx writes a score after the id.
_TRN_LINE = re.compile(r"(.*?)(?<!\S)\(\s*([^\s()]+)(?:\s+-?[0-9]+)?\s*\)\s*")
_MANIFEST_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')


@dataclass(frozen=True)
class Reference:
    utterance: str
    text: str
    where: str


@dataclass(frozen=True)
class References:
    name: str
    entries: list[Reference]
    is_manifest: bool


def read_references(path: str | Path, encoding: str | None = None) -> References:
    name, text = source_name(path), read_text(path, encoding=encoding)
    manifest = _MANIFEST_START.match(text) is not None
    entries = _manifest_entries(text, name) if manifest else _line_entries(text, name)
    if not entries:
        raise InputError(f"{name} holds no reference")
    return References(name, entries, manifest)


def with_references(lists: Sequence[NBestList], references: References, warn: Warn) -> list[NBestList]:
    """The lists, each with its reference. A list that has none is an error."""
    if not any(nbest.named for nbest in lists):
        ids = {entry.utterance for entry in references.entries}
        if not any(nbest.utterance in ids for nbest in lists):
            if not references.is_manifest:
                warn(f"the n-best lists have no ids, so they are matched with {references.name} in order")
            return _by_position(lists, references)
    finder = _Finder(references)
    used: dict[Reference, NBestList] = {}
    matched = []
    for nbest in lists:
        if (entry := finder.find(nbest.utterance)) is None:
            raise InputError(
                f"{nbest.where}: the utterance {nbest.utterance} has no reference in {references.name}, "
                f"whose ids look like {references.entries[0].utterance}"
            )
        if used.setdefault(entry, nbest).document != nbest.document:
            raise InputError(f"{nbest.where} and {used[entry].where} both match the reference at {entry.where}")
        matched.append(replace(nbest, reference=entry.text))
    if unused := [entry for entry in references.entries if entry not in used]:
        warn(
            f"{len(unused)} of the {len(references.entries)} references have no n-best list, and are left out of the "
            f"error rates. The first is {unused[0].utterance}, at {unused[0].where}."
        )
    return matched


def _manifest_entries(text: str, name: str) -> list[Reference]:
    entries = []
    for number, (where, record) in enumerate(json_records(text, name), 1):
        if not isinstance(record.get("text"), str):
            raise InputError(f'{where}: a manifest needs "text" on each line')
        utterance = record.get("utterance") or file_id(str(record.get("audio_filepath") or number))
        entries.append(Reference(str(utterance), record["text"], where))
    return entries


def _line_entries(text: str, name: str) -> list[Reference]:
    lines = [
        (f"{name}, line {number}", line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.startswith(";;")
    ]
    matches = [_TRN_LINE.fullmatch(line) for _, line in lines]
    if 2 * sum(map(bool, matches)) <= len(lines):
        return [Reference(line.split()[0], " ".join(line.split()[1:]), where) for where, line in lines]
    entries = []
    for (where, _), match in zip(lines, matches, strict=True):
        if match is None:
            raise InputError(f"{where}: expected the utterance's id in parentheses at the end, as on the other lines")
        entries.append(Reference(match[2], " ".join(match[1].split()), where))
    return entries


def _by_position(lists: Sequence[NBestList], references: References) -> list[NBestList]:
    """Lists that came without ids take the references' ids, unless those repeat."""
    entries = references.entries
    if len(lists) != len(entries):
        raise InputError(f"there are {len(lists)} n-best lists, but {references.name} has {len(entries)} references")
    distinct = len({entry.utterance for entry in entries}) == len(entries)
    if not distinct and not references.is_manifest:
        raise InputError(f"the ids of {references.name} repeat. Each line should be `id words` or `words (id)`.")
    return [
        replace(nbest, utterance=entry.utterance if distinct else nbest.utterance, reference=entry.text)
        for nbest, entry in zip(lists, entries, strict=True)
    ]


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
            tails = (folded[hyphen.end() :] for hyphen in re.finditer("-", folded))
            # A speaker's id also starts the utterance's, so a bare 0001 never matches another-0001.
            for key in (folded, *(tail for tail in tails if tail.startswith(folded[: -len(tail) - 1]))):
                self._loose.setdefault(key, []).append(entry)

    def find(self, utterance: str) -> Reference | None:
        loose = self._loose.get(utterance.lower(), [])
        return self._exact.get(utterance) or (loose[0] if len(loose) == 1 else None)
