"""References in a table with a column of ids, such as Common Voice's."""

import re

from gramloom.errors import InputError
from gramloom.text.decoding import BadLines
from gramloom.text.records.fields import NotTextError
from gramloom.text.records.table_shapes import Table, find_named_table, find_other_table, possible_dialects
from gramloom.text.records.tables import read_table
from gramloom.transcripts.lists import audio_id

_SAMPLE_LINES = 1000
_AUDIO_FILE = re.compile(r"\.(?:wav|mp3|flac|ogg|opus|m4a|sph)\Z", re.IGNORECASE)
_SEVERAL_COLUMNS_OF_TEXT = re.compile(r"\S++\t(?=.*\S \S)[^\t]++\t\s*+\S")


def table_references(text: str, name: str) -> list[tuple[str, str, str]] | None:
    """Each row's id, words and place, or None if this is no table. An audio file's id is its stem."""
    if (table := _find_table(text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES], name)) is None:
        return None
    if table.id is None and table.text > 0:
        table = table._replace(id=0)
    rows = []
    for batch in read_table(table, iter([text]), BadLines(name)):
        for own_id, number, words in batch:
            if not isinstance(own_id, str):
                raise InputError(f"{name}, line {number}: this row has no id. Give it one, in a column named id.")
            utterance = audio_id(own_id) if _AUDIO_FILE.search(own_id) else own_id
            rows.append((utterance, " ".join(words.split()), f"{name}, line {number}"))
    return rows


def _find_table(lines: list[str], name: str) -> Table | None:
    """Kaldi's text may hold commas and tabs too, so what is in doubt is left to be read as that."""
    dialects = possible_dialects(lines, name, None)
    try:
        table = find_named_table(lines, dialects, name, None) or find_other_table(lines, dialects, name, None)
    except NotTextError:
        table, is_in_doubt = None, any(map(_SEVERAL_COLUMNS_OF_TEXT.match, lines))
    else:
        is_in_doubt = table is None and _all_have_the_same_columns(lines)
    if is_in_doubt:
        raise InputError(
            f"{name} is a table, and it is not plain which column holds the references. "
            "Give it a header that names the columns id and text."
        )
    return table


def _all_have_the_same_columns(lines: list[str]) -> bool:
    """True of a table that has too few rows to be found. As Kaldi's text, its other columns would become words."""
    rows = [line.rstrip() for line in lines if line.strip()]
    return len({row.count("\t") for row in rows}) == 1 and all(map(_SEVERAL_COLUMNS_OF_TEXT.match, rows))
