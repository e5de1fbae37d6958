"""NeMo's lists: the beams in a transcribed manifest, and the file of `text<TAB>score` from its beam search scripts."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.fillers import without_special_tokens
from gramloom.transcripts.json_records import Record, Records, checked_number, optional, optional_id, required
from gramloom.transcripts.lists import (
    UNLIKE,
    Lines,
    NBestList,
    ReadOptions,
    audio_id,
    difference,
    document_of,
    numbered_id,
    parse_score,
)

NO_BEAMS_ADVICE = "Transcribe with a beam search, and with decoding.beam.return_best_hypothesis=false."
_JSON_ADVICE = "The JSON that NeMo's transcribe_speech.py writes keeps the beams apart, and can be given instead."

_CLEAR_MARGIN = 0.25
_DOUBTFUL_SHARE = 0.05
"""One short beam moves every later cut. In a long file, a few doubtful cuts are only utterances that sound alike."""
_PRICES = [step / 20 for step in range(5, 25)]
_LONGEST_RECORDING_SECONDS = 1e7


def read_nemo_json(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """A manifest whose records have gained `"beams": [[text, score], ...]`. A record's `text` is its reference."""
    ids = manifest_ids(records)
    named = len(set(ids)) == len(ids) and all(record.keys() & {"audio_filepath", "utterance"} for _, record in records)
    if len(set(ids)) < len(ids) and options.reference_count is not None:
        options.warn(f"the names of the audio files in {path} repeat, so the references must be in the same order")
    for number, (where, record) in enumerate(records, 1):
        if "beams" not in record:
            raise InputError(f"{where}: this record has no beams. {NO_BEAMS_ADVICE}")
        beam = required(record, "beams", list, where) or [["", 0.0]]
        if not all(isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str) for pair in beam):
            raise InputError(f"{where}: beams must be a list of [text, score]")
        utterance = ids[number - 1] if named else numbered_id(path, number)
        yield NBestList(
            utterance,
            [_hypothesis(text, checked_number(score, "a beam's score", where)) for text, score in beam],
            where,
            document_of(utterance) if named else None,
            optional(record, "text", str, where),
            named=named,
            ranked=True,
        )


def manifest_ids(records: Records) -> list[str]:
    """The stems of the audio files. Where records are parts of one file, their times follow, as in Kaldi's ids."""
    ids = [own_id(record, where) or str(number) for number, (where, record) in enumerate(records, 1)]
    if len(set(ids)) == len(ids):
        return ids
    return [stem + _times(record, where) for stem, (where, record) in zip(ids, records, strict=True)]


def own_id(record: Record, where: str) -> str | None:
    """What a manifest's record calls itself. Lhotse writes `id`, and WeNet `key`."""
    if utterance := optional_id(record, "utterance", where):
        return utterance
    if audio := record.get("audio_filepath"):
        return audio_id(str(audio))
    return "_".join(str(record.get("id") or record.get("key") or "").split()) or None


