"""Telling a table from ordinary sentences that hold commas or tabs, and finding its header and its text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from gramloom.text.prose_words import UNSPACED_SCRIPT
from gramloom.text.records import fields

_SEPARATORS = "\t,;|"
_SAMPLE_ROWS, _MOST_TITLE_ROWS, _FEWEST_ROWS = 50, 10, 3
_HALF, _MOST = 0.5, 0.8
_TABLE_NAME = re.compile(r"\.(?:csv|tsv|psv|tab)(?:\.(?:gz|bz2|xz|zst))?$", re.IGNORECASE)
_LABEL = re.compile(r"(?:[^\s.!?]\S{0,40}(?: \S{1,20}){0,3})?")
_CELL_CHARACTER = re.compile(rf"[^\s{_SEPARATORS}]")
_QUOTED_CELL = re.compile(r'"(?:[^"]++|"")*+"')
_STARTS_WITH_DATA = re.compile(r"\s*+[^\s\d]*+\d")
_IDENTIFIER = re.compile(r"[\w./#-]*")


class Dialect(NamedTuple):
    separator: str
    quoted: bool = True
    """Whether a double quote opens a cell that runs to the next, as in CSV. In Common Voice's tables it is text."""

    def reader(self, lines: Iterator[str], strict: bool = False) -> Any:
        quoting: Any = csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE
        return csv.reader(lines, delimiter=self.separator, quoting=quoting, skipinitialspace=True, strict=strict)


class Row(NamedTuple):
    last_line: int
    cells: list[str]


class Table(NamedTuple):
    dialect: Dialect
    header: Row | None
    width: int
    """The cells in a row, with any empty ones that most rows end in."""
    text: int
    id: int | None
    reading: str
    """As in `Records`."""


def possible_dialects(lines: Sequence[str], name: str, field: str | None) -> list[Dialect]:
    """The ways in which these lines might be a table, the likeliest first. Most running text has none."""
    expected = _is_expected(name, field)
    top = list(islice(filter(_CELL_CHARACTER.search, lines), _MOST_TITLE_ROWS))
    joined, usual = "".join(top), "\t" if ".tsv" in name.lower() else ","
    separators = [each for each in _SEPARATORS if each in joined or (expected and each == usual)]
    if expected:
        separators.sort(key=lambda each: each != usual)
    else:
        separators = [each for each in separators if _may_separate(each, top)]
    return [Dialect(each, quoted=False) for each in separators if each in "\t|"] + list(map(Dialect, separators))


def find_named_table(lines: Sequence[str], dialects: list[Dialect], name: str, field: str | None) -> Table | None:
    """A table whose header names the text's column. A title may stand above the header."""
    candidates = []
    for dialect in dialects:
        expected = _is_expected(name, field)
        rows = _rows(lines, dialect, _MOST_TITLE_ROWS)
        for place, header in enumerate(rows):
            if fields.named_field(header.cells, field) is None or any(map(fields.is_plain_number, header.cells[:1])):
                continue
            body = _rows(lines, dialect, _SAMPLE_ROWS)[place + 1 :]
            width, fit = len(header.cells), _fit(body, len(header.cells))
            if expected and (width > 1 or place < _FEWEST_ROWS):
                is_header = True
            elif _is_punctuation(dialect, lines) and not any(map(_is_data, _columns(body))):
                is_header = False
            else:
                is_header = len(body) > place and _is_header(header.cells, body, dialect)
            if is_header:
                candidates.append(((width > 1, fit, sum(map(bool, header.cells))), dialect, header))
    if not candidates:
        return None
    _, dialect, header = max(candidates, key=lambda candidate: candidate[0])
    return _with_header(_settled(dialect, lines, header), header, lines, name, field)


