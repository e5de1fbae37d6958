"""The one way in for a corpus or a test text, however it is stored."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import get_args

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.text.archives import OpenFile, open_files
from gramloom.text.decoding import SKIPPED_LINE, BadLines, decode_blocks
from gramloom.text.files import Source
from gramloom.text.normalization import Normalization, check_text_mode
from gramloom.text.passages import (
    DocumentEnd,
    Passage,
    are_documents,
    record_cuts,
    record_passages,
    running_passages,
)
from gramloom.text.prose import SentenceSplitter
from gramloom.text.recognition import container_of
from gramloom.text.records.fields import AS_PLAIN_TEXT, NotTextError, Record, Records
from gramloom.text.records.layouts import find_layout, numbered_records
from gramloom.text.records.parquet import open_parquet
from gramloom.text.sentence_lists import Sentences
from gramloom.text.splitting import Splitter


@dataclass(frozen=True)
class TextReader:
    """How the user's text is to be read."""

    normalization: Normalization
    documents: str | None = None
    """Where a document ends. By default at a blank line, or in prose with the file. For records it depends."""
    encoding: str | None = None
    warn: Warn = emit_warning
    field: str | int | None = None
    skip_bad_lines: bool = False
    text_mode: str | None = None
    """How to find sentences, if not as the normalisation says."""
    by_document: bool = False
    """Whether to name the documents. Each record is then one by default, and a passage may have no sentence."""

    def __post_init__(self) -> None:
        check_text_mode(self._mode)
        if self.documents not in (None, *get_args(DocumentEnd)):
            raise InputError(
                f"documents must be 'blank-line' or 'file', or else 'record', not {self.documents!r}", field="documents"
            )
        if not isinstance(self.field, str | int | None) or self.field == "":
            raise InputError(f"field must be a name or a column's number, not {self.field!r}", field="field")

    def passages(self, sources: Iterable[Source]) -> Iterator[Passage]:
        """The sources' sentences, about a megabyte at a time. A folder must have been listed by `corpus_files`."""
        notes = _Notes(self.warn)
        for source in sources:
            if isinstance(source, Sentences):
                records = numbered_records(source.batches())
                end = self.documents or ("record" if self.by_document else self._plain_end)
                yield from self._of_records(records, source.name, end)
                continue
            for file in open_files(source, self.warn):
                try:
                    yield from self._of_file(file, notes)
                except NotTextError as error:
                    if file.strays is None:
                        raise
                    file.strays.add(file.name, error.reason)
        notes.finish()

    @property
    def _mode(self) -> str:
        return self.normalization.text_mode if self.text_mode is None else self.text_mode

    @property
    def _plain_end(self) -> str:
        return "file" if self._mode == "prose" else "blank-line"

    def _splitter(self, name: str) -> Splitter:
        return Splitter(name, self._mode, SentenceSplitter(self.normalization.version, self.normalization.language))

    def _of_file(self, file: OpenFile, notes: "_Notes") -> Iterator[Passage]:
        bad_lines = BadLines(file.name, bool(self.skip_bad_lines))
        field = None if self.field is None else str(self.field)
        if container_of(file.head) == "parquet":
            with open_parquet(file, field, bad_lines) as records:
                yield from self._of_stored(records, file.name, notes)
        else:
            blocks = decode_blocks(file.head, file.rest, self.encoding, bad_lines)
            layout = find_layout(blocks, field, file.pipe is not None, bad_lines, self.warn)
            if isinstance(layout, Records):
                yield from self._of_stored(layout, file.name, notes)
            elif self.documents == "record":
                lines = (block[:-1].split("\n") for block in layout)
                yield from self._of_records(numbered_records(lines), file.name, "record")
            else:
                yield from self._of_plain(layout, file)
        for message in bad_lines.warnings():
            self.warn(message)

    def _of_plain(self, blocks: Iterator[str], file: OpenFile) -> Iterator[Passage]:
        splitter = self._splitter(file.name)
        if self.skip_bad_lines:
            blocks = (block.replace(SKIPPED_LINE, "") for block in blocks)
        cuts = splitter.plain(blocks, file.pipe.paused if file.pipe else lambda: False)
        yield from running_passages(cuts, file.name, self.documents or self._plain_end, self.by_document, self.warn)
        for message in splitter.warnings():
            self.warn(message)

    def _of_stored(self, records: Records, name: str, notes: "_Notes") -> Iterator[Passage]:
        first = next(filter(None, records.batches), [])
        end, reading = self.documents or "record", records.reading
        if self.documents is None and not self.by_document:
            end = "record" if are_documents(first, self._splitter(name)) else "file"
            reading += reading and (", a document a record" if end == "record" else ", as one document")
        if reading:
            notes.add(name, reading)
        yield from self._of_records(chain([first], records.batches), name, end)

    def _of_records(self, batches: Iterable[list[Record]], name: str, end: str) -> Iterator[Passage]:
        splitter = self._splitter(name)
        if end == "record":
            yield from record_passages(batches, splitter, name, self.by_document)
        else:
            yield from running_passages(record_cuts(batches, splitter), name, end, self.by_document, self.warn)
        for message in splitter.warnings():
            self.warn(message)


class _Notes:
    """Says how a file of records was read, once for all the files that were read alike."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._files: Counter[str] = Counter()

    def add(self, name: str, reading: str) -> None:
        self._files[reading] += 1
        if self._files[reading] == 1:
            plain = "" if reading.startswith("Parquet") else f", or {AS_PLAIN_TEXT}"
            self._warn(f"{name} was read as {reading}. To choose otherwise, give --field or --documents{plain}.")

    def finish(self) -> None:
        for reading, files in self._files.items():
            if files > 1:
                self._warn(f"{files:,} files in all were read as {reading}")
