"""The default store: one SQLite file, shared by the workers of one machine."""

import time
from contextlib import closing, suppress
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from gramloom_service.documents.sqlite_file import SqliteFile
from gramloom_service.documents.store import (
    PAGE_BYTES,
    PAGE_UTTERANCES,
    START,
    DocumentFull,
    Mark,
    Page,
    StoreError,
    Written,
    new_revision,
)
from gramloom_service.limits import Limits
from gramloom_service.workers.scheduling import WouldBlock

_QUICK_ROWS = 64
"""The most utterances that a call touches without `wait`."""

_TRIAL_BYTES = 1 << 14
"""A trial write is larger than a usual one, so that it does not fit in a gap that those have found too small."""

_EXPIRY_SLACK = 0.1
"""Documents are kept this share longer than promised, so that few reads need a write to put off their expiry."""


_EMPTY = Page(0, [], START, 0, last=True)
_HEAD_IF_UP_TO_DATE = """
    SELECT key, length, bytes, expires FROM documents
    WHERE id = ? AND length = ?
        AND (SELECT revision FROM utterances WHERE document = key AND position = length - 1) = ?
        AND NOT EXISTS (SELECT 1 FROM utterances WHERE document = key AND utterances.id = ?)
"""


class _Head(NamedTuple):
    key: int
    length: int
    size: int
    expires: float | None

    @property
    def expired(self) -> bool:
        return self.expires is not None and self.expires <= time.time()


class SqliteStore:
    """A `Store`; that protocol describes the methods."""

    def __init__(self, path: Path, limits: Limits) -> None:
        self.description = f"sqlite:///{path}"
        self._file = SqliteFile(path)
        self._limits = limits

    def read(self, document: str, known: Mark = START, before: str | None = None, *, wait: bool = True) -> Page:
        if row := self._file.row(_HEAD_IF_UP_TO_DATE, (document, *known, before), wait=wait):
            head: _Head | None = _Head(*row)
            page = Page(known.length, [], known, known.length, last=True)
        else:
            with self._file.transaction(wait=wait) as connection:
                head = _head(connection, document)
                page = _page(connection, head, known, before, wait)
        if head is None or head.expired:
            return _EMPTY
        self._put_off_expiry(document, head)
        return page

    def listing(self, document: str, known: Mark = START, *, delete: bool = False, wait: bool = True) -> Page:
        if delete and not wait:
            raise WouldBlock
        with self._file.transaction(writing=delete, wait=wait) as connection:
            page = _page(connection, _head(connection, document), known, None, wait)
            if delete and page.last:
                connection.execute("DELETE FROM documents WHERE id = ?", (document,))
            return page

    def write(
        self, document: str, utterance: str, text: str, after: Mark | None = None, *, wait: bool = True
    ) -> Written | None:
        self._file.check()
        with self._file.transaction(writing=True, wait=wait) as connection:
            head = _head(connection, document)
            if head is None or head.expired:
                if after not in (None, START):
                    return None
                if head is not None and not wait:
                    raise WouldBlock
                head = _create(connection, document)
            position = _position(connection, head, utterance)
            if after is not None and after != _mark(connection, head, position):
                return None
            if position == head.length:
                growth = _append(connection, head, utterance, text)
            elif wait or head.length - position <= _QUICK_ROWS:
                growth = _replace(connection, head, position, text)
            else:
                raise WouldBlock
            length = max(head.length, position + 1)
            if length > max(head.length, self._limits.max_utterances):
                raise DocumentFull("max_utterances")
            if growth > 0 and head.size + growth > self._limits.max_document_size:
                raise DocumentFull("max_document_size")
            connection.execute(
                "UPDATE documents SET length = ?, bytes = ?, expires = ? WHERE key = ?",
                (length, head.size + growth, self._next_expiry(), head.key),
            )
            return Written(_mark(connection, head, position + 1), length)

    def check(self, *, writing: bool) -> None:
        self._file.check()
        with self._file.transaction(writing=writing) as connection:
            connection.execute("SELECT 1 FROM documents LIMIT 1").fetchone()
            if writing:
                # No real document has an empty id. The pages that this touches are written even though it is undone.
                _append(connection, _create(connection, ""), "", " " * _TRIAL_BYTES)
                connection.execute("DELETE FROM documents WHERE id = ''")

    def flush(self) -> None:
        self._file.flush()

    def tidy(self) -> None:
        self._file.checkpoint()
        now = time.time()
        with self._file.transaction() as connection:
            expired = connection.execute("SELECT key FROM documents WHERE expires <= ? LIMIT 5000", (now,)).fetchall()
        for (key,) in expired:
            with self._file.transaction(writing=True) as connection:
                connection.execute("DELETE FROM documents WHERE key = ? AND expires <= ?", (key, now))

    def close(self) -> None:
        self._file.close()

    def _next_expiry(self) -> float | None:
        seconds = self._limits.document_expiry
        return time.time() + seconds * (1 + _EXPIRY_SLACK) if seconds else None

    def _put_off_expiry(self, document: str, head: _Head) -> None:
        """A reader never waits for this: if the file is locked or the disk is full, a later read does it."""
        seconds = self._limits.document_expiry
        if seconds and head.expires is not None and head.expires >= time.time() + seconds:
            return
        if not seconds and head.expires is None:
            return
        with suppress(WouldBlock, StoreError), self._file.transaction(writing=True, wait=False) as connection:
            connection.execute("UPDATE documents SET expires = ? WHERE id = ?", (self._next_expiry(), document))


