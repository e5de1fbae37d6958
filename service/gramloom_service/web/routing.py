"""The route class of /v1: FastAPI's declarations and OpenAPI schema, without its cost for each request.

An endpoint takes `request`, and may take `body` (JSON), `query` (a model) and the parameters of its path. Each is
validated once, against the annotation from which FastAPI makes the schema. It returns a finished response.
"""

from collections.abc import Callable, Coroutine
from typing import Any, get_type_hints

import orjson
from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from gramloom_service.problems import Refusal
from gramloom_service.service import service_of
from gramloom_service.web.access import check_key
from gramloom_service.web.bodies import body_pieces, invalid, parse_json

SMALL_BODY_BYTES = 1 << 16
"""The largest body whose work may run on the event loop: about 10,000 words."""


class LeanRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint, include_extras=True)
        body = get_type_hints(self.endpoint).get("body")
        query = TypeAdapter(hints["query"]) if "query" in hints else None
        path = {name: TypeAdapter(hints[name]) for name in self.param_convertors}

        async def handle(request: Request) -> Response:
            service = service_of(request)
            if service.settings.api_keys:
                check_key(dict(request.scope["headers"]), service.settings.api_keys)
            arguments = {name: _validated(adapter, request.path_params[name], name) for name, adapter in path.items()}
            if query is not None:
                arguments["query"] = _validated(query, dict(request.query_params), "query")
            elif body is not None and request.scope["query_string"]:
                _refuse_query(request)
            with service.requests.one():
                if body is not None:
                    data = b"".join([piece async for piece in body_pieces(request, service.limits, "max_body_size")])
                    request.scope["gramloom.body_size"] = len(data)
                    arguments["body"] = parse_json(body, data, service.limits)
                response: Response = await self.endpoint(request=request, **arguments)
                return response

        self._handler = handle
        return handle

    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        """As an ASGI application, for a route whose path has no parameters."""
        scope["route"] = self
        response = await self._handler(Request(scope, receive))
        await response(scope, receive, send)


def lean_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=LeanRoute, generate_unique_id_function=lambda route: route.name
    )


def body_size(request: Request) -> int:
    """Of the JSON body, after decompression."""
    size: int = request.scope["gramloom.body_size"]
    return size


def json_reply(content: object) -> Response:
    return Response(orjson.dumps(content, option=orjson.OPT_APPEND_NEWLINE), media_type="application/json")


def _validated(adapter: TypeAdapter[Any], value: object, field: str) -> Any:
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        raise invalid(error, field) from None


def _refuse_query(request: Request) -> None:
    for name in request.query_params:
        raise Refusal(422, f"{name[:200]}: this route takes its fields in the JSON body, not the URL", field=name[:200])
