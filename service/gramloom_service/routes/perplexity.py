"""The scoring route that takes a file."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import IO, Annotated

from fastapi import Query
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from gramloom import Perplexity
from gramloom.errors import InputError
from gramloom_service.models.served import ServedModel
from gramloom_service.schemas.replies import PerplexityReply
from gramloom_service.schemas.requests import PerplexityQuery
from gramloom_service.web.context import RequestContext, json_reply
from gramloom_service.web.routing import api_router
from gramloom_service.web.uploads import measure, reader, spooled
from gramloom_service.workers.scheduling import Scheduler

router = api_router("scoring")

_OPTIONS_IN_A_QUERY = {
    "Give --encoding a": "Give ?encoding= a",
    "--encoding ": "?encoding=",
    "--encoding": "?encoding=",
    "give --text ": "give ?text_mode=",
    "--documents ": "?documents=",
}


@router.post("/perplexity", response_model=PerplexityReply)
async def perplexity(context: RequestContext, query: Annotated[PerplexityQuery, Query()]) -> Response:
    """The perplexity of a text, sent as the raw body or as the multipart field `file`."""
    service, scheduler = context.service, context.scheduler
    name = service.catalog.resolve(query.model)
    with service.uploads.one():
        async with spooled(context, context.limits) as spool:
            served = await context.choose_model(name)
            check = partial(_check_can_go_on, served, scheduler)
            try:
                await scheduler.wait_for(service.pools.upload_checks.submit(measure, spool, context.limits, check))
                result = await scheduler.wait_for(service.pools.uploads.submit(_score, served, spool, query, check))
            except InputError as error:
                field = error.field if error.field in PerplexityQuery.model_fields else "file"
                raise InputError(_for_http(str(error)), field=field) from None
    warnings = [_for_http(warning) for warning in result.warnings] + _sending_warnings(context, result.words)
    return json_reply({**asdict(result), "warnings": warnings, "model": name, "log_base": query.log_base})


def _score(served: ServedModel, spool: IO[bytes], query: PerplexityQuery, check: Callable[[], None]) -> Perplexity:
    """One core for each upload leaves the others to small requests."""
    result = served.model.perplexity(reader(spool, check), jobs=1, **query.model_dump(exclude={"model"}))
    check()
    return result


def _check_can_go_on(served: ServedModel, scheduler: Scheduler) -> None:
    served.check()
    if scheduler.client_gone:
        raise ClientDisconnect


def _sending_warnings(request: Request, words: int) -> list[str]:
    if request.headers.get("content-type", "").startswith("application/json"):
        return ["the body was measured as it stands: this route takes plain text, not JSON"]
    return ["the text is one word. If it is a file's name, put @ before it for curl."] * (words == 1)


def _for_http(message: str) -> str:
    """The library's advice names command-line options. Here they are query parameters."""
    for option, parameter in _OPTIONS_IN_A_QUERY.items():
        message = message.replace(option, parameter)
    return message
