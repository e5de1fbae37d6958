"""Deciding from its first lines whether a text file is plain text or records."""

from collections.abc import Iterable, Iterator
from itertools import chain

from gramloom.errors import InputError, Warn
from gramloom.text.decoding import SKIPPED_LINE, BadLines
from gramloom.text.files import BLOCK_BYTES
from gramloom.text.recognition import starts_arpa
from gramloom.text.records.doubts import doubt_about
from gramloom.text.records.fields import PLAIN, Record, Records
from gramloom.text.records.json_records import find_json
from gramloom.text.records.kaldi import doubt_about_first_words, find_kaldi
from gramloom.text.records.other_files import check_running_text
from gramloom.text.records.table_shapes import find_named_table, find_other_table, possible_dialects
from gramloom.text.records.tables import allow_long_cells, read_table

_SAMPLE_LINES = 1000


def find_layout(
    blocks: Iterator[str], field: str | None, live: bool, bad_lines: BadLines, warn: Warn
) -> Records | Iterator[str]:
    """The file's records, or its blocks again if it is plain text."""
    head, name = _head(blocks, field, live), bad_lines.name
    if starts_arpa(head):
        raise InputError(
            f"{name} is an ARPA model, not text. Give it where a model is expected, "
            "or convert it with `gramloom import-arpa`."
        )
    blocks = chain([head] if head else [], blocks)
    if field == PLAIN:
        return blocks
    lines = _with_skipped_lines_blank(head).split("\n", _SAMPLE_LINES)[:-1]
    filled = list(filter(str.strip, lines))
    if not filled:
        return blocks
    numbered = map(_with_skipped_lines_blank, blocks)
    if records := find_json(filled, numbered, field, bad_lines):
        return records
    allow_long_cells()
    dialects = possible_dialects(lines, name, field)
    table = find_named_table(lines, dialects, name, field)
    if table is None and field is None:
        check_running_text(filled, name, warn)
    if table := table or find_other_table(lines, dialects, name, field):
        return Records(read_table(table, numbered, bad_lines), table.reading)
    if records := find_kaldi(filled, numbered, field, bad_lines):
        return records
    if field is not None:
        warn(f"{name} has no fields, so --field {field} does not apply to it, and it was read as plain text")
    elif doubt := doubt_about_first_words(filled, name) or doubt_about(filled, name):
        warn(doubt)
    return blocks


def _with_skipped_lines_blank(block: str) -> str:
    return block.replace(SKIPPED_LINE, "\n") if SKIPPED_LINE[0] in block else block


def numbered_records(batches: Iterable[list[str]]) -> Iterator[list[Record]]:
    """Each line or string as a record."""
    first, skipped = 1, SKIPPED_LINE[:-1]
    for texts in batches:
        yield [Record(None, number, text) for number, text in enumerate(texts, first) if text != skipped]
        first += len(texts)


def _head(blocks: Iterator[str], field: str | None, live: bool) -> str:
    """Enough blocks to judge by. From a live source, only the first, if it or the user leaves no doubt."""
    head, lines, size = [], 0, 0
    for block in blocks:
        head.append(block)
        size += len(block)
        if size >= BLOCK_BYTES // 2 or (live and (field or block.startswith('{"'))):
            break
        if live and (lines := lines + block.count("\n")) >= _SAMPLE_LINES:
            break
    return "".join(head)
