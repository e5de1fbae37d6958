"""The store that replicas share.

A document is one hash, `gramloom:document:ID`, so it expires or is evicted whole. Its fields are `layout`, `length` and
`bytes`; for each position N, `u:N` (the utterance's id), `t:N` (text) and `r:N` (revision); and for each utterance,
`p:ID` (position). Each operation is one script, which makes it atomic and one round trip. Redis does nothing else
while a script runs, so a script reads one page at most.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import orjson
import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from gramloom.errors import InputError
from gramloom_service.documents.store import (
    PAGE_BYTES,
    PAGE_UTTERANCES,
    START,
    DocumentFull,
    Mark,
    Page,
    StoreError,
    StoreUnreachable,
    Written,
    new_revision,
)
from gramloom_service.limits import Limits
from gramloom_service.workers.scheduling import WouldBlock

LAYOUT_VERSION = 1
TIMEOUT_SECONDS = 2.0

_PRELUDE = f"""
local key = KEYS[1]
local function get(field) return redis.call('HGET', key, field) end
local layout = tonumber(get('layout')) or {LAYOUT_VERSION}
if layout > {LAYOUT_VERSION} then return {{'newer', layout}} end
local length = tonumber(get('length')) or 0
local function revision(count) return get('r:' .. (count - 1)) or '' end
local function position(utterance) return tonumber(get('p:' .. utterance)) or length end
local function keep(milliseconds)
    local done = milliseconds == '0' and redis.pcall('PERSIST', key) or redis.pcall('PEXPIRE', key, milliseconds)
    -- MISCONF says that Redis cannot write to its disk, which should not stop a read.
    if type(done) == 'table' and not string.find(done.err, 'MISCONF') then error(done) end
end
"""

_READ = f"""
local expiry, start, known, stop, delete = ARGV[1], tonumber(ARGV[2]), ARGV[3], position(ARGV[4]), ARGV[5]
if start > stop or revision(start) ~= known then start = 0 end
local utterances, size, at = {{}}, 0, start
while at < stop and #utterances < {PAGE_UTTERANCES} and size < {PAGE_BYTES} do
    local utterance = redis.call('HMGET', key, 'u:' .. at, 't:' .. at)
    utterances[#utterances + 1], size, at = utterance, size + #utterance[2], at + 1
end
local reply = {{'ok', start, cjson.encode(utterances), at, revision(at), length, stop}}
if delete ~= '' and at == stop then redis.call('UNLINK', key) end
if expiry ~= '' then keep(expiry) end
return reply
"""

_WRITE = """
local expiry, utterance, text, fresh, after_length, after, max_bytes, max_length = unpack(ARGV)
local at = position(utterance)
if after_length ~= '' and (tonumber(after_length) ~= at or revision(at) ~= after) then return {'moved'} end
local old = get('t:' .. at)
if text ~= old then
    local growth = #text - #(old or '')
    local bytes = (tonumber(get('bytes')) or 0) + growth
    if at == length and length >= tonumber(max_length) then return {'full', 'max_utterances'} end
    if growth > 0 and bytes > tonumber(max_bytes) then return {'full', 'max_document_size'} end
    length = math.max(length, at + 1)
    redis.call('HSET', key, 'layout', layout, 'length', length, 'bytes', bytes,
        'p:' .. utterance, at, 'u:' .. at, utterance, 't:' .. at, text)
    for first = at, length - 1, 1000 do
        local fields = {}
        for n = first, math.min(first + 999, length - 1) do
            table.insert(fields, 'r:' .. n)
            table.insert(fields, fresh)
        end
        redis.call('HSET', key, unpack(fields))
    end
end
keep(expiry)
return {'ok', at + 1, revision(at + 1), length}
"""

_TRIAL_WRITE = """
redis.call('HSET', key, 'layout', layout)
redis.call('DEL', key)
return {'ok'}
"""


class RedisStore:
    """A `Store`; that protocol describes the methods. Every call crosses a network, so none is made without `wait`."""

    def __init__(self, url: str, limits: Limits) -> None:
        try:
            parts = urlsplit(url)
            self._redis = redis.Redis.from_url(
                url,
                decode_responses=True,
                socket_timeout=TIMEOUT_SECONDS,
                socket_connect_timeout=TIMEOUT_SECONDS,
                retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            )
            self._redis.connection_pool.connection_class(**self._redis.connection_pool.connection_kwargs)
        except (ValueError, TypeError) as error:
            raise InputError("--store is not a Redis URL such as redis://HOST:6379/0", field="store") from error
        self.description = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
        self._limits = limits
        self._expiry_milliseconds = math.ceil(limits.document_expiry * 1000)
        scripts = [self._redis.register_script(_PRELUDE + script) for script in (_READ, _WRITE, _TRIAL_WRITE)]
        self._read, self._write, self._trial_write = scripts
        self._outage: str | None = None
        self._probing = threading.Lock()

    def read(self, document: str, known: Mark = START, before: str | None = None, *, wait: bool = True) -> Page:
        return _page(self._run(self._read, document, self._expiry_milliseconds, *known, before or "", "", wait=wait))

    def listing(self, document: str, known: Mark = START, *, delete: bool = False, wait: bool = True) -> Page:
        return _page(self._run(self._read, document, "", *known, "", "delete" if delete else "", wait=wait))

    def write(
        self, document: str, utterance: str, text: str, after: Mark | None = None, *, wait: bool = True
    ) -> Written | None:
        change = (utterance, text, new_revision(), *(after or ("", "")))
        caps = (self._limits.max_document_size, self._limits.max_utterances)
        match self._run(self._write, document, self._expiry_milliseconds, *change, *caps, wait=wait):
            case ["ok", length, revision, total]:
                return Written(Mark(length, revision), total)
            case ["full", limit]:
                raise DocumentFull(limit)
        return None

    def check(self, *, writing: bool) -> None:
        """No real document has an empty id. A mere PING would pass on a read-only replica."""
        self.read("")
        if writing:
            self._run(self._trial_write, "")

    def flush(self) -> None:
        """Redis flushes as its own settings say."""

    def tidy(self) -> None:
        """Redis expires keys itself."""

    def close(self) -> None:
        self._redis.connection_pool.disconnect()

    def _run(self, script: Script, document: str, *arguments: str | int, wait: bool = True) -> list[Any]:
        if not wait:
            raise WouldBlock
        with self._attempt():
            reply: list[Any] = script([f"gramloom:document:{document}"], arguments)
        if reply[0] == "newer":
            raise StoreError(
                f"this document was written by a newer gramloom (layout {reply[1]}; this one reads {LAYOUT_VERSION}). "
                "Upgrade this replica."
            )
        return reply

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """During an outage one call at a time waits for Redis. The rest soon fail, so that requests do not pile up."""
        outage = self._outage
        if outage and not self._probing.acquire(timeout=0.05):
            raise StoreUnreachable(outage)
        try:
            yield
            self._outage = None
        except (redis.ConnectionError, redis.TimeoutError) as error:
            self._outage = f"the document store cannot be reached: {error}"
            raise StoreUnreachable(self._outage) from error
        except redis.RedisError as error:
            self._outage = None
            raise StoreError(f"the document store refused the operation: {error}") from error
        finally:
            if outage:
                self._probing.release()


def _page(reply: list[Any]) -> Page:
    """The utterances come as one JSON text, which is parsed many times faster than a reply of many parts."""
    _, start, pairs, end, revision, total, stop = reply
    utterances = [(utterance, text) for utterance, text in orjson.loads(pairs)]
    return Page(start, utterances, Mark(end, revision), total, last=end == stop)
