"""The scoring route that takes a file."""

import re
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack
from dataclasses import asdict, replace
from functools import partial
from typing import IO, Annotated

import orjson
from fastapi import Query
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from gramloom.errors import InputError
from gramloom.model import document_batches
from gramloom.scoring.records import log_scale
from gramloom.text.reading import TextReader
from gramloom_service.models.served import ServedModel
from gramloom_service.schemas.replies import DocumentPerplexitiesReply, PerplexityReply
from gramloom_service.schemas.requests import PerplexityQuery
from gramloom_service.web.context import RequestContext, json_reply
from gramloom_service.web.routing import api_router
from gramloom_service.web.streaming import StreamedJson
from gramloom_service.web.upload_checks import measure
from gramloom_service.web.uploads import reader, spooled
from gramloom_service.workers.scheduling import Scheduler

router = api_router("scoring")

_OPTION = re.compile(r"--(encoding|documents|field)(?: (line|file|\d+|utf-[\w-]+|windows-\d+)\b)?")

Check = Callable[[], None]
"""Raises if the work should end."""


@router.post("/perplexity", response_model=PerplexityReply | DocumentPerplexitiesReply)
async def perplexity(context: RequestContext, query: Annotated[PerplexityQuery, Query()]) -> Response:
    """The perplexity of a text, or of each document in it, sent as the raw body or as the multipart field `file`."""
    service, scheduler = context.service, context.scheduler
    name = service.catalog.resolve(query.model)
    async with AsyncExitStack() as held:
        held.enter_context(service.uploads.one())
        spool = await held.enter_async_context(spooled(context, context.limits))
        served = await context.choose_model(name)
        check = partial(_check_can_go_on, served, scheduler)
        try:
            checks = service.pools.upload_checks
            small = await scheduler.wait_for(checks.submit(measure, reader(spool, check), query.field, context.limits))
            pool = service.pools.short_steps if small else service.pools.uploads
            if not query.by_document:
                return await scheduler.wait_for(pool.submit(_total, context, served, spool, query, check))
            pieces = _by_document(served, spool, query, check)
            first = await scheduler.wait_for(pool.submit(next, pieces))
        except InputError as error:
            field = error.field if error.field in PerplexityQuery.model_fields else "file"
            raise InputError(_for_http(str(error)), field=field) from None
        return StreamedJson(first, lambda: scheduler.wait_for(pool.submit(next, pieces, None)), held)


def _total(request: Request, served: ServedModel, spool: IO[bytes], query: PerplexityQuery, check: Check) -> Response:
    """One core for each upload leaves the others to small requests."""
    options = query.model_dump(exclude={"model", "by_document"})
    result = served.model.perplexity(reader(spool, check), by_document=False, jobs=1, **options)
    check()
    warnings = list(map(_for_http, result.warnings))
    if query.field is None and not any("JSON" in warning for warning in warnings):
        warnings += _sending_warnings(request, result.words)
    return json_reply({**asdict(result), "warnings": warnings, "model": served.name, "log_base": query.log_base})


def _by_document(served: ServedModel, spool: IO[bytes], query: PerplexityQuery, check: Check) -> Iterator[bytes]:
    """The reply in pieces, a document a line. The text is read through first, so that a fault sets the status."""
    warnings: list[str] = []
    text_reader = TextReader(
        served.model.normalization, query.documents, query.encoding, warnings.append, query.field,
        query.skip_bad_lines, query.text_mode, by_document=True,
    )  # fmt: skip
    for _ in replace(text_reader, warn=lambda _: None).passages([reader(spool, check)]):
        check()
    yield b'{"model":%s,"log_base":"%s","documents":[' % (orjson.dumps(served.name), query.log_base.encode())
    passages, scale, comma = text_reader.passages([reader(spool, check)]), log_scale(query.log_base), b""
    for rows in document_batches(served.model, passages, warnings.append, cache=query.cache, scale=scale, jobs=1):
        check()
        if rows:
            yield comma + b"\n" + b",\n".join(map(orjson.dumps, rows))
            comma = b","
    yield b'\n],"warnings":%s}\n' % orjson.dumps(list(map(_for_http, warnings)))


def _check_can_go_on(served: ServedModel, scheduler: Scheduler) -> None:
    served.check()
    if scheduler.client_gone:
        raise ClientDisconnect


def _sending_warnings(request: Request, words: int) -> list[str]:
    if request.headers.get("content-type", "").startswith("application/json"):
        return ["the body was measured as it stands, as plain text: it is not JSON that holds records"]
    return ["the text is one word. If it is a file's name, put @ before it for curl."] * (words == 1)


def _for_http(message: str) -> str:
    """The library's advice names command-line options. Here they are query parameters."""
    message = message.replace("give --text ", "give ?text_mode=").replace("--skip-bad-lines", "?skip_bad_lines=true")
    return _OPTION.sub(r"?\1=\2", message)
