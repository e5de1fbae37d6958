"""A source as a stream of sentences, with the places where its documents begin."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress
from operator import not_
from typing import NamedTuple

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.text.files import BLOCK_BYTES, Source, read_blocks, source_name
from gramloom.text.normalization import check_text_mode
from gramloom.text.prose import SentenceSplitter
from gramloom.text.recognition import starts_arpa

_BLANK_LINES = re.compile(r"\n\s*\n")
_NEXT_LINE = re.compile(r"\S[^\S\n]*\n[^\S\n]*\S")
_SENTENCE_END = re.compile("[.!?\u0964\u061f\u2026\u3002\uff01\uff1f]")
_LONG_SENTENCE_CHARACTERS = 1000
_LONG_PARAGRAPH_CHARACTERS = 20_000


class Passage(NamedTuple):
    """Consecutive sentences, at least one, as the user wrote them."""

    sentences: list[str]
    opens_document: list[bool]


def read_passages(
    source: Source,
    *,
    text_mode: str,
    documents: str | None = None,
    encoding: str | None = None,
    warn: Warn = emit_warning,
) -> Iterator[Passage]:
    """The source's sentences, about a megabyte at a time. Warnings come once it has all been read.

    `documents` says where a document ends: by default at a blank line in `lines` mode, and with the file in `prose`.
    """
    check_text_mode(text_mode)
    if documents not in (None, "blank-line", "file"):
        raise InputError(f"documents must be 'blank-line' or 'file', not {documents!r}", field="documents")
    prose = text_mode == "prose"
    by_blank_line = documents == "blank-line" or (documents is None and not prose)
    shape = _Shape(source_name(source))
    blocks = shape.watch(read_blocks(source, encoding=encoding))
    for sentences, after_blank in _prose_passages(blocks) if prose else _line_passages(blocks):
        if not sentences:
            continue
        opens_document = after_blank if by_blank_line else [False] * len(sentences)
        opens_document[0] |= shape.sentences == 0
        shape.sentences += len(sentences)
        shape.documents += opens_document.count(True)
        yield Passage(sentences, opens_document)
    for message in shape.warnings(prose):
        warn(message)


class _Shape:
    """Counts that show when a source was not read as its owner meant."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.characters = self.sentences = self.documents = 0
        self.one_line = False
        self.opening = ""

    def watch(self, blocks: Iterable[str]) -> Iterator[str]:
        for block in blocks:
            if not self.characters and starts_arpa(block):
                raise InputError(
                    f"{self.name} is an ARPA model, not text. Give it where a model is expected, "
                    "or convert it with `gramloom import-arpa`."
                )
            self.one_line = not self.characters and block.index("\n") == len(block) - 1
            self.opening += block[: _LONG_PARAGRAPH_CHARACTERS - len(self.opening)]
            self.characters += len(block)
            yield block

    def warnings(self, prose: bool) -> Iterator[str]:
        if self.sentences >= 3 and self.documents > 0.9 * self.sentences:
            yield (
                f"{self.name} has a blank line after nearly every sentence, so each is a document of its own and "
                "caches stay empty. Remove the blank lines, or give --documents file."
            )
        long_sentences = self.characters > _LONG_SENTENCE_CHARACTERS * self.sentences > 0
        if self.one_line and (long_sentences or self.characters > _LONG_PARAGRAPH_CHARACTERS):
            advice = "" if prose else " If it is running text, give --text prose."
            yield (
                f"{self.name} is one line of {self.characters - 1:,} characters. "
                f"If it was sent with curl -d, which strips line ends, use --data-binary.{advice}"
            )
        elif long_sentences:
            advice = "a sentence a line, give --text lines" if prose else "running text, give --text prose"
            yield (
                f"the sentences of {self.name} average {self.characters // self.sentences:,} characters. "
                f"If it is {advice}."
            )
        elif prose and _NEXT_LINE.search(self.opening) and not _SENTENCE_END.search(self.opening):
            yield (
                f"{self.name} has no full stops, so its lines were joined as running text. "
                "If it is a sentence a line, give --text lines."
            )


def _line_passages(blocks: Iterable[str]) -> Iterator[tuple[list[str], list[bool]]]:
    """Each block's sentences, and whether a blank line comes before each."""
    last_was_blank = False
    for block in blocks:
        lines = block.split("\n")
        lines.pop()
        filled = list(map(str.strip, lines))
        yield list(compress(lines, filled)), list(compress([last_was_blank, *map(not_, filled)], filled))
        last_was_blank = not filled[-1]


def _prose_passages(blocks: Iterable[str]) -> Iterator[tuple[list[str], list[bool]]]:
    """As `_line_passages`. A block's last paragraph waits for the next block, which may continue it."""
    waiting, waiting_opens = "", True
    for block in blocks:
        *paragraphs, waiting = _BLANK_LINES.split(waiting + block)
        sentences, after_blank = _split_paragraphs(paragraphs, waiting_opens)
        waiting_opens |= bool(paragraphs)
        if len(waiting) > BLOCK_BYTES:
            # In a text without blank lines only the last sentence waits, unless that has no end either.
            more, flags = _split_paragraphs([waiting], waiting_opens)
            waiting = more.pop() if len(more) > 1 else ""
            sentences += more
            after_blank += flags[: len(more)]
            waiting_opens &= not more
        waiting = waiting.removesuffix("\n") + "\n"
        yield sentences, after_blank
    yield _split_paragraphs([waiting], waiting_opens)


def _split_paragraphs(paragraphs: list[str], first_opens: bool) -> tuple[list[str], list[bool]]:
    sentences: list[str] = []
    after_blank: list[bool] = []
    for number, paragraph in enumerate(paragraphs):
        if found := SentenceSplitter(1, None).split(paragraph):
            sentences += found
            after_blank += [first_opens or number > 0] + [False] * (len(found) - 1)
    return sentences, after_blank
