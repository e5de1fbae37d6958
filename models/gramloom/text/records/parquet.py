"""Parquet files, through the optional pyarrow. Only the columns of the text and the id are read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import repeat
from typing import Any

from gramloom.errors import GramloomError, InputError, ResourceError
from gramloom.text.archives import OpenFile, seekable
from gramloom.text.decoding import BadLines
from gramloom.text.files import BLOCK_BYTES
from gramloom.text.records.fields import (
    PLAIN,
    NotTextError,
    Record,
    Records,
    chosen_reading,
    id_field,
    shown,
    text_field,
)

_KIND = "Parquet"
_LIST_LEVEL = re.compile(r"\.list\.(?:element|item)\b")
_BATCH_ROWS = 1024
_ROW_BYTES = 16
"""What even an empty row is charged against the limit on unpacking."""


@contextmanager
def open_parquet(file: OpenFile, field: str | None, bad_lines: BadLines) -> Iterator[Records]:
    field = None if field == PLAIN else field
    try:
        parquet = import_module("pyarrow.parquet")
    except ImportError:
        raise ResourceError(f"{file.name} is a Parquet file. To read it: pip install 'gramloom[parquet]'") from None
    with seekable(file) as data:
        with _explained(file.name):
            schema = parquet.ParquetFile(data).schema
            columns = [schema.column(place) for place in range(len(schema))]
            names = [column.path for column in columns]
            text = _text_column(columns, field, file.name)
            own_id = id_field(names, text)
            wanted = [text] if own_id is None else [text, own_id]
            # As a dictionary, a long text that many rows repeat takes its room only once.
            table = parquet.ParquetFile(
                data, read_dictionary=[names[place] for place in wanted], buffer_size=BLOCK_BYTES
            )
            groups = map(table.metadata.row_group, range(table.metadata.num_row_groups))
            # The sizes of single columns would be more exact, but pyarrow aborts the process if those are damaged.
            file.expansion.check_room(sum(group.total_byte_size for group in groups))
        batches = _batches(table, [names[place] for place in wanted], file, bad_lines)
        yield Records(batches, chosen_reading(_KIND, names, text, field))


def _text_column(columns: list[Any], field: str | None, file: str) -> int:
    names = [_LIST_LEVEL.sub("", column.path) for column in columns]
    text = text_field(names, field, file, _KIND)
    if columns[text].max_repetition_level:
        problem = "holds a list in each row. Join each list into one text first, or give another --field"
    elif columns[text].physical_type != "BYTE_ARRAY":
        problem = "is not text. Give another --field"
    elif names.count(names[text]) > 1:
        problem = "is the name of several columns. Rename all but one"
    else:
        return text
    raise NotTextError(
        file, _KIND, f", and {shown(names[text])} {problem}.", f", whose {shown(names[text])} is not text"
    )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except GramloomError:
        raise
    except (OSError, ValueError, LookupError, TypeError, NotImplementedError) as error:
        raise InputError(f"{name}: the Parquet file is truncated or damaged ({error}). Copy it again.") from error


def _batches(table: Any, names: list[str], file: OpenFile, bad_lines: BadLines) -> Iterator[list[Record]]:
    records: list[Record] = []
    size = 0
    with _explained(file.name):
        for number, (text, own_id) in enumerate(_rows(table, names), start=1):
            own_id = own_id if isinstance(own_id, str | int | None) else str(own_id)
            text = text or b""
            cost = len(text) + len(str(own_id)) + _ROW_BYTES
            file.expansion.add_unpacked(cost)
            size += cost
            try:
                if b"\0" in text:
                    bad_lines.add(number, "this row's text holds a zero byte.")
                else:
                    records.append(Record(own_id, number, text.decode()))
            except UnicodeDecodeError:
                bad_lines.add(number, "this row's text is not UTF-8.")
            if size > BLOCK_BYTES:
                yield records
                records, size = [], 0
    yield records


def _rows(table: Any, names: list[str]) -> Iterator[tuple[bytes | None, Any]]:
    for batch in table.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
        texts, *ids = (_column(batch, name) for name in names)
        yield from zip(_values(texts, "large_binary"), _values(ids[0], None) if ids else repeat(None), strict=False)


def _column(batch: Any, name: str) -> Any:
    """A name with dots in it may lead into a structure."""
    if name in batch.schema.names:
        return batch.column(name)
    outer, *inner = name.split(".")
    column = batch.column(outer)
    for key in inner:
        column = column.field(key)
    return column


def _values(column: Any, kind: str | None) -> list[Any]:
    """The column as a list, in which equal entries of a dictionary are one object."""
    if not hasattr(column, "dictionary"):
        return list((column.cast(kind) if kind else column).to_pylist())
    used = column.indices.unique().drop_null()
    entries = dict(zip(used.to_pylist(), _values(column.dictionary.take(used), kind), strict=True))
    return list(map(entries.get, column.indices.to_pylist()))
