"""Kaldi's and ESPnet's lists: a folder of files whose lines start with a key, joined on that key."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.lists import (
    NBestList,
    ReadOptions,
    document_of,
    natural_order,
    numbered_lines,
    parse_score,
    plain_name,
    without_fillers,
)

ESPNET_FOLDER = re.compile(r"[0-9]+best_recog")

_KALDI_WORDS = ("words_text", "text", "trans", "words")
_KALDI_ACOUSTIC = ("ac_cost", "acwt")
_KALDI_GRAPH = ("lm_cost", "lmwt.withlm", "lmwt")
_KALDI_GRAPH_PARTS = ("lmwt.nolm", "lmwt.lmonly")
_KALDI_COSTS = (*_KALDI_ACOUSTIC, *_KALDI_GRAPH, *_KALDI_GRAPH_PARTS)
_KALDI_KEY = re.compile(r"(.+)-([0-9]{1,9})")
_TENSOR = re.compile(r"tensor\(\[?\s*([^,\])\s]+)\s*\]?(?:,\s*[a-z_]+=.*)?\)")

Table = dict[str, tuple[str, str]]
"""For each key, the place of its line and the rest of that line."""


def is_kaldi_folder(folder: Path) -> bool:
    return not _files_by_role(folder).keys().isdisjoint(_KALDI_COSTS)


def is_kaldi_file(path: Path) -> bool:
    return _role(path) in (*_KALDI_WORDS, *_KALDI_COSTS)


def is_espnet_folder(folder: Path) -> bool:
    return bool(_rank_folders(folder))


def read_kaldi(path: Path, options: ReadOptions) -> Iterator[NBestList]:
    """From the folder that nbest-to-linear wrote to, or from a file of words, with any costs beside it."""
    files = _files_by_role(path if path.is_dir() else path.parent)
    words_file = next((files[role] for role in _KALDI_WORDS if role in files), None) if path.is_dir() else path
    if words_file is None:
        raise InputError(f"{path} has no file of words. It should be named one of: {', '.join(_KALDI_WORDS)}.")
    words = _read_table(words_file, options)
    _refuse_word_numbers(words, words_file)
    graph = [role for role in _KALDI_GRAPH if role in files][:1] or _KALDI_GRAPH_PARTS
    roles = {"acoustic": [role for role in _KALDI_ACOUSTIC if role in files][:1], "lm": graph}
    costs = [
        (name, _read_scores(files[role], words, words_file, options))
        for name in roles
        for role in roles[name]
        if role in files
    ]
    if not costs:
        options.warn(f"{words_file} has no ac_cost or lm_cost beside it, so the model alone decides")
    ranked: dict[str, list[tuple[int, str, dict[str, Any]]]] = defaultdict(list)
    for key, (where, text) in words.items():
        if not (match := _KALDI_KEY.fullmatch(key)):
            raise InputError(f"{where}: expected a key such as utterance-1, and found {key[:60]!r}")
        hypothesis: dict[str, Any] = {"text": without_fillers(text)}
        for name, cost in costs:
            hypothesis[name] = hypothesis.get(name, 0.0) - cost[key]
        ranked[match[1]].append((int(match[2]), where, hypothesis))
    for utterance, rows in ranked.items():
        rows.sort(key=lambda row: row[0])
        yield NBestList(utterance, [hypothesis for *_, hypothesis in rows], rows[0][1], document_of(utterance))


def read_espnet(folder: Path, options: ReadOptions) -> Iterator[NBestList]:
    """From the folder that holds 1best_recog, 2best_recog and so on."""
    if not is_espnet_folder(folder):
        raise InputError(f"{folder} holds no folder named like 1best_recog. Name ESPnet's decoding folder.")
    lists: dict[str, NBestList] = {}
    for rank in _rank_folders(folder):
        files = _files_by_role(rank)
        if missing := [role for role in ("text", "score") if role not in files]:
            raise InputError(f"{rank} has no file named {missing[0]}")
        texts = _read_table(files["text"], options)
        scores = _read_scores(files["score"], texts, files["text"], options)
        for utterance, (where, text) in texts.items():
            nbest = lists.setdefault(utterance, NBestList(utterance, [], where, document_of(utterance)))
            nbest.hypotheses.append({"text": without_fillers(text), "acoustic": scores[utterance]})
    yield from lists.values()


def _role(path: Path) -> str:
    return plain_name(path).removesuffix(".txt").removesuffix(".ark")


def _files_by_role(folder: Path) -> dict[str, Path]:
    # Of `words` and Kaldi's symbol table `words.txt`, the shorter name comes last and wins.
    return {_role(path): path for path in sorted(folder.iterdir(), reverse=True) if path.is_file()}


def _rank_folders(folder: Path) -> list[Path]:
    inside = folder.iterdir() if folder.is_dir() else ()
    return sorted((path for path in inside if ESPNET_FOLDER.fullmatch(path.name) and path.is_dir()), key=natural_order)


def _read_table(path: Path, options: ReadOptions) -> Table:
    table: Table = {}
    for where, line in numbered_lines(path, options.encoding):
        key, *rest = line.split(maxsplit=1)
        if key in table:
            raise InputError(f"{where}: the key {key} is already at {table[key][0]}")
        table[key] = where, "".join(rest).strip()
    return table


def _read_scores(path: Path, texts: Table, texts_path: Path, options: ReadOptions) -> dict[str, float]:
    table = _read_table(path, options)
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


def _refuse_word_numbers(words: Table, path: Path) -> None:
    texts = ["".join(text.split()) for _, text in words.values() if text]
    if texts and all(map(str.isdigit, texts)) and _role(path) != "words_text":
        raise InputError(
            f"{path} holds the numbers of words. Spell them out first: "
            "utils/int2sym.pl -f 2- data/lang/words.txt words > words_text"
        )
