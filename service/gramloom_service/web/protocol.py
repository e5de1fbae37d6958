"""uvicorn's HTTP protocol, with a bound on what precedes a body. uvicorn itself would hold any length in memory."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from gramloom_service.problems import Refusal

MAX_HEAD_BYTES = 1 << 20


class BoundedProtocol(HttpToolsProtocol):
    _head_bytes = 0
    """What has come since the last piece of a body, or the end of the last request."""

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

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes = 0
        super().on_message_complete()
