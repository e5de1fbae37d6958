"""The scoring route that takes a file."""

import asyncio
import threading
from dataclasses import asdict
from typing import Annotated

from fastapi import Query
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from gramloom.errors import InputError
from gramloom_service.schemas.replies import PerplexityReply
from gramloom_service.schemas.requests import PerplexityQuery
from gramloom_service.service import service_of
from gramloom_service.web.routing import json_reply, lean_router
from gramloom_service.web.uploads import measure, reader, spooled

router = lean_router("scoring")

_OPTIONS_IN_A_QUERY = {
    "Give --encoding a": "Give ?encoding= a",
    "--encoding ": "?encoding=",
    "--encoding": "?encoding=",
    "give --text ": "give ?text_mode=",
    "--documents ": "?documents=",
}


@router.post("/perplexity", response_model=PerplexityReply)
async def perplexity(request: Request, query: Annotated[PerplexityQuery, Query()]) -> Response:
    """The perplexity of a text, sent as the raw body or as the multipart field `file`."""
    service = service_of(request)
    name = service.catalog.resolve(query.model)
    abandoned = threading.Event()

    def compute() -> Response:
        served = service.catalog.get(name)

        def check() -> None:
            served.check()
            if abandoned.is_set():
                raise ClientDisconnect

        # One core for each upload leaves the others to small requests.
        result = served.model.perplexity(reader(spool, check), jobs=1, **query.model_dump(exclude={"model"}))
        check()
        warnings = [_for_http(warning) for warning in result.warnings] + _sending_warnings(request, result.words)
        return json_reply({**asdict(result), "warnings": warnings, "model": name, "log_base": query.log_base})

    with service.uploads.one():
        async with spooled(request, service.limits) as spool:
            watcher = asyncio.create_task(_set_when_gone(request, abandoned))
            try:
                await service.checking_lane.run(lambda: measure(spool, service.limits))
                await service.warmed_up()
                return await service.upload_lane.run(compute)
            except InputError as error:
                field = error.field if error.field in PerplexityQuery.model_fields else "file"
                raise InputError(_for_http(str(error)), field=field) from None
            finally:
                watcher.cancel()
                abandoned.set()


def _sending_warnings(request: Request, words: int) -> list[str]:
    if request.headers.get("content-type", "").startswith("application/json"):
        return ["the body was measured as it stands: this route takes plain text, not JSON"]
    return ["the text is one word. If it is a file's name, put @ before it for curl."] * (words == 1)


async def _set_when_gone(request: Request, gone: threading.Event) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        await asyncio.sleep(0.1)
    gone.set()


def _for_http(message: str) -> str:
    """The library's advice names command-line options. Here they are query parameters."""
    for option, parameter in _OPTIONS_IN_A_QUERY.items():
        message = message.replace(option, parameter)
    return message
