"""Lists with a hypothesis and its scores on each line: pocketsphinx, SRILM and NeMo."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.lists import (
    NBestList,
    ReadOptions,
    document_of,
    file_id,
    parse_score,
    without_fillers,
)

Lines = list[tuple[str, str]]
"""The lines that are not blank, each after its place for messages. There is at least one."""

NATS_PER_BYTELOG = 1024 * math.log(1.0001)
"""pocketsphinx's path scores and SRILM's bytelogs are both logs to base 1.0001, shifted right by ten bits."""

SRILM_HEADERS = ("NBestList1.0", "NBestList2.0")

_DECIPHER_LINE = re.compile(r"\s*\(\s*([^\s()]+)\s*\)(.*)")
_TIMED_WORD = re.compile(r"(\S+)\s+\(\s+st:\s+(\S+)\s+et:\s+(\S+)\s+g:\s+\S+\s+a:\s+\S+\s+\)")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.0*)?")


def read_pocketsphinx(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """A file for each utterance, of lines `words score`."""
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
    yield _list_of_file(path, hypotheses, lines, composite=True)


def read_srilm(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """A file for each utterance: lines `ascore lscore nwords words` in log10, or a header and `(bytelog) words`."""
    header = lines[0][1].strip()
    if header in SRILM_HEADERS:
        hypotheses = [_decipher_hypothesis(where, line, timed=header == SRILM_HEADERS[1]) for where, line in lines[1:]]
    else:
        hypotheses = [_srilm_hypothesis(where, line) for where, line in lines]
    yield _list_of_file(path, hypotheses or [{"text": "", "acoustic": 0.0}], lines, composite=header in SRILM_HEADERS)


def read_nemo(path: Path, lines: Lines, options: ReadOptions) -> Iterator[NBestList]:
    """Lines `text<TAB>score`, the same number for each utterance, and no ids."""
    hypotheses: list[dict[str, Any]] = []
    for where, line in lines:
        *words, score = line.split()
        hypotheses.append({"text": without_fillers(" ".join(words)), "acoustic": parse_score(score, where)})
    size = _beam_size(path, [hypothesis["acoustic"] for hypothesis in hypotheses], options)
    for number, start in enumerate(range(0, len(lines), size), 1):
        beam = hypotheses[start : start + size]
        yield NBestList(f"{file_id(path)}-{number:06}", list(beam), lines[start][0], named=False)


def _list_of_file(path: Path, hypotheses: list[dict[str, Any]], lines: Lines, *, composite: bool) -> NBestList:
    return NBestList(file_id(path), list(hypotheses), lines[0][0], document_of(file_id(path)), composite=composite)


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
    for word, _, end in _TIMED_WORD.findall(text):
        if (time := parse_score(end, where)) > word_end:
            words.append(word)
            word_end = time
    return " ".join(words)


def _beam_size(path: Path, scores: list[float], options: ReadOptions) -> int:
    """As given; or the lines for each reference; or, if every beam is sorted, the period at which scores rise."""
    count = len(scores)
    period = math.gcd(count, *(at for at in range(1, count) if scores[at] > scores[at - 1]))
    if options.beam_size is not None:
        if count % options.beam_size:
            raise InputError(f"{path} has {count} lines, which is not a multiple of --beam-size {options.beam_size}")
        return options.beam_size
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
