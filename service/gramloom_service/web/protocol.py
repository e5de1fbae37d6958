"""uvicorn's HTTP protocol, with two changes.

What precedes a body is bounded, where uvicorn would hold any length in memory. And a stop waits a moment for a request
that may be on its way, where uvicorn would close the connection on it.
"""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from gramloom_service.problems import Refusal

MAX_HEAD_BYTES = 1 << 20

LAST_REQUEST_SECONDS = 0.5
"""How long an idle connection stays open after a stop has begun."""


class BoundedProtocol(HttpToolsProtocol):
    _head_bytes = 0
    """What has come since the last piece of a body, or the end of the last request."""
    _stopping = False

    def data_received(self, data: bytes) -> None:
        self._head_bytes += len(data)
        if self._head_bytes <= MAX_HEAD_BYTES:
            super().data_received(data)
            return
        reply = Refusal(431, f"the URL and the headers take more than {MAX_HEAD_BYTES:,} bytes").response()
        headers = b"".join(b"%b: %b\r\n" % header for header in reply.raw_headers)
        status = b"HTTP/1.1 431 Request Header Fields Too Large"
        self.transport.write(b"%b\r\n%bconnection: close\r\n\r\n%b" % (status, headers, bytes(reply.body)))
        self.transport.close()

    def shutdown(self) -> None:
        self._stopping = True
        reply_can_announce_close = self.cycle is not None and not self.cycle.response_started
        if reply_can_announce_close:
            super().shutdown()
        else:
            self.loop.call_later(LAST_REQUEST_SECONDS, super().shutdown)

    def on_headers_complete(self) -> None:
        super().on_headers_complete()
        if self._stopping and self.cycle is not None:
            self.cycle.keep_alive = False

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes = 0
        super().on_message_complete()
