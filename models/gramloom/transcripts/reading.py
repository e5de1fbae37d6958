"""Finding the n-best files under the paths that a user names, and telling their formats."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from gramloom.errors import InputError, Warn
from gramloom.text.files import corpus_files, read_text, source_name
from gramloom.transcripts import json_files, keyed_files, line_files
from gramloom.transcripts.lists import NBestList, ReadOptions, is_number, natural_order, plain_name

_FOLDER_READERS = {"kaldi": keyed_files.read_kaldi, "espnet": keyed_files.read_espnet}
_JSON_READERS = {
    "jsonl": json_files.read_native,
    "vosk": json_files.read_vosk,
    "mlm-scoring": json_files.read_mlm_scoring,
    "huggingface": json_files.read_hugging_face,
}
_LINE_READERS = {
    "nemo": line_files.read_nemo,
    "pocketsphinx": line_files.read_pocketsphinx,
    "srilm": line_files.read_srilm,
}
FORMATS = (*_JSON_READERS, *_FOLDER_READERS, *_LINE_READERS)

_JSON_START = re.compile(r"\s*(?:\[\s*)?\{")
_KALDI_LINE = re.compile(r"\s*\S+-[0-9]+(?:\s|$)")


class _UnknownFormat(InputError):
    """A file is in no format that we know. Inside a folder, such a file is a stray."""


def read_lists(paths: Iterable[str | Path], format: str | None, options: ReadOptions) -> list[NBestList]:
    """The lists of files and folders, in order. Without `format`, each file's is detected."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {format!r}. The formats are {', '.join(FORMATS)}.", field="format")
    lists: list[NBestList] = []
    for path in dict.fromkeys(_whole(Path(path), format) for path in paths):
        found = list(_read_folder(path, format, options) if path.is_dir() else _read_file(path, format, options))
        if not found:
            raise InputError(f"{source_name(path)} holds no n-best list")
        lists += found
    _warn_of_repeats(lists, options.warn)
    return lists


def _whole(path: Path, format: str | None) -> Path:
    """A part of Kaldi's or ESPnet's output stands for the folder that holds all of it."""
    if format in (None, "espnet") and path.exists():
        for part in (path, path.parent) if path.name in ("text", "score") else (path,):
            if keyed_files.ESPNET_FOLDER.fullmatch(part.name):
                return part.parent
    kaldi_part = format in (None, "kaldi") and path.is_file() and keyed_files.is_kaldi_file(path)
    return path.parent if kaldi_part and keyed_files.is_kaldi_folder(path.parent) else path


def _read_folder(folder: Path, format: str | None, options: ReadOptions) -> Iterator[NBestList]:
    for name, is_folder in (("espnet", keyed_files.is_espnet_folder), ("kaldi", keyed_files.is_kaldi_folder)):
        if format in (None, name) and (found := _folders(folder, is_folder)):
            for each in found:
                yield from _FOLDER_READERS[name](each, options)
            return
    if format in _FOLDER_READERS:
        yield from _FOLDER_READERS[format](folder, options)
        return
    files = sorted((Path(source_name(file)) for file in corpus_files([folder], options.warn)), key=natural_order)
    if format in (None, "pocketsphinx"):
        files = [file for file in files if plain_name(file).endswith(".hyp")] or files
    strays = []
    for file in files:
        try:
            yield from _read_file(file, format, options, in_folder=True)
        except _UnknownFormat:
            strays.append(file.name)
    if strays:
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        options.warn(f"skipped in {folder}, as not n-best lists: {', '.join(strays[:5])}{more}")


def _folders(top: Path, wanted: Callable[[Path], bool]) -> list[Path]:
    """ESPnet's recipes leave a merged copy of 1best_recog above the jobs' folders. Only the deepest are read."""
    inside = (Path(folder) for folder, _, _ in os.walk(top))
    found = [
        path for path in inside if not any(part[0] == "." for part in path.relative_to(top).parts) and wanted(path)
    ]
    above = {parent for path in found for parent in path.parents}
    return sorted((path for path in found if path not in above), key=natural_order)


def _read_file(path: Path, format: str | None, options: ReadOptions, *, in_folder: bool = False) -> Iterator[NBestList]:
    if format in _FOLDER_READERS and path.exists():
        yield from _FOLDER_READERS[format](path, options)
        return
    name, text = source_name(path), read_text(path, encoding=options.encoding)
    if not text.strip():
        if in_folder:
            options.warn(f"skipped {name}, which is empty")
    elif format in _JSON_READERS or (format is None and _JSON_START.match(text)):
        if records := json_files.json_records(text, name):
            yield from _JSON_READERS[format or _json_format(name, records)](path, records, options)
    else:
        lines = [(f"{name}, line {number}", line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        yield from _LINE_READERS[format or _line_format(path, [line for _, line in lines[:20]])](path, lines, options)


def _json_format(name: str, records: json_files.Records) -> str:
    first = records[0][1]
    if "hypotheses" in first:
        return "jsonl"
    if "alternatives" in first or "partial" in first or ("text" in first and first.keys() <= {"text", "result"}):
        return "vosk"
    if "sequences" in first:
        return "huggingface"
    if any(isinstance(entry, dict) and any(key.startswith("hyp_") for key in entry) for entry in first.values()):
        return "mlm-scoring"
    raise _UnknownFormat(
        f'{records[0][0]}: expected "hypotheses", or the fields of Vosk, mlm-scoring or Hugging Face, '
        f"and found {', '.join(map(repr, list(first)[:5])) or 'no field'}"
    )


def _line_format(path: Path, lines: list[str]) -> str:
    """By the suffix, or by what most of the first lines look like, so that one bad line is reported as such."""
    rows = [line.split() for line in lines]

    def most(flags: Iterable[bool]) -> bool:
        return 2 * sum(flags) >= len(rows)

    if rows[0][0] in line_files.SRILM_HEADERS or most(len(row) > 2 and all(map(is_number, row[:3])) for row in rows):
        return "srilm"
    suffix = Path(plain_name(path)).suffix.lower()
    if suffix == ".hyp":
        return "pocketsphinx"
    if suffix == ".tsv" or most(
        is_number(line.rstrip().rpartition("\t")[2].strip()) and "\t" in line for line in lines
    ):
        return "nemo"
    if most(bool(_KALDI_LINE.match(line)) for line in lines):
        raise _UnknownFormat(
            f"{path} has keys like Kaldi's, but no ac_cost or lm_cost is beside it. Name the folder that holds them "
            "all, or give --format kaldi to rescore these words without scores."
        )
    if most(re.fullmatch("-[0-9]+", row[-1]) is not None for row in rows):
        return "pocketsphinx"
    raise _UnknownFormat(f"cannot tell the format of {source_name(path)}. Give --format: {', '.join(FORMATS)}.")


def _warn_of_repeats(lists: list[NBestList], warn: Warn) -> None:
    first: dict[tuple[str | None, str], NBestList] = {}
    pairs = [(first.setdefault((nbest.document, nbest.utterance), nbest), nbest) for nbest in lists]
    if repeats := [(earlier, later) for earlier, later in pairs if earlier is not later]:
        earlier, later = repeats[0]
        warn(
            f"{later.where}: the utterance {later.utterance} is already at {earlier.where}. Each of the "
            f"{len(repeats)} repeats is rescored and counted again, and replaces the earlier winner in its document."
        )
