"""Lists in a file for each utterance, with a hypothesis and its scores on each line: pocketsphinx's and SRILM's."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.fillers import without_fillers
from gramloom.transcripts.lists import (
    HYBRID_ACOUSTIC_WEIGHT,
    Lines,
    NBestList,
    ReadOptions,
    document_of,
    file_id,
    parse_score,
)

NATS_PER_BYTELOG = 1024 * math.log(1.0001)
"""pocketsphinx's path scores and SRILM's bytelogs are both logs to base 1.0001, shifted right by ten bits."""

SRILM_HEADERS = ("NBestList1.0", "NBestList2.0")

_DECIPHER_LINE = re.compile(r"\s*+\(\s*+([^\s()]++)\s*+\)(.*)")
_TIMED_WORD = re.compile(r"(?<!\S)(\S++)\s++\(\s++st:\s++\S++\s++et:\s++(\S++)\s++g:\s++\S++\s++a:\s++\S++\s++\)")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]++(?:\.0*+)?")


def read_pocketsphinx(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """Lines `words score`."""
    hypotheses = []
    for where, line in lines:
        *words, score = line.split()
        value = parse_score(score, where)
        if not _WHOLE_NUMBER.fullmatch(score):
            raise InputError(
                f"{where}: pocketsphinx's scores are whole numbers, and this is {score}. "
                "For a score from its Python API, write round(math.log(score, 1.0001))."
            )
        text = "" if words == ["(null)"] else without_fillers(" ".join(words))
        hypotheses.append({"text": text, "acoustic": value * NATS_PER_BYTELOG})
    yield _list_of_file(path, hypotheses, lines)


def read_srilm(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """Lines `ascore lscore nwords words` in log10, or a header and then lines `(bytelog) words`."""
    header = lines[0][1].strip()
    if header in SRILM_HEADERS:
        hypotheses = [_decipher_hypothesis(where, line, timed=header == SRILM_HEADERS[1]) for where, line in lines[1:]]
    else:
        hypotheses = [_srilm_hypothesis(where, line) for where, line in lines]
    yield _list_of_file(path, hypotheses or [{"text": "", "acoustic": 0.0}], lines)


def _list_of_file(path: Path, hypotheses: list[dict[str, Any]], lines: Lines) -> NBestList:
    """A hybrid decoder's one score holds its language model at a weight near 10."""
    utterance, weight = file_id(path), None if "lm" in hypotheses[0] else HYBRID_ACOUSTIC_WEIGHT
    return NBestList(
        utterance, [*hypotheses], lines[0][0], document_of(utterance), acoustic_weight=weight, has_fillers=True
    )


def _srilm_hypothesis(where: str, line: str) -> dict[str, Any]:
    fields = line.split()
    if len(fields) < 3 or not _WHOLE_NUMBER.fullmatch(fields[2]):
        raise InputError(f"{where}: expected an acoustic score, an LM score, a number of words, then the words")
    acoustic, lm = (parse_score(field, where) * math.log(10) for field in fields[:2])
    return {"text": without_fillers(" ".join(fields[3:])), "acoustic": acoustic, "lm": lm}


def _decipher_hypothesis(where: str, line: str, *, timed: bool) -> dict[str, Any]:
    if not (match := _DECIPHER_LINE.fullmatch(line)):
        raise InputError(f"{where}: expected a score in parentheses, then the words")
    text = _timed_words(match[2], where) if timed else match[2]
    return {"text": without_fillers(text), "acoustic": parse_score(match[1], where) * NATS_PER_BYTELOG}


def _timed_words(text: str, where: str) -> str:
    """Phones and states are listed like words, but lie within the time of the word before them."""
    if _TIMED_WORD.sub("", text).strip():
        raise InputError(f"{where}: expected each word to be followed by ( st: ... et: ... g: ... a: ... )")
    words, word_end = [], -math.inf
    for word, end in _TIMED_WORD.findall(text):
        if (time := parse_score(end, where)) > word_end:
            words.append(word)
            word_end = time
    return " ".join(words)
