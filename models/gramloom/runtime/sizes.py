"""Sizes in bytes, as users write them."""

import re

from gramloom.errors import InputError

_SIZE = re.compile(r"([0-9]{1,30}(?:\.[0-9]+)?) ?(?:([KMGT])I?)?B?")


def parse_bytes(size: int | str, what: str, *, field: str | None = None) -> int:
    """From a number of bytes, or text such as 500M or 4GB. K is 1,024. `what` names the size in the error."""
    match = _SIZE.fullmatch(str(size).strip().upper())
    if not match:
        raise InputError(f"cannot read {what} {size!r}. Write it like 4G or 500M.", field=field)
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
