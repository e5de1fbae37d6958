"""An n-best list as every reader gives it, and the steps that the readers share."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.rescoring.hypotheses import Hypothesis
from gramloom.text.files import Source, read_lines, source_name

_FILLER = re.compile(
    r"</?s>|<(?:sil|eps|blank|sos/eos|(?:spoken_)?noise|laughter)>|!sil|-pau-|\[[^\]]+\]|\+\+.+\+\+|<\|.+\|>",
    re.IGNORECASE,
)
_UNKNOWN = ("<unk>", "[unk]")
_PRONUNCIATION = re.compile(r"(?<=\S)\(\d+\)(?!\S)")
_MARKUP = re.compile(r"[<\[!+(]|-pau-", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)", re.IGNORECASE | re.ASCII)
_COMPRESSED = (".gz", ".bz2", ".xz")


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
    composite: bool = False
    """Whether `acoustic` is a hybrid decoder's whole score, which holds its language model at a weight near 10."""


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    beam_size: int | None = None
    """Lines for each utterance, in a file that does not mark where one ends."""
    reference_count: int | None = None
    warn: Warn = emit_warning


def numbered_lines(source: Source, encoding: str | None) -> Iterator[tuple[str, str]]:
    """Each line that is not blank, after its place for messages."""
    name = source_name(source)
    for number, line in enumerate(read_lines(source, encoding=encoding), 1):
        if line.strip():
            yield f"{name}, line {number}", line


def without_fillers(text: str) -> str:
    """The words alone: no silence, noise or sentence marker, and no number of a pronunciation."""
    if not _MARKUP.search(text):
        return " ".join(text.split())
    words = ("<unk>" if word.lower() in _UNKNOWN else word for word in _PRONUNCIATION.sub("", text).split())
    return " ".join(word for word in words if not _FILLER.fullmatch(word))


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_score(text: str, where: str) -> float:
    if not is_number(text):
        hint = " Use a decimal point, and no separator of thousands." if is_number(re.sub("[,.]", "", text)) else ""
        raise InputError(f"{where}: expected a score, and found {text[:60]!r}.{hint}")
    if not math.isfinite(score := float(text)):
        raise InputError(f"{where}: the score {text} is not finite. Remove that hypothesis.")
    return score


def document_of(utterance: str) -> str | None:
    """For formats that name no document: the id up to its last hyphen or underscore, as in chapter-0001."""
    return utterance[: max(utterance.rfind("-"), utterance.rfind("_"), 0)] or None


def plain_name(path: str | Path) -> str:
    """A file's name without the suffix of its compression."""
    path = Path(path)
    return path.stem if path.suffix.lower() in _COMPRESSED else path.name


def file_id(path: str | Path) -> str:
    """The id of the utterance or recording that a file is named for."""
    name = Path(plain_name(path))
    stem = name.stem if name.suffix[1:].isalpha() else name.name
    return "stdin" if str(path) == "-" else "_".join(stem.split()).encode(errors="replace").decode()


def natural_order(name: str | Path) -> list[str | int]:
    """A sort key under which output.2 comes before output.10."""
    return [int(part) if number % 2 else part for number, part in enumerate(re.split("([0-9]+)", str(name)))]
