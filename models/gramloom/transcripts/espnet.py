"""ESPnet's lists: the folders 1best_recog, 2best_recog and so on of ESPnet 2, and the data.json of ESPnet 1."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gramloom.errors import InputError
from gramloom.transcripts.fillers import without_noises
from gramloom.transcripts.json_files import scored_text
from gramloom.transcripts.json_records import Records, checked_id, optional, required
from gramloom.transcripts.keyed_files import files_by_role, read_scores, read_table
from gramloom.transcripts.lists import NBestList, ReadOptions, document_of, natural_order

RANK_FOLDER = re.compile(r"[0-9]+best_recog")
RANK_FILES = ("text", "text_nospecial", "score")

_WORD_START = "\u2581"
_TAG = re.compile(r"<[^<>\s]++>")


def is_espnet_folder(folder: Path) -> bool:
    return bool(_rank_folders(folder))


def read_espnet(folder: Path, options: ReadOptions) -> Iterator[NBestList]:
    """From the folder that holds 1best_recog. For OWSM models, `text_nospecial` is `text` without their tags."""
    if not is_espnet_folder(folder):
        raise InputError(
            f"{folder} holds no folder named like 1best_recog. Name ESPnet's decoding folder, "
            "or give --format espnet1 for a data.json."
        )
    lists: dict[str, NBestList] = {}
    for rank in _rank_folders(folder):
        files = files_by_role(rank)
        text_file = files.get("text_nospecial") or files.get("text")
        if text_file is None or "score" not in files:
            raise InputError(f"{rank} has no file named {'score' if text_file else 'text'}")
        texts = read_table(text_file, options.encoding)
        scores = read_scores(files["score"], texts, text_file, options.encoding)
        for utterance, (where, text) in texts.items():
            nbest = lists.setdefault(utterance, NBestList(utterance, [], where, document_of(utterance), ranked=True))
            nbest.hypotheses.append({"text": without_noises(text), "acoustic": scores[utterance]})
    yield from lists.values()


def read_espnet1(path: Path, records: Records, options: ReadOptions) -> Iterator[NBestList]:
    """`{"utts": {utterance: {"output": [{"rec_text", "score", "text"}, ...]}}}`, where `text` is the reference."""
    for place, record in records:
        utterances = required(record, "utts", dict, place)
        for utterance in sorted(utterances, key=natural_order):
            where = f"{path}, utterance {utterance!r:.200}"
            outputs = required(required(utterances, utterance, dict, place), "output", list, where)
            if any(isinstance(output, list) for output in outputs):
                raise InputError(f"{where}: there is a list for each of several speakers. Save each speaker's alone.")
            hypotheses = [_hypothesis(output, f"{where}, output {number}") for number, output in enumerate(outputs, 1)]
            name = checked_id(utterance, "the utterance's id", where)
            reference = optional(outputs[0], "text", str, where) if outputs else None
            empty = {"text": "", "acoustic": 0.0}
            yield NBestList(name, [*(hypotheses or [empty])], where, document_of(name), reference, ranked=True)


def _hypothesis(output: Any, where: str) -> dict[str, Any]:
    """`rec_text` is the tokens joined without spaces, which suits characters and word pieces, but not whole words."""
    hypothesis = scored_text(output, where, "rec_text", "score", lambda text: text.removesuffix("<eos>"))
    text, tokens = hypothesis["text"], optional(output, "rec_token", str, where) or ""
    unspaced = _WORD_START not in text and " " not in text
    if unspaced and any(len(token) > 1 for token in _TAG.sub(" ", tokens).split()):
        text = tokens
    return hypothesis | {"text": without_noises(text.replace(_WORD_START, " ").replace("<space>", " "))}


def _rank_folders(folder: Path) -> list[Path]:
    inside = folder.iterdir() if folder.is_dir() else ()
    return sorted((path for path in inside if RANK_FOLDER.fullmatch(path.name) and path.is_dir()), key=natural_order)
