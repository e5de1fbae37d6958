"""A line for each winner."""

import json
from dataclasses import asdict

from gramloom.errors import InputError
from gramloom.rescoring.rescorer import RescoredHypothesis
from gramloom.transcripts.lists import NBestList

OUTPUT_FORMATS = ("jsonl", "kaldi", "trn")


def check_output_format(format: str) -> None:
    if format not in OUTPUT_FORMATS:
        raise InputError(f"unknown output format {format!r}. The formats are {', '.join(OUTPUT_FORMATS)}.")


def winner_line(nbest: NBestList, winner: RescoredHypothesis, format: str) -> str:
    """With its line end. In Kaldi text and trn, white space in the text becomes single spaces."""
    check_output_format(format)
    if format == "jsonl":
        record = {"utterance": nbest.utterance, "document": nbest.document, **asdict(winner)}
        return json.dumps(record, ensure_ascii=False) + "\n"
    words = winner.text.split()
    return " ".join([nbest.utterance, *words] if format == "kaldi" else [*words, f"({nbest.utterance})"]) + "\n"
