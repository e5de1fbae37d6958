"""Cutting plain text and records into sentences, and noticing when that was not done as the text's owner meant."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from operator import not_

from gramloom.text.files import BLOCK_BYTES
from gramloom.text.normalization import ASCII_SPACES
from gramloom.text.prose import SentenceSplitter

_BLANK_LINES = re.compile(r"\n\s*\n")
_LINE_END = re.compile(r"\r\n?")
_LONG_SENTENCE_CHARACTERS = 1000
_LONG_PARAGRAPH_CHARACTERS = 20_000
_MOST_LINES_A_SENTENCE = 12

Cut = tuple[list[str], list[bool]]
"""Sentences, and whether a blank line comes before each."""


class Splitter:
    """Splits one file."""

    def __init__(self, name: str, text_mode: str, prose: SentenceSplitter) -> None:
        self._name, self._prose = name, prose if text_mode == "prose" else None
        self._spaces = ASCII_SPACES if text_mode == "raw" else None
        self._characters = self._sentences = 0
        self._one_line = False
        self._joined_lines = self._full_stops = 0
        self._ends_with_a_stop = False

    def plain(self, blocks: Iterable[str], paused: Callable[[], bool]) -> Iterator[Cut]:
        """Each block's sentences. A paragraph of prose waits for its end, unless the sender has `paused`."""
        blocks = self._watched(blocks)
        for cut in self._paragraphs(blocks, paused) if self._prose else self._lines(blocks):
            self._sentences += len(cut[0])
            yield cut

    def record(self, text: str) -> Cut:
        """A record's sentences. None runs on into the next record."""
        if "\r" in text:
            text = _LINE_END.sub("\n", text)
        if self._prose:
            cut = self._split_paragraphs(_BLANK_LINES.split(text), False)
        elif "\n" in text:
            cut = next(self._lines([text + "\n"]))
        else:
            cut = ([text], [False]) if text.strip(self._spaces) else ([], [])
        self._characters += len(text)
        self._sentences += len(cut[0])
        return cut

    def warnings(self) -> Iterator[str]:
        long_sentences = self._characters > _LONG_SENTENCE_CHARACTERS * self._sentences > 0
        # In a text that does not end with a stop, a single one is more likely to be an abbreviation's.
        full_stops = max(self._full_stops - (not self._ends_with_a_stop), 0)
        if self._one_line and (long_sentences or self._characters > _LONG_PARAGRAPH_CHARACTERS):
            advice = "" if self._prose else " If it is running text, give --text prose."
            yield (
                f"{self._name} is one line of {self._characters - 1:,} characters. "
                f"If it was sent with curl -d, which strips line ends, use --data-binary.{advice}"
            )
        elif long_sentences:
            advice = "a sentence a line, give --text lines" if self._prose else "running text, give --text prose"
            yield (
                f"the sentences of {self._name} average {self._characters // self._sentences:,} characters. "
                f"If it is {advice}."
            )
        elif self._sentences and self._joined_lines > _MOST_LINES_A_SENTENCE * full_stops:
            yield (
                f"{self._name} has few or no full stops, so its lines were joined as running text. "
                "If it is a sentence a line, give --text lines."
            )

    def _watched(self, blocks: Iterable[str]) -> Iterator[str]:
        for block in filter(None, blocks):
            self._one_line = not self._characters and block.index("\n") == len(block) - 1
            self._characters += len(block)
            yield block

    def _lines(self, blocks: Iterable[str]) -> Iterator[Cut]:
        last_was_blank = False
        for block in blocks:
            lines = block.split("\n")
            lines.pop()
            filled = [line.strip(self._spaces) for line in lines] if self._spaces else list(map(str.strip, lines))
            if all(filled):
                yield lines, [last_was_blank] + [False] * (len(lines) - 1)
            else:
                yield list(compress(lines, filled)), list(compress([last_was_blank, *map(not_, filled)], filled))
            last_was_blank = not filled[-1]

    def _paragraphs(self, blocks: Iterable[str], paused: Callable[[], bool]) -> Iterator[Cut]:
        waiting, waiting_opens = "", True
        for block in blocks:
            *paragraphs, waiting = _BLANK_LINES.split(waiting + block)
            sentences, after_blank = self._split_paragraphs(paragraphs, waiting_opens)
            waiting_opens |= bool(paragraphs)
            if (too_long := len(waiting) > BLOCK_BYTES) or (waiting.strip() and paused()):
                # In a text without blank lines only the last sentence waits, unless that has no end either.
                more, flags = self._split_paragraphs([waiting], waiting_opens)
                waiting = more.pop() if too_long and len(more) > 1 else ""
                sentences += more
                after_blank += flags[: len(more)]
                waiting_opens &= not more
            waiting = waiting.removesuffix("\n") + "\n"
            yield sentences, after_blank
        yield self._split_paragraphs([waiting], waiting_opens)

    def _split_paragraphs(self, paragraphs: list[str], first_opens: bool) -> Cut:
        sentences: list[str] = []
        after_blank: list[bool] = []
        for number, paragraph in enumerate(paragraphs):
            if self._prose and (found := self._prose.split(paragraph)):
                sentences += found
                after_blank += [first_opens or number > 0] + [False] * (len(found) - 1)
                self._ends_with_a_stop = unicodedata.category(found[-1][-1]).startswith("P")
                self._full_stops += len(found) - 1 + self._ends_with_a_stop
                self._joined_lines += paragraph.strip().count("\n")
        return sentences, after_blank
