"""The route class of /v1: FastAPI's declarations and OpenAPI schema, without its cost for each request.

An endpoint takes `context`, and may take `body` (JSON), `query` (a model) and the parameters of its path. Each is
validated once, against the annotation from which FastAPI makes the schema. It returns a finished response.
"""

import asyncio
import random
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, get_type_hints
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from starlette.requests import Request
from starlette.responses import Response

from gramloom_service.documents.access import PATIENCE_SECONDS, document_busy
from gramloom_service.documents.sessions import Overtaken
from gramloom_service.problems import Refusal
from gramloom_service.schemas.requests import ID_RULE
from gramloom_service.web.access import check_key
from gramloom_service.web.bodies import invalid, parse_json
from gramloom_service.web.context import RequestContext


class ApiRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint, include_extras=True)
        self._body_schema = get_type_hints(self.endpoint).get("body")
        self._query_schema = TypeAdapter(hints["query"]) if "query" in hints else None
        self._path_schemas = {name: TypeAdapter(hints[name]) for name in self.param_convertors}
        return self.respond

    async def respond(self, request: Request) -> Response:
        """Check the key, take one of the worker's places, validate the arguments, and call the endpoint."""
        context = RequestContext(request.scope, request.receive)
        check_key(context.scope["headers"], context.service.settings.api_keys)
        arguments = self._url_arguments(context)
        with context.service.requests.one():
            if self._body_schema is not None:
                data = await context.read_body()
                parse = partial(parse_json, self._body_schema, data, context.limits)
                arguments["body"] = await context.scheduler.parse(parse, len(data))
            deadline = time.monotonic() + PATIENCE_SECONDS
            while True:
                try:
                    response: Response = await self.endpoint(context=context, **arguments)
                    return response
                except Overtaken:
                    if time.monotonic() > deadline:
                        raise document_busy() from None
                    await asyncio.sleep(random.uniform(0, 0.002))

    def _url_arguments(self, context: RequestContext) -> dict[str, Any]:
        arguments = {}
        for name, schema in self._path_schemas.items():
            arguments[name] = _validated(schema, context.path_params[name], name)
        if arguments:
            _check_escapes(context.scope.get("raw_path") or b"", arguments)
        if self._query_schema is not None:
            arguments["query"] = _validated(self._query_schema, dict(context.query_params), "query")
        elif self._body_schema is not None and context.scope["query_string"]:
            for name in (name[:200] for name in context.query_params):
                raise Refusal(422, f"{name}: this route takes its fields in the JSON body, not the URL", field=name)
        return arguments


def api_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=ApiRoute, generate_unique_id_function=lambda route: route.name
    )


def _validated(schema: TypeAdapter[Any], value: object, field: str) -> Any:
    try:
        return schema.validate_python(value)
    except ValidationError as error:
        raise invalid(error, field) from None


def _check_escapes(raw_path: bytes, parameters: dict[str, str]) -> None:
    """The server has decoded the path already, and in two ways that would let different ids meet.

    It has put U+FFFD for any bytes that are not UTF-8, and has taken an escaped slash for the end of a segment.
    """
    for segment in map(unquote_to_bytes, raw_path.split(b"/")):
        text = segment.decode(errors="replace")
        field = next((name for name, value in parameters.items() if value == text), next(iter(parameters)))
        if text.encode() != segment:
            raise Refusal(422, f"{field}: percent-encode it as UTF-8, such as caf%C3%A9 for caf\u00e9", field=field)
        if "/" in text:
            raise Refusal(422, f"{field}: {ID_RULE}", field=field)
