"""ARPA files."""

import gzip
from pathlib import Path

import gramloom
from fuzz.target import Target, written
from fuzz.using import use_model

TRIGRAMS = """\\data\\
ngram 1=5
ngram 2=4
ngram 3=2

\\1-grams:
-1.5\t<unk>\t0
-99\t<s>\t-0.4
-0.7\t</s>
-0.5\ta\t-0.3
-8e-1\té\t-0.2

\\2-grams:
-0.2\t<s> a\t-0.15
-0.35\ta é\t-0.05
-0.6\té </s>\t0
-1.1\ta <unk>

\\3-grams:
-0.1\t<s> a é
-0.25\té a é

\\end\\
"""
_UNIGRAMS = "A preamble\r\n\\data\\\r\nngram 1 = 3\r\n\\1-grams:\r\n-1 <UNK>\r\n-1 a\r\n-1 </s>\r\n\\end\\"


def _read(data: bytes, folder: Path) -> None:
    use_model(gramloom.load(written(folder / "model.arpa", data)))


def _seeds(folder: Path) -> list[bytes]:
    return [
        TRIGRAMS.encode(),
        _UNIGRAMS.encode(),
        _UNIGRAMS.encode("utf-16"),
        gzip.compress(_UNIGRAMS.encode(), mtime=0),
    ]


ARPA = Target(_read, _seeds)
