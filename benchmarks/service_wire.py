"""Starting a server, and timing it through a client that costs almost nothing."""

import json
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_CONTENT_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def request(method: str, path: str, body: object = None, **headers: str) -> bytes:
    """A whole request, made ahead of time so that making it is not timed. A body that is not bytes is sent as JSON."""
    data = b"" if body is None else body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"host": "localhost", "content_type": "application/json", "content_length": str(len(data)), **headers}
    lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    return f"{method} {path} HTTP/1.1\r\n{lines}\r\n".encode() + data


class Connection:
    """One keep-alive connection. Replies are read whole and not parsed."""

    def __init__(self, port: int, timeout: float | None = None) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def send(self, message: bytes) -> bytes:
        """Gives the reply's body. Anything but a 200 is an error."""
        status, body = self.exchange(message)
        if status != 200:
            raise ConnectionError(f"{status}: {body.decode()}")
        return body

    def exchange(self, message: bytes) -> tuple[int, bytes]:
        """Gives the reply's status and body."""
        self._socket.sendall(message)
        data = self._receive()
        while b"\r\n\r\n" not in data:
            data += self._receive()
        head, _, start = data.partition(b"\r\n\r\n")
        body, length = bytearray(start), int(_CONTENT_LENGTH.search(head)[1])
        while len(body) < length:
            body += self._receive()
        return int(head.split()[1]), bytes(body)

    def time(self, messages: Sequence[bytes]) -> list[float]:
        """The seconds that each takes, sent one after another."""
        seconds = []
        for message in messages:
            began = time.perf_counter()
            self.send(message)
            seconds.append(time.perf_counter() - began)
        return seconds

    def _receive(self) -> bytes:
        if not (data := self._socket.recv(1 << 16)):
            raise ConnectionError("the server closed the connection")
        return data


class Running(NamedTuple):
    pid: int
    port: int


@contextmanager
def running(module: str, *arguments: object) -> Iterator[Running]:
    """Run `python -m MODULE ARGUMENTS --port N` while the block lasts, from when its /readyz passes."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", module, *map(str, arguments), "--port", str(port)]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stderr=log, cwd=Path(__file__).parents[1]) as server,
    ):
        try:
            while not _ready(port):
                if server.poll() is not None:
                    log.seek(0)
                    raise RuntimeError(f"{module} did not start:\n{log.read().decode()}")
                time.sleep(0.1)
            yield Running(server.pid, port)
        finally:
            server.terminate()


@contextmanager
def serving(model: Path, *options: object) -> Iterator[Running]:
    """`gramloom serve` with its defaults, request logs included, and a new SQLite store."""
    with tempfile.TemporaryDirectory() as folder:
        store = f"sqlite:///{folder}/documents.db"
        with running("gramloom_cli", "serve", model.absolute(), "--store", store, *options) as server:
            yield server


def _ready(port: int) -> bool:
    try:
        with Connection(port) as connection:
            connection.send(request("GET", "/readyz"))
    except ConnectionError:
        return False
    return True
