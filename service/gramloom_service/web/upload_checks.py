"""Holding an upload to the limits once it is unpacked, before any of it is scored."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from gramloom.text.archives import OpenFile, open_files
from gramloom.text.decoding import BadLines
from gramloom.text.recognition import container_of
from gramloom.text.records.fields import NotTextError
from gramloom.text.records.parquet import open_parquet
from gramloom.text.unpacking import ExpansionError
from gramloom_service.limits import Limits
from gramloom_service.problems import over_limit
from gramloom_service.web.bodies import most_marks
from gramloom_service.workers.scheduling import SMALL_BYTES


def measure(upload: BinaryIO, field: str | None, limits: Limits) -> bool:
    """Refuse a text that is too long once unpacked, or has a line too long to hold in memory.

    Gives whether it is small: one short text, which need not wait for the uploads that take minutes.
    """
    small = True
    try:
        for number, file in enumerate(open_files(upload, lambda _: None, limits.max_upload_size)):
            if container_of(file.head) == "parquet":
                _check_rows(file, field, limits)
                small = False
            else:
                size = _check_lines(chain([file.head], file.rest), limits)
                small = number == 0 and size <= SMALL_BYTES
    except ExpansionError:
        what = "the upload has too many bytes once it is decompressed"
        raise over_limit(413, limits, "max_upload_size", what) from None
    return small


def _check_lines(blocks: Iterable[bytes], limits: Limits) -> int:
    """Gives the bytes. In pieces no longer than the limit, only a line that runs on from the last can pass it."""
    size, line, most = 0, bytearray(), limits.max_body_size
    for piece in (block[at : at + most].replace(b"\r", b"\n") for block in blocks for at in range(0, len(block), most)):
        size += len(piece)
        first_end = piece.find(b"\n")
        line += piece if first_end < 0 else piece[:first_end]
        if len(line) > most:
            what = "a line of the upload has too many bytes (curl -d strips line ends; --data-binary does not)"
            raise over_limit(413, limits, "max_body_size", what)
        if first_end >= 0:
            _check_brackets(line, limits)
            line = bytearray(piece[piece.rfind(b"\n") + 1 :])
    _check_brackets(line, limits)
    return size


def _check_brackets(line: bytearray, limits: Limits) -> None:
    """A line of JSON is parsed in one step, and millions of lists would hold up the worker's other requests."""
    if len(line) > most_marks(limits) and line.count(b"[") + line.count(b"{") > most_marks(limits):
        what = "a line of the upload has more JSON lists and objects than one in 8 of the bytes allowed"
        raise over_limit(413, limits, "max_body_size", what)


def _check_rows(file: OpenFile, field: str | None, limits: Limits) -> None:
    """Other faults are left for the reading that follows to report."""
    with suppress(NotTextError), open_parquet(file, field, BadLines(file.name, skip=True)) as records:
        if any(len(record.text) > limits.max_body_size for batch in records.batches for record in batch):
            raise over_limit(413, limits, "max_body_size", "a row of the upload has too many bytes")
