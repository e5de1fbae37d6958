"""Who may call: API keys, and the origins of web pages."""

import hashlib
import hmac
import ipaddress
from collections.abc import Mapping, Sequence

from starlette.types import Scope

from gramloom_service.problems import Refusal
from gramloom_service.settings import Settings

Headers = Mapping[bytes, bytes]


def check_key(headers: Headers, keys: Sequence[str]) -> None:
    """Compares digests, and with every key, so that the time taken tells nothing of a key or its length."""
    scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
    offered = hashlib.sha256(token.strip() if scheme.lower() == b"bearer" else headers.get(b"x-api-key", b"")).digest()
    if not sum(hmac.compare_digest(offered, hashlib.sha256(key.encode()).digest()) for key in keys):
        raise Refusal(
            401,
            "this service needs a valid API key. Send it as the header `Authorization: Bearer KEY`.",
            headers={"www-authenticate": "Bearer"},
        )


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
