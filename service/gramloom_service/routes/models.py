"""Describing and reloading models."""

from starlette.responses import Response

from gramloom_service.problems import Refusal
from gramloom_service.schemas.replies import ModelReply, ModelsReply
from gramloom_service.service import Service
from gramloom_service.web.context import RequestContext, json_reply
from gramloom_service.web.routing import api_router

router = api_router("models")


@router.get("/models", response_model=ModelsReply)
async def list_models(context: RequestContext) -> Response:
    """Every model that is being served."""
    service = context.service
    await service.warmed_up()
    return json_reply({"models": [served.description for served in service.catalog.current.values()]})


@router.get("/models/{name}", response_model=ModelReply)
async def get_model(context: RequestContext, name: str) -> Response:
    """One model's recipe, vocabulary size, normalisation, held-out perplexity and default weights."""
    return json_reply((await context.choose_model(name)).description)


@router.post(
    "/models/{name}/reload",
    response_model=ModelReply,
    responses={409: {"description": "The file cannot be loaded. The model is as it was."}},
)
async def reload_model(context: RequestContext, name: str) -> Response:
    """Load the model's file again. The old model serves until the new one is warm; the reply waits for every worker."""
    service = context.service
    service.catalog.resolve(name)
    await service.warmed_up()
    await context.scheduler.wait_for(service.pools.reloads.submit(_reload, service, name))
    return json_reply(service.catalog.get(name).description)


def _reload(service: Service, name: str) -> None:
    try:
        service.reloader.reload(name)
    except Refusal:
        service.metrics.reloads.labels(name, "failed").inc()
        raise
    service.metrics.reloads.labels(name, "done").inc()
