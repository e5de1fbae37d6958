"""What orchestrators and Prometheus poll. These need no API key."""

import asyncio

from fastapi import APIRouter
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from gramloom_service.observability.metrics import MEDIA_TYPE, exposition
from gramloom_service.problems import Refusal
from gramloom_service.schemas.replies import StatusReply
from gramloom_service.service import Service
from gramloom_service.web.context import json_reply

router = APIRouter(tags=["operations"], generate_unique_id_function=lambda route: route.name)


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=StatusReply)
async def health() -> Response:
    """Whether the process answers at all."""
    return json_reply({"status": "ok"})


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", response_model=StatusReply, responses={503: {"description": "Not ready; `detail` says why."}})
async def readiness(request: Request) -> Response:
    """Whether every model is warm and whole, and the document store can be read and written."""
    service: Service = request.app.state.service
    if not (service.catalog.warm.is_set() and service.reloader.started()):
        raise Refusal(503, "the models are warming up")
    for name in service.catalog.paths:
        service.catalog.get(name).check()
    await asyncio.to_thread(service.documents.health.check, trusted_seconds=1)
    return json_reply({"status": "ready"})


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Prometheus metrics, summed over all workers."""
    service: Service = request.app.state.service
    return Response(exposition(await asyncio.to_thread(service.server_metrics)), media_type=MEDIA_TYPE)