def _head(connection: Connection, document: str) -> _Head | None:
    row = connection.execute("SELECT key, length, bytes, expires FROM documents WHERE id = ?", (document,)).fetchone()
    return _Head(*row) if row else None


def _page(connection: Connection, head: _Head | None, known: Mark, before: str | None, wait: bool) -> Page:
    if head is None or head.expired:
        return _EMPTY
    stop = head.length if before is None else _position(connection, head, before)
    start = known.length if known.length <= stop and _mark(connection, head, known.length) == known else 0
    if not wait and stop - start > _QUICK_ROWS:
        raise WouldBlock
    query = "SELECT id, text FROM utterances WHERE document = ? AND position >= ? AND position < ? ORDER BY position"
    utterances, size = [], 0
    with closing(connection.execute(query, (head.key, start, min(stop, start + PAGE_UTTERANCES)))) as rows:
        for utterance, text in rows:
            utterances.append((utterance, text))
            size += len(text)
            if size >= PAGE_BYTES:
                break
    end = start + len(utterances)
    if end < stop and not wait:
        raise WouldBlock
    return Page(start, utterances, _mark(connection, head, end), head.length, last=end == stop)


def _create(connection: Connection, document: str) -> _Head:
    connection.execute("DELETE FROM documents WHERE id = ?", (document,))
    key = connection.execute("INSERT INTO documents (id, length, bytes) VALUES (?, 0, 0)", (document,)).lastrowid
    return _Head(key or 0, 0, 0, None)


def _position(connection: Connection, head: _Head, utterance: str) -> int:
    """Where the utterance is, or where it would go."""
    query = "SELECT position FROM utterances WHERE document = ? AND id = ?"
    row = connection.execute(query, (head.key, utterance)).fetchone()
    return int(row[0]) if row else head.length


def _mark(connection: Connection, head: _Head, length: int) -> Mark:
    if not length:
        return START
    query = "SELECT revision FROM utterances WHERE document = ? AND position = ?"
    return Mark(length, connection.execute(query, (head.key, length - 1)).fetchone()[0])


def _append(connection: Connection, head: _Head, utterance: str, text: str) -> int:
    """Gives the growth in bytes."""
    row = (head.key, head.length, utterance, new_revision(), text)
    connection.execute("INSERT INTO utterances VALUES (?, ?, ?, ?, ?)", row)
    return len(text.encode())


def _replace(connection: Connection, head: _Head, position: int, text: str) -> int:
    """Gives the growth in bytes. The same text again changes no revision, so a retry costs other workers nothing."""
    place = (head.key, position)
    (old,) = connection.execute("SELECT text FROM utterances WHERE document = ? AND position = ?", place).fetchone()
    if text != old:
        connection.execute("UPDATE utterances SET text = ? WHERE document = ? AND position = ?", (text, *place))
        connection.execute(
            "UPDATE utterances SET revision = ? WHERE document = ? AND position >= ?", (new_revision(), *place)
        )
    return len(text.encode()) - len(old.encode())
