"""Sentences that a program hands over as strings, and not in a file."""

from collections.abc import Iterable, Iterator

from gramloom.errors import InputError

_BATCH_CHARACTERS = 1 << 20


class Sentences:
    """Any iterable of strings, as a source of text. It is gone through once."""

    name = "the sentences"

    def __init__(self, strings: Iterable[str]) -> None:
        if isinstance(strings, str | bytes) or not isinstance(strings, Iterable):
            raise InputError("sentences must be an iterable of strings. Put a single one in a list.", field="sentences")
        self._strings = strings

    def batches(self) -> Iterator[list[str]]:
        texts: list[str] = []
        size = 0
        for place, text in enumerate(self._strings):
            if not isinstance(text, str):
                raise InputError(
                    f"sentences must be strings, and item {place} is of type {type(text).__name__}",
                    field=f"sentences.{place}",
                )
            texts.append(text.removesuffix("\n"))
            size += len(text) + 1
            if size > _BATCH_CHARACTERS:
                yield texts
                texts, size = [], 0
        yield texts
