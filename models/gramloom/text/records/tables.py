"""Reading the rows of a CSV or TSV file."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from gramloom.text.decoding import BadLines
from gramloom.text.records.fields import LONGEST_RECORD, Record
from gramloom.text.records.table_shapes import Table

_QUOTED_FOR_ITS_QUOTES = re.compile(r'"[^"]*+(?:""[^"]*+)++"')


class _Lines:
    """The lines of some blocks, one at a time."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks
        self.finished_a_block = False

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks:
            *lines, last = block[:-1].split("\n")
            yield from [line + "\n" for line in lines]
            self.finished_a_block = True
            yield last + "\n"


def allow_long_cells() -> None:
    """A cell may be a whole document. The `csv` module has one limit for the whole process, so it is only raised."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_RECORD))


def read_table(table: Table, blocks: Iterator[str], bad_lines: BadLines) -> Iterator[list[Record]]:
    """Empty rows are passed over, and so is a repeated header, as in files joined with `cat`."""
    lines, above = _Lines(blocks), table.header.last_line if table.header else 0
    reader = table.dialect.reader(islice(lines, above, None), strict=True)
    records: list[Record] = []
    while True:
        number = above + reader.line_num + 1
        try:
            if (cells := next(reader, None)) is None:
                break
            if record := _record(cells, number, table):
                records.append(record)
        except (csv.Error, _MisfitError) as error:
            problem = str(error) if isinstance(error, _MisfitError) else f"this row's quotes do not pair up ({error})."
            bad_lines.add(number, problem, count=above + reader.line_num + 1 - number)
        if lines.finished_a_block:
            yield records
            records, lines.finished_a_block = [], False
    yield records


class _MisfitError(Exception):
    """A row's text cannot be told from its other cells."""


def _record(cells: list[str], number: int, table: Table) -> Record | None:
    if not "".join(cells).strip():
        return None
    if table.width == 1:
        cells = [f"{table.dialect.separator} ".join(cells)]
    elif len(cells) > table.width and not table.dialect.quoted:
        # A writer that quotes only where it must has done so round a separator.
        quoted = table.dialect._replace(quoted=True)
        cells = next(quoted.reader(iter([quoted.separator.join(cells)]), strict=True))
    if not table.text < len(cells) <= table.width:
        found = "one cell" if len(cells) == 1 else f"{len(cells)} cells"
        raise _MisfitError(
            f"this row has {found}, and the table has {table.width} columns. "
            f"A cell that holds {table.dialect.separator!r} or a line break needs double quotes round it."
        )
    text = cells[table.text]
    names = table.header.cells if table.header and table.width > 1 else None
    if names and text.strip() == names[table.text] and [cell.strip() for cell in cells[: len(names)]] == names:
        return None
    if not table.dialect.quoted and _QUOTED_FOR_ITS_QUOTES.fullmatch(text):
        text = text[1:-1].replace('""', '"')
    own_id = cells[table.id].strip() if table.id is not None and table.id < len(cells) else ""
    return Record(own_id or None, number, text)