def read_nemo(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """The file has no ids, and does not mark where an utterance ends."""
    hypotheses = []
    for where, line in lines:
        *text, score = line.rsplit(maxsplit=1)
        if "\t" in "".join(text).strip():
            raise InputError(f"{where}: expected a text and a score, and found more columns")
        hypotheses.append(_hypothesis("".join(text), parse_score(score, where)))
    for number, (start, end) in enumerate(pairwise(_beam_bounds(path, hypotheses, options)), 1):
        yield NBestList(numbered_id(path, number), [*hypotheses[start:end]], lines[start][0], named=False, ranked=True)


def _hypothesis(text: str, score: float) -> dict[str, Any]:
    return {"text": without_special_tokens(text), "acoustic": score}


def _times(record: Record, where: str) -> str:
    if record.get("offset") is None:
        return ""
    start, duration = (checked_number(record.get(field) or 0, field, where) for field in ("offset", "duration"))
    if not 0 <= start <= start + duration < _LONGEST_RECORDING_SECONDS:
        raise InputError(f"{where}: offset and duration must be seconds within a recording")
    return f"-{round(100 * start):07}-{round(100 * (start + duration)):07}"


def _beam_bounds(path: Path, hypotheses: list[dict[str, Any]], options: ReadOptions) -> list[int]:
    """Where each beam starts, and where the last ends. NeMo does not pad a beam, so they may differ in length."""
    count, size, utterances = len(hypotheses), options.beam_size, options.reference_count
    rises = {at for at in range(1, count) if hypotheses[at]["acoustic"] > hypotheses[at - 1]["acoustic"]}
    # For each line, how much it looks like the start of a beam: its text changes, and better still its score rises.
    changes = [math.inf] + [
        difference(before["text"], after["text"]) * (2 if at in rises else 1)
        for at, (before, after) in enumerate(pairwise(hypotheses), 1)
    ]
    if size is not None and utterances is not None and utterances <= count < utterances * size:
        if bounds := _uneven_bounds(changes, size, utterances):
            options.warn(
                f"{path} has beams of under {size} lines, so it was cut where its texts change. {_JSON_ADVICE}"
            )
            return bounds
        if count % size:
            raise InputError(f"{path} has beams of under {size} lines, and does not show which. {_JSON_ADVICE}")
    even_size = size or _even_size(path, count, math.gcd(count, *rises), options)
    if count % even_size:
        raise InputError(
            f"{path} has {count} lines, which is not a multiple of --beam-size {size}. "
            "If some beams are shorter, give --references too."
        )
    if count != (size or 0) * (utterances or 0) and _cuts_are_doubtful(changes, even_size):
        problem = f"{path}: its texts do not change after every {even_size} lines, so its beams may differ in length."
        if size is None:
            raise InputError(f"{problem} Give the size of a full beam as --beam-size, with --references.")
        options.warn(f"{problem} If so, give --references too.")
    return list(range(0, count + 1, even_size))


def _even_size(path: Path, count: int, period: int, options: ReadOptions) -> int:
    """The lines for each reference; or, if every beam is sorted, the period at which the scores rise."""
    if options.reference_count is not None:
        size, extra = divmod(count, options.reference_count)
        if extra or (1 < period < count and period % size):
            raise InputError(
                f"the {count} lines of {path} do not form a beam for each of the {options.reference_count} references. "
                "Check that the two files belong together, or give --beam-size."
            )
        return size
    if period == 1 < count:
        raise InputError(f"{path} does not show where each utterance ends. Give --beam-size, or --references.")
    options.warn(f"{path}: from the order of the scores, each utterance has {period} lines. If not, give --beam-size.")
    return period


def _cuts_are_doubtful(changes: list[float], size: int) -> bool:
    """A cut is doubtful if a line in the beam before or after it looks clearly more like a start."""
    cuts = range(size, len(changes), size)
    rivals = (max(changes[cut - size + 1 : cut + size]) for cut in cuts)
    doubtful = sum(rival > max(UNLIKE, changes[cut] + _CLEAR_MARGIN) for cut, rival in zip(cuts, rivals, strict=True))
    return doubtful > _DOUBTFUL_SHARE * len(cuts)


def _uneven_bounds(changes: list[float], size: int, utterances: int) -> list[int] | None:
    """The best cuts into that many beams. None unless they stay the best when the price of a cut changes a little."""
    for bounds, at_next_price in pairwise(_best_bounds(changes, size, price) for price in _PRICES):
        if bounds == at_next_price and len(bounds) == utterances + 1:
            short_ends = (end for start, end in pairwise(bounds[:-1]) if end - start < size)
            return bounds if all(changes[end] > UNLIKE for end in short_ends) else None
    return None


def _best_bounds(changes: list[float], size: int, price: float) -> list[int]:
    """The cuts whose changes, less the price of each, have the largest sum, with no beam longer than `size`."""
    gains, previous = [0.0], [0]
    candidates = deque([0])  # the cuts within a beam's reach, best first
    for cut, change in enumerate([*changes[1:], price], 1):
        if cut - candidates[0] > size:
            candidates.popleft()
        previous.append(candidates[0])
        gains.append(gains[candidates[0]] + change - price)
        while candidates and gains[candidates[-1]] < gains[cut]:
            candidates.pop()
        candidates.append(cut)
    bounds = [len(changes)]
    while bounds[-1]:
        bounds.append(previous[bounds[-1]])
    return bounds[::-1]
