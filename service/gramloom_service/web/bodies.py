"""Reading a request's body within a limit, and parsing JSON once."""

import asyncio
import json
import zlib
from collections.abc import AsyncIterator, Iterator, Sized
from contextlib import suppress
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json
from starlette.requests import ClientDisconnect, Request

from gramloom_service.limits import Limits
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.schemas.requests import described

Body = TypeVar("Body", bound=BaseModel)

STALL_SECONDS = 60.0
"""How long a body may pause. A sender that has vanished would otherwise hold its place for ever."""

_PIECE_BYTES = 1 << 18
_LONGEST_FIELD_NAME = 200
_FEW_MARKS = 100_000
_ERRORS_SHOWN = 10
_ERRORS_EXAMINED = 10_000


async def body_pieces(request: Request, limits: Limits, limit: str) -> AsyncIterator[bytes]:
    """The body with its Content-Encoding undone, refused as soon as it passes the limit before or after that."""
    most = getattr(limits, limit)
    headers = dict(request.scope["headers"])
    declared = headers.get(b"content-length", b"")
    if declared.isdigit() and int(declared) > most:
        raise over_limit(413, limits, limit, "the body has too many bytes")
    inflater = _inflater(headers[b"content-encoding"]) if b"content-encoding" in headers else None
    received = inflated = 0
    more = True
    while more:
        data, more = await _receive(request)
        received += len(data)
        if received > most:
            raise over_limit(413, limits, limit, "the body has too many bytes")
        if inflater is None:
            yield data
            continue
        for piece in inflater.pieces(data, last=not more):
            inflated += len(piece)
            if inflated > most:
                raise over_limit(413, limits, limit, "the body has too many bytes once it is decompressed")
            yield piece
            await asyncio.sleep(0)


async def _receive(request: Request) -> tuple[bytes, bool]:
    try:
        async with asyncio.timeout(STALL_SECONDS):
            message = await request.receive()
    except TimeoutError:
        detail = f"no more of the body came for {STALL_SECONDS:g} seconds"
        raise Refusal(408, detail, headers={"connection": "close"}) from None
    if message["type"] == "http.disconnect":
        raise ClientDisconnect
    return message.get("body", b""), message.get("more_body", False)


class _Inflater:
    """Undoes gzip, joined files too, a bounded piece at a time."""

    def __init__(self) -> None:
        self._member = zlib.decompressobj(wbits=31)

    def pieces(self, data: bytes, *, last: bool) -> Iterator[bytes]:
        while data:
            if self._member.eof:
                self._member = zlib.decompressobj(wbits=31)
            try:
                yield self._member.decompress(data, _PIECE_BYTES)
            except zlib.error:
                raise Refusal(400, "Content-Encoding says gzip, but the body is not gzip or is damaged") from None
            data = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
        if last and not self._member.eof:
            raise Refusal(400, "the gzip body is cut short. With curl, use --data-binary.")


def _inflater(encoding: bytes) -> _Inflater | None:
    match encoding.strip().lower():
        case b"" | b"identity":
            return None
        case b"gzip" | b"x-gzip":
            return _Inflater()
    raise Refusal(415, "the only Content-Encoding understood is gzip", headers={"accept-encoding": "gzip"})


def parse_json(schema: type[Body], data: bytes, limits: Limits) -> Body:
    """Whatever the content type says. A file saved with a byte-order mark, or in UTF-16, is read too."""
    marks = _count_marks(data) if len(data) > _FEW_MARKS else 0
    if marks > most_marks(limits):
        raise over_limit(
            413, limits, "max_body_size", "the body has more JSON values than one in 8 of the bytes allowed"
        )
    if not data.startswith(b'{"') and (encoding := json.detect_encoding(data)) != "utf-8":
        with suppress(UnicodeError):
            data = data.decode(encoding).encode()
    try:
        return _parse_large(schema, data) if marks > _FEW_MARKS else schema.model_validate_json(data)
    except ValidationError as error:
        raise invalid(error) from None


def most_marks(limits: Limits) -> int:
    """A parsed value takes a hundred bytes or more, so JSON of nothing but tiny ones would swell far past its size."""
    return max(limits.max_body_size // 8, _FEW_MARKS)


def _count_marks(data: bytes) -> int:
    """The marks that begin or separate JSON values."""
    return len(data) - len(data.translate(None, b"[{,:"))


def _parse_large(schema: type[Body], data: bytes) -> Body:
    """In two steps, because where pydantic does both at once, each of its errors holds a copy of the value at fault."""
    try:
        body = from_json(data, cache_strings=False)
    except ValueError as error:
        raise _not_json(str(error), "body") from None
    for field, members in _objects_of_fields(body):
        if len(members) > _ERRORS_EXAMINED:  # pydantic would make an error for each
            raise Refusal(422, f"{field}: it has {len(members):,} fields, most of them unknown", field=field)
    return schema.model_validate(body)


def _objects_of_fields(body: object) -> Iterator[tuple[str, Sized]]:
    """The body and the objects in its lists. Any other object in a request is a map, whose keys the caller chooses."""
    if isinstance(body, dict):
        yield "body", body
        for name, items in body.items():
            if isinstance(items, list):
                yield from ((name[:_LONGEST_FIELD_NAME], item) for item in items if isinstance(item, dict))


def _not_json(reason: str, field: str) -> Refusal:
    return Refusal(400, f"the body must be a JSON object in UTF-8: {reason}", field=field)


def invalid(error: ValidationError, field: str = "body") -> Refusal:
    """Name the fields at fault. `field` stands for the value as a whole."""
    if error.error_count() > _ERRORS_EXAMINED:
        return Refusal(422, f"{error.error_count():,} fields are unknown or of the wrong type", field=field)
    errors = error.errors(include_url=False, include_input=False)
    if errors[0]["type"] == "json_invalid":
        return _not_json(errors[0]["ctx"]["error"], field)
    faults = [
        {"field": ".".join(map(str, fault["loc"]))[:_LONGEST_FIELD_NAME] or field, "detail": described(fault)}
        for fault in errors[:_ERRORS_SHOWN]
    ]
    detail = "; ".join(f"{fault['field']}: {fault['detail']}" for fault in faults)
    return Refusal(422, detail, field=faults[0]["field"], errors=faults)
