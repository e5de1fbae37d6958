"""Sentences as they are read, with the places where their documents begin."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count
from typing import Literal, NamedTuple

from gramloom.errors import Warn
from gramloom.text.records.fields import Id, Record
from gramloom.text.splitting import Cut, Splitter

DocumentEnd = Literal["blank-line", "file", "record"]

_JUDGED_RECORDS = 100


class DocumentName(NamedTuple):
    id: Id | None
    """A record's own id, if it has one."""
    source: str
    number: int
    """As in `Record`. For plain text, the document's place in its file. Both count from 1."""


class Passage(NamedTuple):
    """Consecutive sentences, as the user wrote them."""

    sentences: list[str]
    opens_document: list[bool]
    names: Sequence[tuple[int, DocumentName]] = ()
    """If asked for: each document that opens here, even an empty one, with the number of sentences before it."""
    closes_document: bool = False
    """Whether the last document is known to end here."""


def running_passages(cuts: Iterable[Cut], source: str, end: str, named: bool, warn: Warn) -> Iterator[Passage]:
    """One file's sentences, in documents that `end` at a blank line or with the file."""
    sentences = documents = 0
    for found, after_blank in cuts:
        if not found:
            continue
        opens = after_blank if end == "blank-line" else [False] * len(found)
        opens[0] |= sentences == 0
        starts = enumerate(compress(count(), opens), start=documents + 1) if named else ()
        yield Passage(found, opens, [(start, DocumentName(None, source, number)) for number, start in starts])
        sentences += len(found)
        documents += opens.count(True)
    if named and not sentences:
        yield Passage([], [], [(0, DocumentName(None, source, 1))])
    if not named and sentences >= 3 and documents > 0.9 * sentences:
        warn(
            f"{source} has a blank line after nearly every sentence, so each is a document of its own and "
            "caches stay empty. Remove the blank lines, or give --documents file."
        )


def record_cuts(batches: Iterable[list[Record]], splitter: Splitter) -> Iterator[Cut]:
    """The records' sentences, as if the records were lines of a plain file. An empty one is a blank line."""
    last_was_blank = False
    for records in batches:
        sentences: list[str] = []
        after_blank: list[bool] = []
        for record in records:
            found, flags = splitter.record(record.text)
            if found:
                flags[0] |= last_was_blank
                sentences += found
                after_blank += flags
            last_was_blank = not found
        yield sentences, after_blank


def record_passages(batches: Iterable[list[Record]], splitter: Splitter, source: str, named: bool) -> Iterator[Passage]:
    """The records' sentences, with each record as a document."""
    for records in batches:
        sentences: list[str] = []
        opens: list[bool] = []
        names = []
        for own_id, number, text in records:
            if named:
                names.append((len(sentences), DocumentName(own_id, source, number)))
            if found := splitter.record(text)[0]:
                sentences += found
                opens += [True] + [False] * (len(found) - 1)
        if sentences or names:
            yield Passage(sentences, opens, names, closes_document=True)


def are_documents(records: Sequence[Record], splitter: Splitter) -> bool:
    """Whether most of these first records hold several sentences, as articles do and utterances do not."""
    sizes = [size for record in records[:_JUDGED_RECORDS] if (size := len(splitter.record(record.text)[0]))]
    return 2 * sizes.count(1) < len(sizes)
