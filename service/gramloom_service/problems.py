"""Refusals, and the RFC 9457 problem documents that carry them."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import orjson
from starlette.responses import Response

from gramloom_service.limits import Limits

PROBLEM_MEDIA_TYPE = "application/problem+json"
_LONGEST_DETAIL = 2000


class Refusal(Exception):
    """Ends a request with a problem document. `members` are added to it: `field`, `errors` or `limit`."""

    def __init__(self, status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.headers = {**({"retry-after": "1"} if status == 503 else {}), **(headers or {})}
        self.members = {name: value for name, value in members.items() if value is not None}

    def response(self) -> Response:
        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail[:_LONGEST_DETAIL].encode(errors="replace").decode(),
            **self.members,
        }
        return Response(
            orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE), self.status, self.headers, PROBLEM_MEDIA_TYPE
        )


def over_limit(status: int, limits: Limits, name: str, what: str, *, field: str | None = None) -> Refusal:
    return Refusal(status, limits.exceeded(name, what), limit=name, field=field)
