"""Exits with status 0 if the service in this container is ready. Otherwise it says why not, and the status is 1."""

import os
import sys
from http.client import HTTPConnection


def main() -> None:
    connection = HTTPConnection("127.0.0.1", int(os.environ["GRAMLOOM_PORT"]), timeout=6)
    try:
        connection.request("GET", "/readyz")
        reply = connection.getresponse()
        if reply.status != 200:
            sys.exit(reply.read().decode(errors="replace"))
    except OSError as error:
        sys.exit(f"no answer on port {connection.port}: {error}")


if __name__ == "__main__":
    main()
