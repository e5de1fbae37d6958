"""The SQLite file behind the default store: its versioned schema, and transactions on it."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gramloom_service.documents.store import StoreError, StoreUnreachable
from gramloom_service.workers.scheduling import WouldBlock

SCHEMA_VERSION = 1
LOCK_TIMEOUT_SECONDS = 5.0

_APPLICATION_ID = int.from_bytes(b"glmD")
_LONG_LOG_PAGES = 2000
_SCHEMA = (
    """CREATE TABLE documents (
        key INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        length INTEGER NOT NULL,
        bytes INTEGER NOT NULL,
        expires REAL
    )""",
    "CREATE INDEX documents_by_expiry ON documents (expires)",
    """CREATE TABLE utterances (
        document INTEGER NOT NULL REFERENCES documents ON DELETE CASCADE,
        position INTEGER NOT NULL,
        id TEXT NOT NULL,
        revision TEXT NOT NULL,
        text TEXT NOT NULL,
        UNIQUE (document, position),
        UNIQUE (document, id)
    )""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)


class SqliteFile:
    """Commits go to a write-ahead log. They survive a killed process at once, and a power cut after `flush`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._idle: dict[bool, list[sqlite3.Connection]] = {False: [], True: []}
        try:
            path.touch(0o600)
            self._inode = path.stat().st_ino
            with closing(self._connect(wait=True)) as connection:
                self._prepare(connection)
            self._log_path = f"{path.resolve()}-wal"
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", error)
            raise StoreError(f"cannot keep documents in {path}: {cause}. Name another file with --store.") from error

    @contextmanager
    def transaction(self, *, writing: bool = False, wait: bool = True) -> Iterator[sqlite3.Connection]:
        with self._connection(wait) as connection, connection:
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield connection

    def row(self, query: str, parameters: tuple[object, ...], *, wait: bool) -> Any:
        """The row of a query that gives one or none. One statement needs no transaction, and costs half as much."""
        with self._connection(wait) as connection:
            rows = connection.execute(query, parameters).fetchall()
        return rows[0] if rows else None

    def check(self) -> None:
        """Open connections would go on writing to a file that has been removed, where no later process would look."""
        try:
            in_place = os.stat(self._path).st_ino == self._inode
        except OSError:
            in_place = False
        if not in_place:
            raise StoreError("the document store's file has been removed or replaced. Restart the service.")

    def flush(self) -> None:
        """SQLite flushes the log only when it can fold pages into the file, which an open reader may prevent.

        SQLite holds no lock on the log itself, so closing a descriptor of it releases none.
        """
        try:
            with open(self._log_path, "r+b") as log:
                os.fsync(log.fileno())
        except FileNotFoundError:
            pass  # the last connection to close has folded the log in
        except OSError as error:
            raise StoreError(f"the document store cannot be flushed: {error.strerror}") from error

    def checkpoint(self) -> None:
        """Fold the log into the file. Steady writes keep a log from starting again, so a long one is made to."""
        with self._connection(wait=True) as connection:
            _, pages, _ = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if pages > _LONG_LOG_PAGES:
                connection.execute("PRAGMA busy_timeout = 100")
                try:
                    connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
                finally:
                    connection.execute(f"PRAGMA busy_timeout = {LOCK_TIMEOUT_SECONDS * 1000:.0f}")

    def close(self) -> None:
        for idle in self._idle.values():
            while idle:
                idle.pop().close()

    @contextmanager
    def _connection(self, wait: bool) -> Iterator[sqlite3.Connection]:
        connection = None
        try:
            try:
                connection = self._idle[wait].pop()
            except IndexError:
                connection = self._connect(wait=wait)
            yield connection
        except sqlite3.Error as error:
            if not wait and _is_busy(error):
                raise WouldBlock from None
            kind = StoreUnreachable if _is_busy(error) else StoreError
            raise kind(f"the document store cannot be used: {error}") from error
        finally:
            if connection is not None:
                self._idle[wait].append(connection)

    def _connect(self, *, wait: bool) -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{self._path.as_uri()}?mode=rw",
            uri=True,
            timeout=LOCK_TIMEOUT_SECONDS if wait else 0,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.executescript("PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON; PRAGMA wal_autocheckpoint = 0")
        return connection

    def _prepare(self, connection: sqlite3.Connection) -> None:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA:
                    connection.execute(statement)
            elif application != _APPLICATION_ID:
                raise StoreError(f"{self._path} is another program's database. Name another file with --store.")
            elif version > SCHEMA_VERSION:
                raise StoreError(
                    f"{self._path} was written by a newer gramloom (schema {version}; this one reads "
                    f"{SCHEMA_VERSION}). Upgrade gramloom, or name another file with --store."
                )
        _start_logging(connection)


def _start_logging(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for the lock that this change needs, and two servers may start together."""
    deadline = time.monotonic() + LOCK_TIMEOUT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL").fetchone()
            return
        except sqlite3.Error as error:
            if not _is_busy(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")
