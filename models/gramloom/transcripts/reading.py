"""Finding the n-best files under the paths that a user names, and giving each to its reader."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from gramloom.errors import InputError, Warn
from gramloom.text.files import read_text, source_name, text_files
from gramloom.transcripts import espnet, json_files, kaldi, line_files, nemo
from gramloom.transcripts.detection import UnknownFormat, json_format, line_format, unknown_format
from gramloom.transcripts.json_records import json_records, looks_like_json
from gramloom.transcripts.lists import (
    Lines,
    NBestList,
    ReadOptions,
    filled_lines,
    natural_order,
    plain_name,
    plain_suffix,
)

_FOLDER_READERS = {"kaldi": kaldi.read_kaldi, "espnet": espnet.read_espnet}
_JSON_READERS = {
    "jsonl": json_files.read_native,
    "vosk": json_files.read_vosk,
    "mlm-scoring": json_files.read_mlm_scoring,
    "huggingface": json_files.read_hugging_face,
    "hyporadise": json_files.read_hyporadise,
    "espnet1": espnet.read_espnet1,
    "nemo": nemo.read_nemo_json,
}
_LINE_READERS = {
    "nemo": nemo.read_nemo,
    "pocketsphinx": line_files.read_pocketsphinx,
    "srilm": line_files.read_srilm,
}
FORMATS = tuple({**_JSON_READERS, **_FOLDER_READERS, **_LINE_READERS})

_ESPNET1_JOB = re.compile(r"data\.[0-9]+\.json")
_STRAYS_NAMED = 5


def read_lists(paths: Iterable[str | Path], format: str | None, options: ReadOptions) -> list[NBestList]:
    """The lists of files and folders, in order. Without `format`, each file's is detected."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {format!r}. The formats are {', '.join(FORMATS)}.", field="format")
    wholes = _wholes(map(Path, paths), format)
    is_file = {path: not path.is_dir() and not (format in _FOLDER_READERS and path.exists()) for path in wholes}
    files = _Files([path for path in wholes if is_file[path]], format, options)
    lists: list[NBestList] = []
    for path in wholes:
        found = list(files.read(path) if is_file[path] else _read_folder(path, format, options))
        if not found and (len(wholes) == 1 or not is_file[path]):
            raise InputError(f"{source_name(path)} holds no n-best list")
        lists += found
    if not lists:
        raise InputError("none of the files holds an n-best list")
    _warn_of_repeats(lists, options.warn)
    return lists


class _Files:
    """Files that were given together. One whose own lines leave its format in doubt takes that of the others."""

    def __init__(self, paths: list[Path], format: str | None, options: ReadOptions) -> None:
        self._format, self._options = format, options
        self._texts = {path: read_text(path, encoding=options.encoding) for path in paths}
        self._lines = {
            path: list(filled_lines(text.split("\n"), source_name(path)))
            for path, text in self._texts.items()
            if text.strip() and not self._is_json(text)
        }
        self._verdicts = {} if format else {path: line_format(path, lines) for path, lines in self._lines.items()}
        self._sure_formats = Counter(verdict.format for verdict in self._verdicts.values() if verdict and verdict.sure)

    def read(self, path: Path) -> Iterator[NBestList]:
        name, text = source_name(path), self._texts[path]
        if lines := self._lines.get(path):
            yield from _LINE_READERS[self._format or self._line_format(path, lines)](path, lines, self._options)
        elif records := json_records(text, name):
            yield from _JSON_READERS[self._format or json_format(records)](path, records, self._options)
        elif len(self._texts) > 1:
            self._options.warn(f"skipped {name}, which is empty")

    def _is_json(self, text: str) -> bool:
        if self._format is None or (self._format in _JSON_READERS and self._format in _LINE_READERS):
            return looks_like_json(text)
        return self._format in _JSON_READERS

    def _line_format(self, path: Path, lines: Lines) -> str:
        if (verdict := self._verdicts[path]) is None:
            raise unknown_format(path, lines, FORMATS)
        if verdict.sure:
            return verdict.format
        if self._sure_formats:
            return self._sure_formats.most_common(1)[0][0]
        self._options.warn(
            f"{source_name(path)} is read as SRILM's, though its lines do not open with two log scores and the number "
            "of their words. If those numbers are words, give --format."
        )
        return verdict.format


def _wholes(paths: Iterable[Path], format: str | None) -> list[Path]:
    """A part of Kaldi's or ESPnet's output stands for the folder that holds all of it."""

    def whole(path: Path) -> Path:
        if format in (None, "espnet") and path.exists():
            for part in (path, path.parent) if path.name in espnet.RANK_FILES else (path,):
                if espnet.RANK_FOLDER.fullmatch(part.name):
                    return part.parent
        kaldi_part = format in (None, "kaldi") and path.is_file() and kaldi.is_kaldi_file(path)
        return path.parent if kaldi_part and kaldi.is_kaldi_folder(path.parent) else path

    return list(dict.fromkeys(map(whole, paths)))


def _read_folder(folder: Path, format: str | None, options: ReadOptions) -> Iterator[NBestList]:
    for name, is_folder in (("espnet", espnet.is_espnet_folder), ("kaldi", kaldi.is_kaldi_folder)):
        if format in (None, name) and (found := _folders(folder, is_folder)):
            for each in found:
                yield from _FOLDER_READERS[name](each, options)
            return
    if format in _FOLDER_READERS:
        yield from _FOLDER_READERS[format](folder, options)
        return
    paths = _list_files(folder, format, options.warn)
    files, strays = _Files(paths, format, options), []
    for path in paths:
        try:
            yield from files.read(path)
        except UnknownFormat:
            strays.append(path.name)
    if strays:
        more = f" and {len(strays) - _STRAYS_NAMED} more" if len(strays) > _STRAYS_NAMED else ""
        options.warn(f"skipped in {folder}, as not n-best lists: {', '.join(strays[:_STRAYS_NAMED])}{more}")


def _list_files(folder: Path, format: str | None, warn: Warn) -> list[Path]:
    """Beside pocketsphinx's files and those of ESPnet 1's jobs lie logs, references and merged copies."""
    paths = sorted(text_files(folder, warn, containers=False), key=natural_order)
    if format in (None, "pocketsphinx") and (hyp_files := [path for path in paths if plain_suffix(path) == ".hyp"]):
        return hyp_files
    if format in (None, "espnet1") and (jobs := [path for path in paths if _ESPNET1_JOB.fullmatch(plain_name(path))]):
        return jobs
    return paths


def _folders(top: Path, wanted: Callable[[Path], bool]) -> list[Path]:
    """ESPnet's recipes leave a merged copy of 1best_recog above the jobs' folders. Only the deepest are read."""
    inside = (Path(folder) for folder, _, _ in os.walk(top))
    found = [
        path for path in inside if not any(part[0] == "." for part in path.relative_to(top).parts) and wanted(path)
    ]
    above = {parent for path in found for parent in path.parents}
    return sorted((path for path in found if path not in above), key=natural_order)


def _warn_of_repeats(lists: list[NBestList], warn: Warn) -> None:
    first: dict[tuple[str | None, str], NBestList] = {}
    pairs = [(first.setdefault((nbest.document, nbest.utterance), nbest), nbest) for nbest in lists]
    if repeats := [(earlier, later) for earlier, later in pairs if earlier is not later]:
        earlier, later = repeats[0]
        warn(
            f"{later.where}: the utterance {later.utterance} is already at {earlier.where}. Each of the "
            f"{len(repeats)} repeats is rescored and counted again, and replaces the earlier winner in its document."
        )
