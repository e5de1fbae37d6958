"""Text in every form in which it is stored, and the trainer's lists of words and of classes.

An input's first three bytes choose the text rules, the field, and the other options.
"""

import bz2
import gzip
import io
import lzma
import random
import sys
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pyarrow
import pyarrow.parquet

from fuzz.mutations import mutated
from fuzz.target import Target, written
from gramloom import InputError
from gramloom.text.normalization import Normalization, new_normalization, words_of_each
from gramloom.text.reading import TextReader
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.words import read_classes, read_word_list

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_RULES = [
    *(new_normalization(mode, False, None) for mode in ("lines", "prose", "characters", "raw")),
    new_normalization("prose", True, "tr"),
    new_normalization("prose", True, "de"),
    Normalization("prose", lowercase=True),
]
_FIELDS = (None, "text", "line", "2")
_OPTION_BYTES = 3
_SKIP_BAD_LINES, _BY_DOCUMENT, _LATIN_1, _AS_WORD_LISTS = 1, 2, 4, 8

_PLAIN = "<s> Dr. Kaya isn\u2019t at the café. </s>\n\n\u0130t costs 3.50, am 3. Mai! 我们\n".encode()
_TEXTS = [
    _PLAIN,
    _PLAIN.decode().replace("\n", "\r\n").encode("utf-16"),
    b'{"id": 1, "text": "a b.\\nc"}\n{"id": "x", "text": "d", "meta": {"n": [1.5]}}\n',
    b'[{"sentence": "a b"},\n {"sentence": "c"}]',
    b'A title\n\nid,text,score\n1,"a, ""b""\nc",0.5\n2,d e,1\n3,f g,2\n',
    b"client_id\tpath\tsentence\nx\ta.mp3\ta b\ny\tb.mp3\tc d\n",
    b"talk-001 a b\ntalk-002 c d\ntalk-003 e\n",
    *(compress(_PLAIN) for compress in (bz2.compress, lzma.compress, zstd.compress)),
    gzip.compress(_PLAIN, mtime=0),
]
_WORD_LISTS = [b"<eps> 0\na 1\n<UNK> 2\n#0 3\n", b"01 a 5\n10 b 2\n", b"NOUN 0.5 a\nVERB 1 b\n"]


def _read(data: bytes, folder: Path) -> None:
    rules, field, flags = data[:_OPTION_BYTES].ljust(_OPTION_BYTES)
    normalization, path = _RULES[rules % len(_RULES)], written(folder / "text", data[_OPTION_BYTES:])
    reader = TextReader(
        normalization,
        encoding="latin-1" if flags & _LATIN_1 else None,
        field=_FIELDS[field % len(_FIELDS)],
        skip_bad_lines=bool(flags & _SKIP_BAD_LINES),
        by_document=bool(flags & _BY_DOCUMENT),
    )
    for passage in reader.passages([path]):
        assert len(words_of_each(passage.sentences, normalization)) == len(passage.opens_document)
    if flags & _AS_WORD_LISTS:
        for read in (read_word_list, read_classes):
            with suppress(InputError):
                read(path, Reader(normalization))


def _mutated(data: bytes, seeds: list[bytes], chance: random.Random) -> bytes:
    options = chance.randbytes(_OPTION_BYTES) if chance.random() < 0.5 else data[:_OPTION_BYTES]
    return options + mutated(data[_OPTION_BYTES:], seeds, chance)


def _seeds(folder: Path) -> list[bytes]:
    table, archive, zipped = io.BytesIO(), io.BytesIO(), io.BytesIO()
    members = {"a/plain.txt": _PLAIN, "b.jsonl.gz": gzip.compress(_TEXTS[2], mtime=0)}
    pyarrow.parquet.write_table(pyarrow.table({"id": [1, 2], "text": ["a b", "c"]}), table, compression=None)
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    with zipfile.ZipFile(zipped, "w") as zip_file:
        for (name, content), method in zip(members.items(), (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED), strict=True):
            zip_file.writestr(zipfile.ZipInfo(name), content, method)
    texts = [*_TEXTS, table.getvalue(), archive.getvalue()[: 6 * tarfile.BLOCKSIZE], zipped.getvalue()]
    return [
        *(bytes([number, 0, 0]) + text for number, text in enumerate(texts)),
        *(bytes([0, _FIELDS.index("line"), _AS_WORD_LISTS]) + words for words in _WORD_LISTS),
    ]


TEXTS = Target(_read, _seeds, _mutated)
