"""An n-best list as every reader gives it, and the steps that the readers share."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.rescoring.hypotheses import Hypothesis
from gramloom.text.files import Source, read_lines, source_name

Lines = list[tuple[str, str]]
"""The lines that are not blank, each after its place for messages."""

FIRST_PASS_LM_WEIGHT = 10.0
"""The weight of `lm` beside an `acoustic` of 1. Kaldi's recipes try 7 to 17."""

HYBRID_ACOUSTIC_WEIGHT = 1 / FIRST_PASS_LM_WEIGHT

UNLIKE = 0.4
"""Two hypotheses of one utterance seldom have a larger `difference`, and those of two utterances seldom a smaller."""

_COMPARED_CHARACTERS, _PADDING = 200, 8
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|inf(?:inity)?|nan)", re.IGNORECASE | re.ASCII)
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst")


@dataclass(frozen=True)
class NBestList:
    """One utterance's hypotheses, as /v1/rescore takes them: natural logs, higher is better."""

    utterance: str
    hypotheses: list[Hypothesis]
    where: str
    """The file and line, for messages."""
    document: str | None = None
    reference: str | None = None
    weights: Mapping[str, float] | None = None
    hot_words: Mapping[str, float] | None = None
    append: bool = True
    named: bool = True
    """False if the id is only the list's number in its file."""
    ranked: bool = False
    """Whether the first hypothesis is the recogniser's own choice, whatever the scores say."""
    acoustic_weight: float | None = None
    """The default weight of `acoustic`, if that is the only score and is not on an end-to-end recogniser's scale."""
    has_fillers: bool = False
    """Whether the words come from a lexicon, so that the reference's fillers are to be dropped as theirs were."""
    sclite_reference: bool = False
    """Whether the reference is in sclite's notation, in which parentheses mark an optional word."""


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    beam_size: int | None = None
    """The most lines for an utterance, in a file that does not mark where one ends."""
    reference_count: int | None = None
    warn: Warn = emit_warning


def numbered_lines(source: Source, encoding: str | None) -> Iterator[tuple[str, str]]:
    return filled_lines(read_lines(source, encoding=encoding), source_name(source))


def filled_lines(lines: Iterable[str], name: str) -> Iterator[tuple[str, str]]:
    """Each line that is not blank, after its place for messages."""
    return ((f"{name}, line {number}", line) for number, line in enumerate(lines, 1) if line.strip())


def most(flags: Iterable[object]) -> bool:
    """Whether more than half are true."""
    return sum(1 if flag else -1 for flag in flags) > 0


def difference(text: str, other: str) -> float:
    """The share of the opening characters that differ. Short texts count as padded, since one word proves little."""
    text, other = text[:_COMPARED_CHARACTERS], other[:_COMPARED_CHARACTERS]
    return Levenshtein.distance(text, other) / (max(len(text), len(other)) + _PADDING)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_score(text: str, where: str) -> float:
    if not is_number(text):
        hint = " Use a decimal point, and no separator of thousands." if is_number(re.sub("[,.]", "", text)) else ""
        raise InputError(f"{where}: expected a score, and found {text[:60]!r}.{hint}")
    if not math.isfinite(score := float(text)):
        raise InputError(f"{where}: the score {text[:60]} is not finite. Remove that hypothesis.")
    return score


def document_of(utterance: str) -> str | None:
    """For formats that name no document: the id up to its last hyphen or underscore, as in chapter-0001."""
    return utterance[: max(utterance.rfind("-"), utterance.rfind("_"), 0)] or None


def plain_name(path: str | Path) -> str:
    """A file's name without the suffix of its compression."""
    path = Path(path)
    return path.stem if path.suffix.lower() in _COMPRESSED else path.name


def plain_suffix(path: str | Path) -> str:
    """`.hyp` for a.HYP.gz."""
    return Path(plain_name(path)).suffix.lower()


def file_id(path: str | Path) -> str:
    """The id of the utterance or recording that a file is named for."""
    name = Path(plain_name(path))
    stem = name.stem if name.suffix[1:].isalpha() or name.suffix in (".mp3", ".m4a") else name.name
    return "stdin" if str(path) == "-" else "_".join(stem.split()).encode(errors="replace").decode()


def audio_id(path: str) -> str:
    """The id of an audio file that a manifest or a table names, which may have been written on Windows."""
    return file_id(path.rpartition("\\")[2])


def numbered_id(path: str | Path, number: int) -> str:
    """The id of a list that has only its place in a file."""
    return f"{file_id(path)}-{number:06}"


def natural_order(name: str | Path) -> list[str | int]:
    """A sort key under which output.2 comes before output.10."""
    return [int(part) if number % 2 else part for number, part in enumerate(re.split("([0-9]{1,30})", str(name)))]
