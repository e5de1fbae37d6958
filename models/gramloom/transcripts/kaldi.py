"""Kaldi's lists: the words and the costs that nbest-to-linear writes, keyed `utterance-1`, `utterance-2` and so on."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.fillers import without_fillers
from gramloom.transcripts.keyed_files import Table, files_by_role, read_scores, read_table, role_of
from gramloom.transcripts.lists import (
    HYBRID_ACOUSTIC_WEIGHT,
    UNLIKE,
    NBestList,
    ReadOptions,
    difference,
    document_of,
    is_number,
    most,
    numbered_lines,
)

_WORDS = ("words_text", "text", "trans", "words")
_COSTS = {"acoustic": ("ac_cost", "acwt"), "lm": ("lm_cost", "lmwt.withlm", "lmwt")}
"""The names in Kaldi's own scripts. The first that is present is used."""
_GRAPH_PARTS = ("lmwt.nolm", "lmwt.lmonly")
_SCRIPTS_NAMES = (*_WORDS, *_COSTS["acoustic"], *_COSTS["lm"], *_GRAPH_PARTS)
_COST_NAMES = {
    "acoustic": re.compile(r"(?<![a-z])(?:ac|am|acoustic)[-_.]?(?:costs?|wt)(?![a-z])", re.IGNORECASE),
    "lm": re.compile(r"(?<![a-z])(?:lm|graph)[-_.]?(?:costs?|wt)(?![a-z])", re.IGNORECASE),
}
"""The user of nbest-to-linear chooses the names, so any name that says what it holds will do."""
_RANK = re.compile(r"[1-9][0-9]{0,8}")
_SAMPLED_LINES = 20
_FEWEST_TELLING_WORDS = 3


def is_kaldi_folder(folder: Path) -> bool:
    return any(map(_names_a_cost, files_by_role(folder)))


def is_kaldi_file(path: Path) -> bool:
    return role_of(path) in _WORDS or _names_a_cost(role_of(path))


def read_kaldi(path: Path, options: ReadOptions) -> Iterator[NBestList]:
    """From the folder that nbest-to-linear wrote to, or from a file of words, with any costs beside it."""
    files = files_by_role(path if path.is_dir() else path.parent)
    words_file = next((files[role] for role in _WORDS if role in files), None) if path.is_dir() else path
    if words_file is None:
        raise InputError(f"{path} has no file of words. It should be named one of: {', '.join(_WORDS)}.")
    words = read_table(words_file, options.encoding)
    _refuse_word_numbers(words, words_file)
    cost_files = _cost_files(files)
    hypotheses: dict[str, dict[str, Any]] = {key: {"text": without_fillers(text)} for key, (_, text) in words.items()}
    for feature, file in cost_files:
        for key, cost in read_scores(file, words, words_file, options.encoding).items():
            hypotheses[key][feature] = hypotheses[key].get(feature, 0.0) - cost
    features = {feature for feature, _ in cost_files}
    _warn_of_missing_costs(words_file, features, options)
    used = {words_file, *(file for _, file in cost_files)}
    others = (file for role, file in files.items() if role not in _SCRIPTS_NAMES and file not in used)
    _warn_of_unused_scores(others, words, options)
    for utterance, keys in _keys_of_lists(words, words_file, bool(features), options).items():
        yield NBestList(
            utterance,
            [hypotheses[key] for key in keys],
            words[keys[0]][0],
            document_of(utterance),
            ranked=len(features) < len(_COSTS),
            acoustic_weight=HYBRID_ACOUSTIC_WEIGHT if features == {"acoustic"} else None,
            has_fillers=True,
        )


def _names_a_cost(role: str) -> bool:
    return any(pattern.search(role) for pattern in _COST_NAMES.values())


def _cost_files(files: dict[str, Path]) -> list[tuple[str, Path]]:
    """Each file of costs, after the feature that it adds to."""
    found = []
    for feature, names in _COSTS.items():
        roles = [role for role in names if role in files][:1]
        if feature == "lm":
            roles = roles or [role for role in _GRAPH_PARTS if role in files]
        if not roles:
            roles = sorted(role for role in files if _COST_NAMES[feature].search(role))
            if len(roles) > 1:
                raise InputError(
                    f"{files[roles[0]]} and {files[roles[1]]} could both hold the {feature} cost. "
                    f"Name the right one {names[0]}, or give each job a folder of its own."
                )
        found += [(feature, files[role]) for role in roles]
    return found


def _warn_of_missing_costs(words_file: Path, features: set[str], options: ReadOptions) -> None:
    if "acoustic" not in features:
        missing = "ac_cost" if features else "ac_cost or lm_cost"
        options.warn(f"{words_file} has no {missing} beside it, so by default the model alone decides")
    elif "lm" not in features:
        options.warn(f"{words_file} has no lm_cost beside it, so the recogniser's graph cost plays no part")


def _warn_of_unused_scores(files: Iterable[Path], words: Table, options: ReadOptions) -> None:
    def holds_scores(file: Path) -> bool:
        try:
            rows = [line.split() for _, line in islice(numbered_lines(file, options.encoding), _SAMPLED_LINES)]
        except InputError:
            return False
        return bool(rows) and all(len(row) == 2 and row[0] in words and is_number(row[1]) for row in rows)

    for file in sorted(filter(holds_scores, files)):
        options.warn(
            f"{file} has a number for each hypothesis, but is not used. To use it, name it ac_cost or lm_cost."
        )


def _keys_of_lists(words: Table, path: Path, has_costs: bool, options: ReadOptions) -> dict[str, list[str]]:
    """Each utterance's keys, in order of rank. A file of one-best results has plain ids, which may also end in -12."""
    ranks: dict[str, dict[int, str]] = defaultdict(dict)
    unranked = []
    for key in words:
        utterance, _, rank = key.rpartition("-")
        if utterance and _RANK.fullmatch(rank):
            ranks[utterance][int(rank)] = key
        else:
            unranked.append(key)
    lists = {utterance: [keys[rank] for rank in sorted(keys)] for utterance, keys in ranks.items()}
    signs_of_lists = [most(1 in keys for keys in ranks.values()), has_costs, not _texts_differ(lists.values(), words)]
    if not words or (most(signs_of_lists) and not unranked):
        return lists
    if all(signs_of_lists) and 2 * len(unranked) < len(words):
        raise InputError(f"{words[unranked[0]][0]}: expected a key such as utterance-1, and found {unranked[0][:60]!r}")
    options.warn(
        f"{path} seems to have one line for each utterance, so there is nothing to choose between. "
        "The keys of an n-best list end in -1, -2 and so on, as lattice-to-nbest writes them."
    )
    return {key: [key] for key in words}


def _texts_differ(lists: Iterable[list[str]], words: Table) -> bool:
    """Whether neighbours in a list are mostly as different as separate utterances are."""
    pairs = (pair for keys in lists for pair in pairwise(words[key][1] for key in keys))
    telling = (pair for pair in pairs if all(len(text.split()) >= _FEWEST_TELLING_WORDS for text in pair))
    return most(difference(*pair) > UNLIKE for pair in telling)


def _refuse_word_numbers(words: Table, path: Path) -> None:
    texts = ["".join(text.split()) for _, text in words.values() if text]
    if texts and all(map(str.isdigit, texts)) and role_of(path) != "words_text":
        raise InputError(
            f"{path} holds the numbers of words. Spell them out first: "
            "utils/int2sym.pl -f 2- data/lang/words.txt words > words_text"
        )
