"""Who may call: API keys, and the origins of web pages."""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from starlette.types import Scope

from gramloom_service.problems import Refusal
from gramloom_service.settings import Settings

Headers = Mapping[bytes, bytes]


def check_key(headers: Iterable[tuple[bytes, bytes]], keys: Sequence[str]) -> None:
    """One right key is enough, whatever else a gateway has added.

    Compares digests, and with every key, so that the time taken tells nothing of a key or its length.
    """
    if not keys:
        return
    offered = [hashlib.sha256(key).digest() for key in _offered_keys(headers)]
    accepted = [hashlib.sha256(key.encode()).digest() for key in keys]
    if not sum(hmac.compare_digest(*pair) for pair in product(offered, accepted)):
        raise Refusal(
            401,
            "this service needs a valid API key. Send it as the header `Authorization: Bearer KEY`.",
            headers={"www-authenticate": "Bearer"},
        )


def _offered_keys(headers: Iterable[tuple[bytes, bytes]]) -> Iterator[bytes]:
    for name, value in headers:
        if name == b"x-api-key":
            yield value
        elif name == b"authorization" and value[:7].lower() == b"bearer ":
            yield value[7:].strip()


def check_origin(scope: Scope, headers: Headers, settings: Settings) -> list[tuple[bytes, bytes]]:
    """Refuse a web page that is neither ours nor named. Gives the CORS headers for the reply."""
    origin = headers[b"origin"].decode("latin-1").lower()
    if origin in settings.allow_origins or "*" in settings.allow_origins:
        return [
            (b"access-control-allow-origin", headers[b"origin"]),
            (b"access-control-expose-headers", b"retry-after"),
            (b"vary", b"origin"),
        ]
    host = headers.get(b"host", b"").decode("latin-1").lower()
    if origin in (f"http://{host}", f"https://{host}") and (settings.api_keys or not _rebound(scope, host)):
        return []
    raise Refusal(
        403, "requests from web pages of this origin are refused. Name it with --allow-origin to accept them."
    )


PREFLIGHT_HEADERS = {
    "access-control-allow-methods": "GET, POST, PUT, DELETE",
    "access-control-allow-headers": "authorization, content-encoding, content-type, x-api-key",
    "access-control-max-age": "600",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _rebound(scope: Scope, host: str) -> bool:
    """Whether an outside name has led to a loopback address, which is how a foreign page would pass for ours."""
    name = host if host.endswith("]") else host.rsplit(":", 1)[0]
    return is_loopback((scope.get("server") or ("",))[0]) and not is_loopback(name) and name != "0.0.0.0"
