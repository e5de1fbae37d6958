"""All that the rescoring commands read, in one call."""

from collections.abc import Iterable
from pathlib import Path

from gramloom.errors import Warn, emit_warning
from gramloom.transcripts.lists import NBestList, ReadOptions
from gramloom.transcripts.reading import read_lists
from gramloom.transcripts.references import read_references, with_references


def read_nbest(
    paths: Iterable[str | Path],
    *,
    format: str | None = None,
    references: str | Path | None = None,
    encoding: str | None = None,
    beam_size: int | None = None,
    warn: Warn = emit_warning,
) -> list[NBestList]:
    """The lists, with the references of the file `references`, or else with any of their own."""
    known = None if references is None else read_references(references, encoding)
    lists = read_lists(paths, format, ReadOptions(encoding, beam_size, len(known.entries) if known else None, warn))
    if known is not None:
        return with_references(lists, known, warn)
    lacking = [nbest for nbest in lists if nbest.reference is None]
    if 0 < len(lacking) < len(lists):
        warn(
            f"{len(lacking)} of the {len(lists)} lists have no reference, and are left out of the error rates. "
            f"The first is at {lacking[0].where}."
        )
    return lists
