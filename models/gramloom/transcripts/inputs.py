"""All that the rescoring commands read, in one call."""

from collections.abc import Iterable
from pathlib import Path

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.transcripts.documents import (
    grouped_by_pattern,
    grouped_by_segments,
    grouped_by_times_in_ids,
    read_segments,
)
from gramloom.transcripts.lists import NBestList, ReadOptions
from gramloom.transcripts.reading import read_lists
from gramloom.transcripts.references import References, read_references, with_references


def read_nbest(
    paths: Iterable[str | Path],
    *,
    format: str | None = None,
    references: str | Path | None = None,
    segments: str | Path | None = None,
    document_pattern: str | None = None,
    encoding: str | None = None,
    beam_size: int | None = None,
    warn: Warn = emit_warning,
) -> list[NBestList]:
    """The lists in their documents, with the references of the file `references`, or else with any of their own."""
    known = None if references is None else read_references(references, encoding)
    lists = read_lists(paths, format, ReadOptions(encoding, beam_size, len(known.entries) if known else None, warn))
    return completed(lists, known, segments=segments, document_pattern=document_pattern, encoding=encoding, warn=warn)


def completed(
    lists: list[NBestList],
    references: References | None,
    *,
    segments: str | Path | None = None,
    document_pattern: str | None = None,
    encoding: str | None = None,
    warn: Warn = emit_warning,
) -> list[NBestList]:
    """Give lists their references and documents. Only their ids are looked at, so they need no hypotheses yet."""
    if segments is not None and document_pattern is not None:
        raise InputError("--segments and --document-pattern each decide the documents. Give only one.")
    times = None if segments is None else read_segments(segments, encoding)
    if references is not None:
        lists = with_references(lists, references, warn, times)
    lacking = [nbest for nbest in lists if nbest.reference is None]
    if 0 < len(lacking) < len(lists):
        warn(
            f"{len(lacking)} of the {len(lists)} lists have no reference, and are left out of the error rates. "
            f"The first is at {lacking[0].where}."
        )
    if times is not None:
        return grouped_by_segments(lists, times)
    return grouped_by_times_in_ids(lists) if document_pattern is None else grouped_by_pattern(lists, document_pattern)