def find_other_table(lines: Sequence[str], dialects: list[Dialect], name: str, field: str | None) -> Table | None:
    """A table with no header, or with one that does not name the text. The user is asked for what is in doubt."""
    for dialect in sorted(dialects, key=lambda each: (each.quoted, _SEPARATORS.index(each.separator))):
        expected = _is_expected(name, field)
        if not expected and not _mostly_equal([len(row.cells) for row in _rows(lines, dialect, _MOST_TITLE_ROWS)]):
            continue
        rows = _rows(lines, dialect, _SAMPLE_ROWS)
        width = _usual_width(rows)
        full = [row for row in rows if len(row.cells) == width]
        if (
            width < 2
            or len(full) < (1 if expected else _FEWEST_ROWS)
            or _fit(rows[rows.index(full[0]) :], width) < _MOST
        ):
            continue
        columns = _columns(full)
        if not expected and _is_punctuation(dialect, lines) and not _is_data(columns[0][1:]):
            continue
        if _starts_with_header(columns, sure_of_columns=dialect.separator == "\t"):
            return _with_header(_settled(dialect, lines, full[0]), full[0], lines, name, field)
        own_id = next((place for place, column in enumerate(columns) if fields.are_ids(column)), None)
        numbered = _is_numbering(columns[0])
        if width == 2 and dialect.separator == "\t" and field is None and (own_id == 0 or numbered):
            return None  # This is Kaldi's form.
        if own_id is not None or (expected and (_is_data(columns[0]) or not _is_punctuation(dialect, lines))):
            return _without_header(_settled(dialect, lines, full[0]), columns, own_id, name, field)
    return _quoted_column(lines) if has_table_name(name) and field is None else None


def has_table_name(name: str) -> bool:
    return _TABLE_NAME.search(name) is not None


def _quoted_column(lines: Sequence[str]) -> Table | None:
    """A CSV file of one column and no header, known by the quotes round each line that holds a comma."""
    with_commas = [line for line in lines if "," in line]
    if not with_commas or not all(map(_QUOTED_CELL.fullmatch, with_commas)):
        return None
    if _IDENTIFIER.fullmatch(lines[0]):
        return None  # That word may be a header, which brings a warning.
    return Table(Dialect(","), None, 1, 0, None, "a table of one column, with no header")


def _is_expected(name: str, field: str | None) -> bool:
    """Whether the file's name or the user says that this is a table."""
    return field is not None or has_table_name(name)


def _may_separate(separator: str, lines: Sequence[str]) -> bool:
    """Without a quoted cell, a table shows a name for its text, or rows of one width. This spares parsing prose."""
    joined = separator.join(["", *lines])
    if '"' in joined and re.search(f'[{separator}] *+"', joined):
        return True
    if fields.has_text_name(joined, separator):
        return True
    if _is_punctuation(Dialect(separator), lines) and not any(map(_STARTS_WITH_DATA.match, lines)):
        return False
    return _mostly_equal([line.count(separator) + 1 for line in lines])


def _mostly_equal(widths: list[int]) -> bool:
    """Whether half of the rows have one width, of more than one cell."""
    return 2 * max(map(widths.count, {*widths} - {1}), default=0) >= len(widths)


def _rows(lines: Sequence[str], dialect: Dialect, most: int | None, strict: bool = False) -> list[Row]:
    """The first rows that are not empty, up to any that cannot be parsed."""
    reader, rows = dialect.reader((line + "\n" for line in lines), strict), []
    with suppress(csv.Error):
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(reader.line_num, cells))
            if len(rows) == most:
                break
    return rows


