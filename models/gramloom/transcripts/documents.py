"""Which lists share a document, where the last part of an id does not say: by times, a pattern, or Kaldi's segments."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gramloom.errors import InputError
from gramloom.transcripts.keyed_files import read_table
from gramloom.transcripts.lists import NBestList, document_of, is_number, most

_TIME = r"([0-9]{3,12}|[0-9]{1,9}\.[0-9]{1,9})"
_ENDS_IN_TIMES = re.compile(rf"[-_]{_TIME}[-_]{_TIME}\Z")


class Segment(NamedTuple):
    """An utterance's place in a recording. Times from an id are in the id's own unit."""

    recording: str
    start: float
    end: float


def segment_in_id(utterance: str) -> Segment | None:
    """Kaldi's recipes name a segment `recording-start-end`, as in talk7-000260-000480."""
    times = _ENDS_IN_TIMES.search(utterance, 1)
    if times is None or float(times[1]) >= float(times[2]):
        return None
    return Segment(utterance[: times.start()], float(times[1]), float(times[2]))


def read_segments(path: str | Path, encoding: str | None) -> dict[str, Segment]:
    """Kaldi's lines `utterance recording start end`, in seconds."""
    segments = {}
    for utterance, (where, rest) in read_table(Path(path), encoding).items():
        fields = rest.split()
        if len(fields) < 3 or not all(map(is_number, fields[1:3])):
            raise InputError(f"{where}: expected an utterance, its recording, and its start and end in seconds")
        segments[utterance] = Segment(fields[0], float(fields[1]), float(fields[2]))
    return segments


def grouped_by_segments(lists: Sequence[NBestList], segments: Mapping[str, Segment]) -> list[NBestList]:
    """Each recording is a document."""
    if missing := next((nbest for nbest in lists if nbest.utterance not in segments), None):
        raise InputError(f"{missing.where}: the utterance {missing.utterance} has no line in the file of segments")
    return _in_recordings(lists, segments)


def grouped_by_pattern(lists: Sequence[NBestList], pattern: str) -> list[NBestList]:
    """A list's document is what the pattern's first group, or else all of the pattern, matches in its id."""
    try:
        expression = re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"--document-pattern is not a regular expression: {error}") from None
    grouped = []
    for nbest in lists:
        match = expression.search(nbest.utterance)
        if not (document := match and match[min(1, expression.groups)]):
            raise InputError(f"{nbest.where}: --document-pattern finds no document in the id {nbest.utterance}")
        grouped.append(replace(nbest, document=document))
    return grouped


def grouped_by_times_in_ids(lists: Sequence[NBestList]) -> list[NBestList]:
    """Where most ids end in a start and an end, and so would each give a document of its own, drop both."""
    sizes = Counter(nbest.document for nbest in lists)
    by_last_part = [nbest for nbest in lists if nbest.document and nbest.document == document_of(nbest.utterance)]
    segments = {nbest.utterance: segment for nbest in by_last_part if (segment := segment_in_id(nbest.utterance))}
    if most(nbest.utterance in segments and sizes[nbest.document] == 1 for nbest in by_last_part):
        return _in_recordings(lists, segments)
    return list(lists)


def _in_recordings(lists: Sequence[NBestList], segments: Mapping[str, Segment]) -> list[NBestList]:
    """The lists of a recording are put in spoken order, within the places that they held."""
    places: dict[str, list[int]] = defaultdict(list)
    for place, nbest in enumerate(lists):
        if nbest.utterance in segments:
            places[segments[nbest.utterance].recording].append(place)
    grouped = list(lists)
    for recording, held in places.items():
        spoken = sorted((lists[place] for place in held), key=lambda nbest: segments[nbest.utterance].start)
        for place, nbest in zip(held, spoken, strict=True):
            grouped[place] = replace(nbest, document=recording)
    return grouped
