"""Receiving a text of any allowed length in little memory.

An upload is spooled as it was sent, and measured before it is scored. Scoring it on arrival would spend a minute on a
decompression bomb before reaching the limit, and would tie a thread to the sender's pace.
"""

import io
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO, Any, BinaryIO, cast

from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import Request

from gramloom_service.limits import Limits
from gramloom_service.problems import Refusal
from gramloom_service.web.bodies import body_pieces

_IN_MEMORY_BYTES = 4 << 20


@asynccontextmanager
async def spooled(request: Request, limits: Limits) -> AsyncIterator[IO[bytes]]:
    """The raw body, or the field `file` of a multipart form."""
    media_type, options = parse_options_header(request.headers.get("content-type"))
    spool = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    try:
        form = _Form(options.get(b"boundary"), spool) if media_type.lower() == b"multipart/form-data" else None
        try:
            _restore_temporary_folder()
            async for piece in body_pieces(request, limits, "max_upload_size"):
                (form or spool).write(piece)
            spool.flush()
        except OSError as error:
            raise Refusal(503, f"the upload cannot be written to the temporary folder: {error.strerror}") from error
        if form is not None:
            form.finish()
        yield spool
    finally:
        with suppress(OSError):  # closing tries again to write what did not fit
            spool.close()


def _restore_temporary_folder() -> None:
    """Python remembers the folder that it first chose, and a cleaner may have removed it since."""
    with suppress(OSError):
        os.makedirs(gettempdir(), 0o700, exist_ok=True)


def reader(spool: IO[bytes], before_read: Callable[[], None]) -> BinaryIO:
    """The upload from its start. `before_read` can raise to end the work early."""
    spool.seek(0)
    return cast(BinaryIO, _Reader(spool, before_read))


class _Reader(io.RawIOBase):
    name = "the upload"

    def __init__(self, spool: IO[bytes], before_read: Callable[[], None]) -> None:
        self._spool, self._before_read = spool, before_read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._before_read()
        data = self._spool.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Form:
    """Copies the field `file` out of a multipart body as it arrives."""

    def __init__(self, boundary: bytes | None, spool: IO[bytes]) -> None:
        self._spool = spool
        self._headers = bytearray()
        self._files = 0
        self._ended = False
        if not boundary or len(boundary) > 70:
            raise Refusal(400, "a multipart Content-Type needs a boundary of 1-70 characters", field="file")
        self._parser = MultipartParser(
            boundary,
            {
                "on_part_begin": self._headers.clear,
                "on_header_field": lambda data, start, end: self._headers.extend(data[start:end]),
                "on_header_value": lambda data, start, end: self._headers.extend(data[start:end]),
                "on_header_end": lambda: self._headers.extend(b"\n"),
                "on_headers_finished": self._check_part,
                "on_part_data": self._copy,
                "on_end": self._end,
            },
        )

    def write(self, data: bytes) -> None:
        try:
            self._parser.write(data)
        except ValueError:
            raise Refusal(400, "the multipart body is malformed", field="file") from None

    def finish(self) -> None:
        if not self._ended:
            raise Refusal(400, "the multipart body is cut short", field="file")
        if not self._files:
            raise Refusal(422, "file: this field is required", field="file")

    def _check_part(self) -> None:
        prefix = b"content-disposition"
        lines = bytes(self._headers).split(b"\n")
        disposition = next((line[len(prefix) :] for line in lines if line.lower().startswith(prefix)), b"")
        name = parse_options_header(disposition)[1].get(b"name", b"").decode(errors="replace")[:200]
        if name != "file":
            raise Refusal(422, f"{name}: the only form field is `file`. Options go in the URL's query.", field=name)
        if self._files:
            raise Refusal(422, "file: send one file in each request", field="file")
        self._files += 1

    def _copy(self, data: bytes, start: int, end: int) -> None:
        self._spool.write(data[start:end])

    def _end(self) -> None:
        self._ended = True