def _columns(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """The columns that every row reaches."""
    return list(zip(*[row.cells for row in rows], strict=False))


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0


def _fit(rows: Sequence[Row], width: int) -> float:
    """The share of the rows that have this many cells, apart from empty ones at the end."""
    return sum(len(row.cells) >= width and not any(row.cells[width:]) for row in rows) / max(len(rows), 1)


def _is_header(names: Sequence[str], body: Sequence[Row], dialect: Dialect) -> bool:
    """Whether a row that has a cell such as `text` is a header, with nothing else to say that this is a table."""
    if len(names) < 2 or not all(map(_LABEL.fullmatch, names)):
        return False
    # An editor may have stripped the tabs before the empty cells that end a row.
    fewest_cells = 2 if dialect.separator == "\t" else len(names)
    wide_enough = sum(len(row.cells) >= fewest_cells for row in body) / len(body)
    return _fit(body, len(names)) >= _MOST or (all(map(_IDENTIFIER.fullmatch, names)) and wide_enough >= _MOST)


def _starts_with_header(columns: Sequence[Sequence[str]], sure_of_columns: bool) -> bool:
    """Whether the first row is names: words above numbers or ids, or single words above sentences."""
    names = [column[0] for column in columns]
    if len(columns[0]) < 2 or not all(map(_LABEL.fullmatch, names)) or any(map(fields.is_plain_number, names)):
        return False
    if any(not fields.has_digit(column[0]) and _is_data(column[1:]) for column in columns):
        return True
    single_words = all(_IDENTIFIER.fullmatch(name) and not fields.has_digit(name) for name in names)
    may_be_clauses = not sure_of_columns and all(map(_is_text, columns))
    return single_words and any(_is_text(column[1:]) for column in columns) and not may_be_clauses


def _is_data(cells: Sequence[str]) -> bool:
    return all(fields.has_digit(cell) and " " not in cell for cell in cells)


def _is_numbering(cells: Sequence[str]) -> bool:
    return all(map(fields.is_plain_number, cells)) and len(set(cells)) == len(cells)


def _is_text(cells: Sequence[str]) -> bool:
    return 2 * sum(" " in cell or UNSPACED_SCRIPT.match(cell) is not None for cell in cells) > len(cells)


def _is_punctuation(dialect: Dialect, lines: Sequence[str]) -> bool:
    """Whether the separator is a comma or a semicolon that always has a space after it, as in sentences."""
    mark, top = dialect.separator, "\n".join(lines[:_SAMPLE_ROWS])
    return mark in ",;" and top.count(mark) == top.count(f"{mark} ")


def _settled(dialect: Dialect, lines: Sequence[str], first: Row) -> Dialect:
    """With tabs or bars, quotes enclose cells only if a whole column has them, or if the rows then fit better."""
    if dialect.separator not in "\t|":
        return dialect
    quoted, unquoted = Dialect(dialect.separator), Dialect(dialect.separator, quoted=False)
    lines, width = lines[first.last_line - 1 :], len(first.cells)
    rows, plain_rows = _rows(lines, quoted, None, strict=True), _rows(lines, unquoted, None)
    if len(plain_rows) > _FEWEST_ROWS or lines[0].startswith('"'):
        columns = _columns(plain_rows[1:])
        if any(all(cell.startswith('"') and cell.endswith('"') for cell in column) for column in columns):
            return quoted
    fit, plain_fit = _fit(rows, width), _fit(plain_rows, width)
    # Stray quotes pair up across rows, which leaves few rows, though they may fit.
    keeps_rows = fit * len(rows) + 1 >= _MOST * plain_fit * len(plain_rows)
    return quoted if fit > plain_fit and fit >= _HALF and keeps_rows else unquoted


def _with_header(dialect: Dialect, header: Row, lines: Sequence[str], name: str, field: str | None) -> Table:
    names = header.cells
    text = fields.text_field(names, field, name, "a table")
    reading = fields.chosen_reading("a table", names, text, field)
    if not reading and (header.last_line > 1 or fields.named_field(names, field) is None):
        reading = f"a table, with its text in {fields.shown(names[text])}"
    if header.last_line > 1:
        reading += f", below a header on line {header.last_line}"
    body = _rows(lines[header.last_line :], dialect, _SAMPLE_ROWS)
    usual = _usual_width(body)
    width = usual if usual > len(names) > 1 and _fit(body, len(names)) >= _MOST else len(names)
    return Table(dialect, header, width, text, fields.id_field(names, text), reading)


def _without_header(
    dialect: Dialect, columns: Sequence[Sequence[str]], own_id: int | None, name: str, field: str | None
) -> Table:
    kind, text = "a table without a header", fields.numbered_field(field)
    if field is None and own_id is not None:
        others = [place for place in range(len(columns)) if place != own_id]
        texts = others if len(others) == 1 else [place for place in others if _is_text(columns[place])]
        text = texts[0] if len(texts) == 1 and not _is_data(columns[texts[0]]) else None
    if text is None or not 0 <= text < len(columns):
        examples = [f"{place} ({fields.shown(column[0])})" for place, column in enumerate(columns, start=1)]
        raise fields.no_text_field(examples, field, name, kind)
    if own_id is None and _is_numbering(columns[0]):
        own_id = 0
    reading = "" if field else f"{kind}, with its text in column {text + 1}"
    return Table(dialect, None, len(columns), text, None if own_id == text else own_id, reading)
