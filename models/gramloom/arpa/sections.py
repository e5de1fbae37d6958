"""The outline of an ARPA file: a preamble, the counts, a section for each order, and `\\end\\`."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from gramloom.arpa.entries import Entries, parse_entries, quoted
from gramloom.arpa.lines import Lines
from gramloom.errors import ModelFileError, Warn
from gramloom.runtime.threads import in_order

Result = TypeVar("Result")

_COUNT = re.compile(r"ngram\s+([0-9]{1,9})\s*=\s*([0-9]{1,18})", re.IGNORECASE)
_MOST_NGRAMS = 2**31 - 2
_END = "\\end\\"


class Sections:
    """Reads the header at once. Then take each order's `entries` in turn, and `finish`."""

    def __init__(self, lines: Lines, warn: Warn) -> None:
        self.lines, self.warn = lines, warn
        self.counts: list[int] = []
        """How many n-grams of each order the header promises."""
        self._heading: str | None = None
        self._warned_of_positive = False
        self._read_header()

    def entries(self, order: int, digest: Callable[[Entries], Result], jobs: int) -> Iterator[tuple[Entries, Result]]:
        """A section piece by piece, with the file's own line numbers, and what `digest` made of each on some thread."""
        lines, heading, promised, found = self.lines, f"\\{order}-grams:", self.counts[order - 1], 0
        if not self._is_at(heading):
            if not promised:
                return
            raise self._unexpected(heading)

        def parse(piece: bytes) -> tuple[Entries, Result]:
            entries = parse_entries(piece, order)
            return entries, digest(entries)

        for entries, result in in_order(parse, lines.entries(), jobs):
            entries.lines[:] += lines.number + 1
            lines.number += entries.line_count
            if entries.problem:
                raise lines.error(f"{entries.problem}. Mend the line, or copy the file again.", lines.number + 1)
            self._cap_probabilities(entries)
            found += len(entries.lines)
            yield entries, result
        self._heading = lines.next_filled()
        if lines.at_end and not self._is_at(_END):
            raise self._truncated(f"after {found:,} of its {promised:,} {order}-grams")
        if found != promised:
            raise lines.error(
                f"the section that ends here has {found:,} {order}-grams, but the header says {promised:,}. "
                f'Copy the file again or, if it was edited on purpose, put "ngram {order}={found}" in the header.'
            )

    def finish(self) -> None:
        if not self._is_at(_END):
            raise self._unexpected(_END)
        if self.lines.next_filled() is not None:
            self.warn(f"{self.lines.name}, line {self.lines.number}: the text after {_END} is ignored")
        self.lines.skip_rest()

    def _read_header(self) -> None:
        lines = self.lines
        while not self._is_at("\\data\\"):
            self._heading = lines.next_filled()
            if self._heading is None:
                raise self._truncated("before its counts")
        while (line := lines.next_filled()) and (match := _COUNT.fullmatch(line)):
            if int(match[1]) != len(self.counts) + 1:
                raise lines.error(f"expected the count of {len(self.counts) + 1}-grams, but found {quoted(line)}")
            self.counts.append(int(match[2]))
            # Elsewhere a no-break space may be part of a word. Here it shows that an editor has replaced the spaces.
            lines.no_break_spaces_separate |= "\xa0" in line
            if sum(self.counts) > _MOST_NGRAMS:
                raise lines.error(f"more than {_MOST_NGRAMS:,} n-grams, the most that a model can hold. Prune it.")
        self._heading = line
        if not self.counts or not (line or "").startswith("\\"):
            raise self._unexpected(f'a count such as "ngram {len(self.counts) + 1}=100"')
        if not self.counts[0]:
            raise lines.error("the header gives no 1-grams, so the model has no words")

    def _is_at(self, heading: str) -> bool:
        return self._heading is not None and self._heading.lower() == heading

    def _unexpected(self, wanted: str) -> ModelFileError:
        if self._heading is None or (self.lines.at_end and not self._is_at(_END)):
            return self._truncated(f"where {wanted} should come")
        return self.lines.error(
            f"expected {wanted}, but found {quoted(self._heading)}. Mend the line, or copy the file again."
        )

    def _truncated(self, where: str) -> ModelFileError:
        return self.lines.error(f"the file is truncated: it ends {where}, with no {_END}. Copy or write it again.")

    def _cap_probabilities(self, entries: Entries) -> None:
        positive = entries.logprobs > 0
        if positive.any():
            entries.logprobs[positive] = 0
            if not self._warned_of_positive:
                self._warned_of_positive = True
                self.warn(
                    f"{self.lines.name}, line {entries.lines[positive][0]}: a log-probability above 0. "
                    "It, and any others, are read as 0."
                )
