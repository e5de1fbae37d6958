"""Reading made-up files in tests."""

import io
import sys
from typing import NamedTuple

from gramloom.text.normalization import new_normalization
from gramloom.text.reading import TextReader

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["ids_of", "named_file", "read", "zstd"]


class Read(NamedTuple):
    documents: list[list[str]]
    warnings: list[str]


def named_file(content, name="corpus"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def read(content, text_mode="lines", name="corpus", **options):
    """`content` is a file's text or bytes, or a source. Each document is a list of sentences."""
    documents, warnings = [], []
    reader = TextReader(new_normalization(text_mode, False, None), warn=warnings.append, **options)
    for passage in reader.passages([named_file(content, name) if isinstance(content, str | bytes) else content]):
        assert passage.sentences
        for sentence, opens in zip(passage.sentences, passage.opens_document, strict=True):
            documents += [[]] * opens
            documents[-1].append(sentence)
    return Read(documents, warnings)


def ids_of(content, name="corpus", **options):
    reader = TextReader(new_normalization("lines", False, None), warn=lambda _: None, by_document=True, **options)
    return [each.id for passage in reader.passages([named_file(content, name)]) for _, each in passage.names]
