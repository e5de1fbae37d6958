"""Reading a pipe or a terminal without waiting for more than has been sent."""

import os
import select

_BULK_BYTES = 4096
_REFILL_SECONDS = 0.01
"""A sender of at least `_BULK_BYTES` at once gets this long to send more, so that large inputs come in large blocks."""
_PAUSE_SECONDS = 0.2


class Pipe:
    """An open descriptor, as a source whose text is passed on as it arrives."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.name, self._descriptor = name, descriptor
        self._ended = self._at_line_end = False

    def read(self, size: int) -> bytes:
        """Wait for the first bytes, and then take what has arrived."""
        data = bytearray()
        while not self._ended and len(data) < size:
            if data and not self._ready(_REFILL_SECONDS if len(data) >= _BULK_BYTES else 0):
                break
            piece = os.read(self._descriptor, size - len(data))
            data += piece
            self._ended = not piece
        self._at_line_end = data.endswith(b"\n")
        return bytes(data)

    def paused(self) -> bool:
        """Whether the sender has finished a line and seems to be waiting for the answer."""
        return self._at_line_end and not self._ended and not self._ready(_PAUSE_SECONDS)

    def _ready(self, seconds: float) -> bool:
        return bool(select.select([self._descriptor], [], [], seconds)[0])
