"""What every document store does.

Each utterance carries a *revision*: a random token of the last write that changed it or anything before it. A position
and its revision therefore name one exact text from the document's start. No token is used twice, so that holds after a
correction, after an id is deleted and used again, and after the store goes back to a backup.
"""

import secrets
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from gramloom.errors import ResourceError

PAGE_UTTERANCES, PAGE_BYTES = 500, 1 << 15
"""A page ends once it holds this many utterances, or this much text. So no read keeps a store busy for long."""


class StoreError(ResourceError):
    """The store cannot be used now."""


class StoreUnreachable(StoreError):
    """The store gave no answer in time."""


class DocumentFull(Exception):
    """The write would take the document past a limit."""

    def __init__(self, limit: str) -> None:
        super().__init__(limit)
        self.limit = limit


class Mark(NamedTuple):
    """The first `length` utterances of a document, as they were at some time."""

    length: int
    revision: str


START = Mark(0, "")


class Page(NamedTuple):
    """The utterances from position `start` up to `end`, as pairs of id and text, in a document of `total`."""

    start: int
    utterances: Sequence[tuple[str, str]]
    end: Mark
    total: int
    last: bool
    """Whether it reaches as far as was asked. If not, a read from `end` gives the next page."""

    @property
    def size(self) -> int:
        return sum(len(utterance) + len(text) for utterance, text in self.utterances)


class Written(NamedTuple):
    """`end` covers the utterance just written, in a document that now has `total`."""

    end: Mark
    total: int


class Store(Protocol):
    """Each method is atomic and safe from any thread. With `wait=False` it returns at once or raises `WouldBlock`."""

    description: str
    """Where the documents are, with no password."""

    def read(self, document: str, known: Mark = START, before: str | None = None, *, wait: bool = True) -> Page:
        """A page of what precedes the utterance `before`, or of all if there is none such. This puts off expiry.

        The page starts after `known` if that is still a beginning of what is asked for, else at position 0. So pages
        that follow on from each other make up the document as it was when the last was read.
        """

    def listing(self, document: str, known: Mark = START, *, delete: bool = False, wait: bool = True) -> Page:
        """As `read`, but expiry stays as it is. With `delete`, reading the last page removes the document."""

    def write(
        self, document: str, utterance: str, text: str, after: Mark | None = None, *, wait: bool = True
    ) -> Written | None:
        """Append the utterance, or replace it in place. Does nothing and gives None unless `after` precedes it."""

    def check(self, *, writing: bool) -> None:
        """Raise `StoreError` if the store cannot be read or, with `writing`, written. It is left as it was."""

    def flush(self) -> None:
        """Put on the disk what has been written so far."""

    def tidy(self) -> None:
        """Do the upkeep that requests should not pay for. Called every second."""

    def close(self) -> None:
        """Release idle connections. A later call opens new ones."""


def new_revision() -> str:
    return secrets.token_hex(8)
