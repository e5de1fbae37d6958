"""Telling the format of an n-best file from its name and its first lines or record."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gramloom.errors import InputError
from gramloom.text.files import source_name
from gramloom.transcripts.fillers import without_fillers
from gramloom.transcripts.json_records import Records
from gramloom.transcripts.line_files import SRILM_HEADERS
from gramloom.transcripts.lists import Lines, is_number, plain_suffix
from gramloom.transcripts.nemo import NO_BEAMS_ADVICE

_SAMPLED_LINES = 20
_SUFFIXES = {".hyp": "pocketsphinx", ".tsv": "nemo"}
_TELLING_FIELDS = {"hypotheses": "jsonl", "alternatives": "vosk", "partial": "vosk", "sequences": "huggingface"}
_TELLING_FIELDS |= {"utts": "espnet1", "beams": "nemo"}
_KALDI_KEY = re.compile(r"[^-].*-[0-9]+")


class UnknownFormat(InputError):
    """A file is in no format that we know. Inside a folder, such a file is a stray."""


class Verdict(NamedTuple):
    format: str
    sure: bool = True


def json_format(records: Records) -> str:
    where, first = records[0]
    if format := next((format for field, format in _TELLING_FIELDS.items() if field in first), None):
        return format
    if "text" in first and first.keys() <= {"text", "result"}:
        return "vosk"
    if isinstance(first.get("input"), list):
        return "hyporadise"
    if any(isinstance(entry, dict) and any(key.startswith("hyp_") for key in entry) for entry in first.values()):
        return "mlm-scoring"
    if "audio_filepath" in first:
        raise UnknownFormat(f"{where}: this is a NeMo manifest without beams. {NO_BEAMS_ADVICE}")
    raise UnknownFormat(
        f'{where}: expected "hypotheses", or the fields of Vosk, ESPnet 1, NeMo, mlm-scoring, Hugging Face or '
        f"HyPoradise, and found {', '.join(map(repr, list(first)[:5])) or 'no field'}"
    )


def line_format(path: Path, lines: Lines) -> Verdict | None:
    """By the suffix, or by what half of the first lines look like, so that one bad line is reported as such.

    Spoken digits look like SRILM's three opening numbers, so those count only with a score and a right word count.
    """
    texts = [line for _, line in lines[:_SAMPLED_LINES]]
    rows = [text.split() for text in texts]
    if rows[0][0] in SRILM_HEADERS:
        return Verdict("srilm")
    by_ending = None
    if _half("\t" in text and is_number(text.rstrip().rpartition("\t")[2].strip()) for text in texts):
        by_ending = "nemo"
    elif _half(re.fullmatch("-[0-9]+", row[-1]) for row in rows) and not _has_kaldi_keys(rows):
        by_ending = "pocketsphinx"
    by_suffix = _SUFFIXES.get(plain_suffix(path))
    opens_with_numbers = _half(len(row) > 2 and all(map(is_number, row[:3])) for row in rows)
    if opens_with_numbers and _half(map(_is_srilm_row, rows)) and not (by_suffix and by_suffix == by_ending):
        return Verdict("srilm")
    if format := by_suffix or by_ending:
        return Verdict(format)
    return Verdict("srilm", sure=False) if opens_with_numbers else None


def unknown_format(path: Path, lines: Lines, formats: Iterable[str]) -> UnknownFormat:
    """The error for a file on which `line_format` has no verdict."""
    if _has_kaldi_keys([line.split() for _, line in lines[:_SAMPLED_LINES]]):
        return UnknownFormat(
            f"{path} has keys like Kaldi's, but no ac_cost or lm_cost is beside it. Name the folder that holds them "
            "all, or give --format kaldi to rescore these words without scores."
        )
    return UnknownFormat(f"cannot tell the format of {source_name(path)}. Give --format: {', '.join(formats)}.")


def _half(flags: Iterable[object]) -> bool:
    return sum(1 if flag else -1 for flag in flags) >= 0


def _has_kaldi_keys(rows: list[list[str]]) -> bool:
    return _half(_KALDI_KEY.fullmatch(row[0]) for row in rows)


def _is_srilm_row(row: list[str]) -> bool:
    """Whether it opens with two log scores and the number of its words, which may or may not count the fillers."""
    if len(row) < 3 or not all(map(is_number, row[:3])) or not any(field[0] == "-" for field in row[:2]):
        return False
    return len(without_fillers(" ".join(row[3:])).split()) <= float(row[2]) <= len(row) - 3
