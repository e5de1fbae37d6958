"""A line for each winner."""

import json
from dataclasses import asdict

from gramloom.decoding.results import Decoded
from gramloom.errors import InputError
from gramloom.rescoring.rescorer import RescoredHypothesis
from gramloom.transcripts.lists import NBestList

OUTPUT_FORMATS = ("jsonl", "kaldi", "trn")
DECODED_FORMATS = (*OUTPUT_FORMATS, "ctm")

FRAME_SECONDS = 0.02
"""That of wav2vec2 and HuBERT."""


def check_output_format(format: str, formats: tuple[str, ...] = OUTPUT_FORMATS) -> None:
    if format not in formats:
        raise InputError(f"unknown output format {format!r}. The formats are {', '.join(formats)}.")


def winner_line(nbest: NBestList, winner: RescoredHypothesis, format: str) -> str:
    """With its line end. In Kaldi text and trn, white space in the text becomes single spaces."""
    check_output_format(format)
    if format == "jsonl":
        return _json_line(nbest, asdict(winner))
    words = winner.text.split()
    return " ".join([nbest.utterance, *words] if format == "kaldi" else [*words, f"({nbest.utterance})"]) + "\n"


def decoded_lines(nbest: NBestList, decoded: Decoded, format: str, frame_seconds: float, listing: bool) -> str:
    """As `winner_line`, but ctm has a line for each word. With `listing`, a JSON line has all the hypotheses too."""
    if format == "jsonl" and listing:
        return _json_line(nbest, {**asdict(decoded.best), "hypotheses": list(map(asdict, decoded.hypotheses))})
    if format != "ctm":
        return winner_line(nbest, decoded.best, format)
    lines = []
    for word in decoded.best.words:
        start, duration = word.first_frame * frame_seconds, (word.last_frame + 1 - word.first_frame) * frame_seconds
        lines.append(f"{nbest.utterance} 1 {start:.3f} {duration:.3f} {word.word}\n")
    return "".join(lines)


def _json_line(nbest: NBestList, fields: dict[str, object]) -> str:
    return json.dumps({"utterance": nbest.utterance, "document": nbest.document, **fields}, ensure_ascii=False) + "\n"
