"""Files whose lines start with a key, as Kaldi and ESPnet write them: several in a folder, joined on that key."""

import re
from pathlib import Path

from gramloom.errors import InputError
from gramloom.transcripts.lists import numbered_lines, parse_score, plain_name

Table = dict[str, tuple[str, str]]
"""For each key, the place of its line and the rest of that line."""

_TENSOR = re.compile(r"tensor\(\[?\s*+([^,\])\s]++)\s*+\]?(?:,\s*+[a-z_]++=.*)?\)")


def role_of(path: Path) -> str:
    """A file's name without the suffixes that say only how it is stored."""
    return plain_name(path).removesuffix(".txt").removesuffix(".ark")


def files_by_role(folder: Path) -> dict[str, Path]:
    # Of `words` and Kaldi's symbol table `words.txt`, the shorter name comes last and wins.
    return {role_of(path): path for path in sorted(folder.iterdir(), reverse=True) if path.is_file()}


def read_table(path: Path, encoding: str | None) -> Table:
    table: Table = {}
    for where, line in numbered_lines(path, encoding):
        key, *rest = line.split(maxsplit=1)
        if key in table:
            raise InputError(f"{where}: the key {key} is already at {table[key][0]}")
        table[key] = where, "".join(rest).strip()
    return table


def read_scores(path: Path, texts: Table, texts_path: Path, encoding: str | None) -> dict[str, float]:
    """A number for each key of `texts`. ESPnet prints its own as tensors."""
    table = read_table(path, encoding)
    for this, other, other_path in ((texts, table, path), (table, texts, texts_path)):
        for key, (where, _) in this.items():
            if key not in other:
                raise InputError(
                    f"{where}: {key} has no line in {other_path}. Every hypothesis needs words and scores."
                )
    return {
        key: parse_score(tensor[1] if (tensor := _TENSOR.fullmatch(value)) else value, where)
        for key, (where, value) in table.items()
    }
