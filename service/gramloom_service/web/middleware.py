"""The one middleware: it checks the origin, turns failures into problem documents, and counts and logs each request.

It also takes the scoring routes straight to their handlers. FastAPI's router and inner layers do nothing for those,
and would add a quarter to the HTTP work.
"""

import asyncio
import time
from collections.abc import Mapping
from http import HTTPMethod

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gramloom_service.problems import Refusal
from gramloom_service.service import Service
from gramloom_service.web.access import PREFLIGHT_HEADERS, check_origin
from gramloom_service.web.errors import as_refusal
from gramloom_service.web.routing import ApiRoute

_METHODS = frozenset(method.value for method in HTTPMethod)
_POLLED = frozenset(("/healthz", "/readyz", "/metrics"))
_CLIENT_GONE = 499


class Middleware:
    def __init__(self, app: ASGIApp, service: Service, shortcuts: Mapping[str, ApiRoute]) -> None:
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
        headers, path = dict(scope["headers"]), _route_path(scope)
        try:
            if b"origin" in headers:
                cors = check_origin(scope, headers, self._service.settings)
            if b"origin" in headers and scope["method"] == "OPTIONS" and b"access-control-request-method" in headers:
                app: ASGIApp = Response(status_code=204, headers=PREFLIGHT_HEADERS)
            elif scope["method"] == "POST" and (route := self._shortcuts.get(path)):
                scope["route"] = route
                app = await route.respond(Request(scope, receive))
            else:
                app = self._app
            await app(scope, receive, watched_send)
        except ClientDisconnect:
            status = _CLIENT_GONE
        except asyncio.CancelledError:
            if status or not self._service.stopping:
                raise
            overdue = Refusal(503, "the service has stopped. Try again.", headers={"connection": "close"})
            await overdue.response()(scope, receive, watched_send)
        except Exception as error:
            if status:
                raise
            await as_refusal(error, self._service.limits).response()(scope, receive, watched_send)
        finally:
            self._record(scope, status or 500, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Only the route's template is kept: a path holds users' ids."""
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._service.metrics.count_request(method, route, status, seconds)
        if route not in _POLLED:
            self._service.request_log.add(method, route, status, seconds)


def _route_path(scope: Scope) -> str:
    """The path without the root path. A proxy may or may not have removed that prefix; the router needs it there."""
    root: str = scope.get("root_path", "")
    if not f"{scope['path']}/".startswith(f"{root}/"):
        scope["path"] = root + scope["path"]
    path: str = scope["path"]
    return path[len(root) :]
