"""The one middleware: it checks the origin, turns failures into problem documents, and counts and logs each request.

It also takes the scoring routes straight to their handlers. FastAPI's router and inner layers do nothing for those,
and would add a quarter to the HTTP work.
"""

import time
from collections.abc import Mapping
from http import HTTPMethod

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gramloom.errors import InputError, ResourceError
from gramloom_service.documents.store import DocumentFull
from gramloom_service.logs import log_failure
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.service import Service
from gramloom_service.settings import Limits
from gramloom_service.web.access import PREFLIGHT_HEADERS, check_origin
from gramloom_service.web.routing import LeanRoute

_METHODS = frozenset(method.value for method in HTTPMethod)
_POLLED = frozenset(("/healthz", "/readyz", "/metrics"))
_CLIENT_GONE = 499


class Gate:
    def __init__(self, app: ASGIApp, service: Service, shortcuts: Mapping[str, LeanRoute]) -> None:
        self._app, self._service, self._shortcuts = app, service, shortcuts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began = time.perf_counter()
        status = 0
        cors: list[tuple[bytes, bytes]] = []

        async def watched_send(message: Message) -> None:
            nonlocal status
            if not status:
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), *cors]
            await send(message)

        # An application that mounts this one does not pass its lifespan on.
        self._service.start()
        headers = dict(scope["headers"])
        try:
            route = self._shortcuts.get(scope["path"]) if scope["method"] == "POST" else None
            app = route.answer if route else self._app
            if b"origin" in headers:
                cors = check_origin(scope, headers, self._service.settings)
                if scope["method"] == "OPTIONS" and b"access-control-request-method" in headers:
                    app = Response(status_code=204, headers=PREFLIGHT_HEADERS)
            await app(scope, receive, watched_send)
        except ClientDisconnect:
            status = _CLIENT_GONE
        except Exception as error:
            if status:
                raise
            await _as_refusal(error, self._service.limits).response()(scope, receive, watched_send)
        finally:
            self._record(scope, status or 500, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Only the route's template is kept: a path holds users' ids."""
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._service.metrics.count_request(method, route, status, seconds)
        if route not in _POLLED:
            self._service.request_log.add(method, route, status, seconds)


def _as_refusal(error: Exception, limits: Limits) -> Refusal:
    match error:
        case Refusal():
            return error
        case InputError(field=field):
            named = field is None or field in str(error)
            return Refusal(422, str(error) if named else f"{field}: {error}", field=field and field[:200])
        case DocumentFull(limit=limit):
            unit = "utterances" if limit == "max_utterances" else "bytes"
            what = f"the document is full, so start another; it would have too many {unit}"
            return over_limit(413, limits, limit, what, field="document")
        case ResourceError():
            return Refusal(503, str(error))
        case MemoryError():
            return Refusal(503, "the service ran out of memory. Send less at a time.")
    log_failure("request failed", error)
    return Refusal(500, "the service failed. This is a fault in gramloom; its log says where.")


async def refuse_unrouted(request: Request, error: Exception) -> Response:
    """Starlette's own 404 and 405, as problem documents."""
    status = error.status_code if isinstance(error, HTTPException) else 500
    if status != 405:
        hint = "there is nothing at this path. No path ends in a slash, and no id holds one; /docs lists the routes."
        return Refusal(status, hint if status == 404 else getattr(error, "detail", "")).response()
    routes = [route for route in request.app.routes if route.matches(request.scope)[0] is Match.PARTIAL]
    allowed = ", ".join(sorted({method for route in routes for method in route.methods}) or ["GET"])
    return Refusal(405, f"this path takes {allowed}", headers={"allow": allowed}).response()
