"""A reply that is sent as it is computed, so that its size costs no memory."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from gramloom_service.web.bodies import STALL_SECONDS


class StreamedJson(Response):
    """A failure part-way closes the connection, so what the client has is never valid JSON."""

    media_type = "application/json"

    def __init__(self, first: bytes, more: Callable[[], Awaitable[bytes | None]], held: AsyncExitStack) -> None:
        """`more` gives None at the end. What the request has `held` is taken over, and is let go after that."""
        self.status_code, self.background = 200, None
        self.init_headers()
        self._first, self._more, self._held = first, more, held.pop_all()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self._held:
            await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
            piece: bytes | None = self._first
            while piece is not None:
                try:
                    async with asyncio.timeout(STALL_SECONDS):
                        await send({"type": "http.response.body", "body": piece, "more_body": True})
                except TimeoutError:
                    raise ClientDisconnect from None
                piece = await self._more()
            await send({"type": "http.response.body", "body": b""})
