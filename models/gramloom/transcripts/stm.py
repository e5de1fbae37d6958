"""sclite's stm references, which give each segment's recording and times, but no id to match a list by."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gramloom.errors import InputError, Warn
from gramloom.transcripts.documents import Segment, segment_in_id
from gramloom.transcripts.lists import Lines, NBestList, is_number, most

_IGNORED = "ignore_time_segment_in_scoring"
_TIME = r"[0-9]{1,9}(?:\.[0-9]*+)?|\.[0-9]++"
_LINE = re.compile(
    r"\s*+(?P<file>\S++)\s++(?P<channel>\S++)\s++(?P<speaker>\S++)\s++"
    rf"(?P<start>{_TIME})\s++(?P<end>{_TIME})(?!\S)\s*+"
    r"(?P<labels><(?!unk>)[^\s>]*+>(?!\S))?(?P<words>.*)",
    re.IGNORECASE,
)
_HUNDREDTHS_PER_UNIT = (1, 100, 0.1)
"""An id may give its times in hundredths of a second, in seconds or in milliseconds."""
_LATEST_TIME = 1e12


class StmLine(NamedTuple):
    file: str
    channel: str
    speaker: str
    start: float
    end: float
    words: str
    where: str

    @property
    def scored(self) -> bool:
        return self.words.lower() != _IGNORED

    @property
    def names(self) -> list[str]:
        """What an id may call its recording, from the most exact to the least."""
        return list(dict.fromkeys(map(_squashed, (self.file + self.channel, self.file, self.speaker))))


Matches = list[list[StmLine]]
"""For each list, the lines that it covers. A list that could not be placed has none."""


def looks_like_stm(lines: Lines) -> bool:
    """Kaldi's text of spoken digits has numbers in the same places, but no decimals, and no channel or speaker."""

    def fits(line: str) -> bool:
        if not (match := _LINE.fullmatch(line)):
            return False
        return "." in match["start"] + match["end"] or (len(match["channel"]) == 1 and not is_number(match["speaker"]))

    return most(fits(line) for _, line in lines)


def read_stm(lines: Lines) -> list[StmLine]:
    """Lines `file channel speaker start end <labels> words`, where the labels are optional."""
    stm = []
    for where, line in lines:
        if not (match := _LINE.fullmatch(line)):
            raise InputError(f"{where}: expected a file, a channel, a speaker, a start and an end, then the words")
        start, end, words = float(match["start"]), float(match["end"]), " ".join(match["words"].split())
        stm.append(StmLine(match["file"], match["channel"], match["speaker"], start, end, words, where))
    return stm


def match_stm(
    lists: Sequence[NBestList], stm: list[StmLine], segments: Mapping[str, Segment], name: str, warn: Warn
) -> Matches:
    """By times; or else a list is a whole recording; or else the lists are a recording's segments, in order."""
    by_times = _by_times(lists, stm, segments)
    timed = any(by_times) or bool(segments)
    if not timed and all(whole := _by_recording(lists, stm)):
        return whole
    if not timed and all(in_order := _by_order(lists, stm)):
        warn(f"the ids of the n-best lists hold no times, so they are matched with the lines of {name} in order")
        return in_order
    if unplaced := next((nbest for nbest, lines in zip(lists, by_times, strict=True) if not lines), None):
        raise InputError(
            f"{unplaced.where}: the utterance {unplaced.utterance} is no segment or recording of {name}. An id should "
            "be a recording's name, alone or with the segment's start and end. Otherwise give --segments."
        )
    return by_times


def _by_times(lists: Sequence[NBestList], stm: list[StmLine], segments: Mapping[str, Segment]) -> Matches:
    starting: dict[tuple[str, int], list[StmLine]] = defaultdict(list)
    for line in stm:
        for name in line.names:
            starting[name, round(100 * line.start)].append(line)

    def lines_of(segment: Segment | None) -> list[StmLine]:
        if segment is None or not 0 <= segment.start <= segment.end < _LATEST_TIME:
            return []
        for unit in _HUNDREDTHS_PER_UNIT:
            start, end = round(unit * segment.start), unit * segment.end
            # Recipes round times in different ways, so they may be a hundredth of a second out.
            near = (
                line for off in (0, -1, 1) for line in starting.get((_squashed(segment.recording), start + off), ())
            )
            if len(found := [line for line in near if abs(100 * line.end - end) < 1.5]) == 1:
                return found
        return []

    return [lines_of(segments.get(nbest.utterance) or segment_in_id(nbest.utterance)) for nbest in lists]


def _by_recording(lists: Sequence[NBestList], stm: list[StmLine]) -> Matches:
    recordings = _recordings(stm)
    return [recordings.get(_squashed(nbest.utterance), []) for nbest in lists]


def _by_order(lists: Sequence[NBestList], stm: list[StmLine]) -> Matches:
    """Within each document that is named for a recording; or, if the lists have no ids, through the whole file."""
    scored = [line for line in stm if line.scored]
    if not any(nbest.named for nbest in lists) and len(lists) == len(scored):
        return [[line] for line in scored]
    recordings, places = _recordings(scored), defaultdict(list)
    for place, nbest in enumerate(lists):
        places[_squashed(nbest.document or "")].append(place)
    matches: Matches = [[] for _ in lists]
    for document, held in places.items():
        if len(lines := recordings.get(document, [])) == len(held):
            for place, line in zip(held, lines, strict=True):
                matches[place] = [line]
    return matches


def _recordings(stm: list[StmLine]) -> dict[str, list[StmLine]]:
    """The lines under each of their names, in spoken order."""
    recordings = defaultdict(list)
    for line in sorted(stm, key=lambda line: line.start):
        for name in line.names:
            recordings[name].append(line)
    return recordings


def _squashed(name: str) -> str:
    """sw02001-A, sw02001_a and sw02001A are one name."""
    return name.lower().replace("-", "").replace("_", "")
