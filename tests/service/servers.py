"""Real `gramloom serve`, Redis and nginx processes on loopback, for any test that needs one.

with Server(model_path, "--workers", 2, folder=tmp_path) as server:
    server.http.post("/v1/score", json={"sentences": ["a b"]})
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import pytest

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc or prlimit")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout=120):
    """Poll until `condition()` is true, and give its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return value


class _Process:
    """A process group of its own that can be stopped, killed and started again. Its output goes to `log_path`."""

    def __init__(self, command, folder, env=None):
        self._command, self._folder, self._env = [str(word) for word in command], folder, env
        self.log_path = folder / f"{self.port}.log"
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        """Start, and wait until it is ready."""
        self.launch()
        wait_until(self._ready_or_fail, f"{self._command} is ready", timeout=240)

    def launch(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._folder, env=self._env, stdout=log, stderr=log, start_new_session=True
            )

    def stop(self):
        """Send SIGTERM, and give the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """Send SIGKILL to it and all its children."""
        if self.process is not None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None
            wait_until(lambda: not self.listening(), "the port is free")

    def listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _ready_or_fail(self):
        assert self.process.poll() is None, f"{self._command} ended:\n{self.log_path.read_text()[-2000:]}"
        return self.ready()


class Server(_Process):
    """`gramloom serve ARGUMENTS`, run in `folder`, which also gets its default store and its temporary files."""

    def __init__(self, *arguments, folder, env=None, command="serve", prelude=None):
        """`prelude` is Python to run in the process first."""
        program = (
            ["-c", f"{prelude}\nfrom gramloom_cli.main import main\nmain()"] if prelude else ["-m", "gramloom_cli"]
        )
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        # A new connection for each request, so that requests spread over the workers.
        limits = httpx.Limits(max_keepalive_connections=0)
        self.http = httpx.Client(base_url=self.url, timeout=120, limits=limits, trust_env=False)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRAMLOOM_")}
        super().__init__(
            [sys.executable, *program, command, *arguments, "--port", self.port],
            folder,
            {**inherited, "TMPDIR": str(folder), **(env or {})},
        )

    def ready(self):
        try:
            return self.http.get("/readyz").status_code == 200
        except httpx.TransportError:
            return False

    def send(self, method, path, body=b"", *, unsent=0):
        """A new connection on which the request has been sent, but for its last `unsent` bytes."""
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=120)
        message = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body
        connection.sendall(message[: len(message) - unsent])
        return connection

    def events(self, name=None):
        """The log's records so far, or those of one kind. A line that is not JSON fails the test."""
        records = [json.loads(line) for line in self.log_path.read_text().split("\n")[:-1]]
        return [record for record in records if name in (None, record["event"])]


class RedisServer(_Process):
    """Redis with the settings that the deployment page asks for. Skips the test if it is not installed."""

    def __init__(self, folder):
        if shutil.which("redis-server") is None:
            pytest.skip("redis-server is not installed")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        durability = ["--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
        super().__init__(
            ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", "", *durability], folder
        )

    def ready(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), timeout=5) as connection:
            connection.sendall(b"PING\r\n")
            return connection.recv(100).startswith(b"+PONG")
        return False


class Nginx(_Process):
    """nginx with these `location` blocks. Skips the test if it is not installed."""

    def __init__(self, locations, folder):
        program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
        if program is None:
            pytest.skip("nginx is not installed")
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
            + " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
            + f"server {{ listen 127.0.0.1:{self.port}; {locations} }} }}"
        )
        super().__init__([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder)

    def ready(self):
        return self.listening()
