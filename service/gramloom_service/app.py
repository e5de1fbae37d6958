"""The FastAPI application."""

from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager
from functools import cache
from importlib import metadata

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from gramloom_service.configuration import ForEachModel, ModelFiles, configure
from gramloom_service.limits import Limits
from gramloom_service.models.catalog import Catalog
from gramloom_service.models.reloader import LocalReloader
from gramloom_service.routes import decoding, documents, models, perplexity, probes, scoring
from gramloom_service.routes.playground import add_playground
from gramloom_service.service import Service
from gramloom_service.settings import DEFAULT_STORE
from gramloom_service.web.errors import refuse_unrouted
from gramloom_service.web.middleware import Middleware
from gramloom_service.web.openapi import complete
from gramloom_service.web.routing import ApiRoute

_DESCRIPTION = """Score sentences, predict words, rescore n-best lists and decode speech with n-gram language models.

`logprob` is a natural log unless `log_base` is `"10"`. Errors are RFC 9457 problem documents."""

_SHORTCUTS = {route.path: route for route in scoring.router.routes if isinstance(route, ApiRoute)}


def create_app(
    models: ModelFiles,
    *,
    store: str = DEFAULT_STORE,
    weights: ForEachModel | None = None,
    labels: ForEachModel | None = None,
    blank: str | int | Mapping[str, str | int] | None = None,
    decoding_weights: ForEachModel | None = None,
    allow_origins: Iterable[str] = (),
    api_keys: Iterable[str] = (),
    limits: Limits | None = None,
    root_path: str = "",
) -> FastAPI:
    """The service as an ASGI application, its models loaded and warm. The options are those of `gramloom serve`.

    `models` is a file, a list of files, or a mapping of names to files. `weights` is one weights file for every model,
    or a mapping of model names to files, and so are `labels`, `blank` and `decoding_weights`. A reload reaches this
    process only; `gramloom serve --workers` reaches all.
    """
    settings = configure(
        models,
        weights=weights,
        labels=labels,
        blank=blank,
        decoding_weights=decoding_weights,
        store=store,
        allow_origins=allow_origins,
        api_keys=api_keys,
        limits=limits,
        root_path=root_path,
    )
    service = Service(settings, LocalReloader(Catalog(settings)))
    service.reloader.maintain()
    return build_app(service)


def build_app(service: Service) -> FastAPI:
    """The application around a service whose models may still be cold."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        service.start()
        try:
            yield
        finally:
            service.stop()

    app = FastAPIOffline(
        title="gramloom",
        description=_DESCRIPTION,
        version=metadata.version("gramloom"),
        root_path=service.settings.root_path,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.state.service = service
    for module in (scoring, decoding, perplexity, documents, models, probes):
        app.router.routes.extend(module.router.routes)
    add_playground(app)
    app.add_exception_handler(HTTPException, refuse_unrouted)
    app.add_middleware(Middleware, service=service, shortcuts=_SHORTCUTS)
    generate = app.openapi
    widths = {name: each.width for name, each in service.catalog.companions.items() if each.labels}
    app.openapi = cache(lambda: complete(generate(), service.settings, widths))  # type: ignore[method-assign]
    return app
