"""A CTC model's labels, its emissions in .npy and .npz files, and hot words."""

import io
import json
from pathlib import Path

import numpy as np

from fuzz.target import Target, written
from fuzz.transcripts import small_model
from gramloom.decoding.decoder import alphabet_of
from gramloom.transcripts.emission_files import find_utterances
from gramloom.transcripts.hot_word_files import read_hot_words

_LABELS = ["<pad>", "|", *"aébst"]


def _frames(width: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(6, width)).astype(np.float32)


def _read_labels(data: bytes, folder: Path) -> None:
    decoder = small_model().decoder(written(folder / "labels", data))
    json.dumps(decoder.decode(_frames(alphabet_of(decoder).width), n_best=3).as_dict(), allow_nan=False)


def _label_seeds(folder: Path) -> list[bytes]:
    texts = [
        json.dumps({label: index for index, label in enumerate(_LABELS)}),
        json.dumps(["[PAD]", "[UNK]", "é", "##a", "a"]),
        "<blk> 0\n▁a 1\né 2\n<0xC3> 3\n#0 4\n",
        "<blank>\n<space>\nA\nÉ\n",
    ]
    return [text.encode() for text in texts]


def _read_emissions(data: bytes, folder: Path) -> None:
    decoder = small_model().decoder(_LABELS)
    for _, read in find_utterances([written(folder / ("a.npz" if data.startswith(b"PK") else "a.npy"), data)]):
        json.dumps(decoder.decode(read(), beam=4).as_dict(), allow_nan=False)


def _emission_seeds(folder: Path) -> list[bytes]:
    frames, files = _frames(len(_LABELS)), [io.BytesIO() for _ in range(4)]
    np.save(files[0], frames)
    np.save(files[1], np.asfortranarray(frames[None], np.float16))
    np.savez(files[2], frames.astype(float))
    np.savez_compressed(files[3], **{"talk-1": frames, "talk-2": frames[:0]})
    return [file.getvalue() for file in files]


def _read_hot_words(data: bytes, folder: Path) -> None:
    hot_words = read_hot_words(written(folder / "hot", data), None)
    small_model().decoder(_LABELS).decode(_frames(len(_LABELS)), hot_words=hot_words)


def _hot_word_seeds(folder: Path) -> list[bytes]:
    return [b"the sea\t2\nash :-1.5\nroute 66\n", b'{"the sea": 2.0, "a a": -1}', b'["the", "sea"]']


LABELS = Target(_read_labels, _label_seeds)
EMISSIONS = Target(_read_emissions, _emission_seeds)
HOT_WORDS = Target(_read_hot_words, _hot_word_seeds)
