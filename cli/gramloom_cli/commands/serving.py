"""`gramloom serve`."""

import inspect
import os
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from gramloom.errors import InputError
from gramloom.runtime.sizes import parse_bytes
from gramloom_service.configuration import configure, name_models
from gramloom_service.limits import MEBIBYTE, Limits
from gramloom_service.settings import DEFAULT_HOST, DEFAULT_PORT, DEFAULT_STORE


def _setting(name: str, metavar: str, description: str, **options: Any) -> Any:
    """An option that is also an environment variable."""
    variable = "GRAMLOOM_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", metavar=metavar, envvar=variable, help=description, **options)


def _with_limit_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads a command's signature, so put an option for each field of `Limits` in the place of `**limits`."""
    *parameters, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([*parameters, *map(_limit_option, fields(Limits))])  # type: ignore[attr-defined]
    return command


def _limit_option(limit: Field[Any]) -> inspect.Parameter:
    default: Any = limit.default
    unit = limit.metadata["unit"]
    sizes = {"parser": _size, "show_default": f"{default // MEBIBYTE}M"} if unit == "bytes" else {}
    metavar = {"bytes": "SIZE", "items": "N", "seconds": "SECONDS"}[unit]
    name, description = limit.name.replace("_", "-"), limit.metadata["description"]
    option = _setting(name, metavar, description, rich_help_panel="Limits", **sizes)
    annotation = Annotated[limit.type, option]  # type: ignore[name-defined]
    return inspect.Parameter(limit.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _size(size: str | int) -> int:
    try:
        return parse_bytes(size, "the size")
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


Port = Annotated[int, _setting("port", "N", "The port to listen on; 0 takes any free one.", min=0, max=65535)]


@_with_limit_options
def serve(
    invocation: typer.Context,
    models: Annotated[
        list[Path],
        typer.Argument(metavar="MODEL...", envvar="GRAMLOOM_MODELS", help="Model or ARPA files, named by their stems."),
    ],
    host: Annotated[str, _setting("host", "ADDRESS", "The address to listen on; 0.0.0.0 is all.")] = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    workers: Annotated[int, _setting("workers", "N", "Processes. They share each model's memory.", min=1)] = 1,
    store: Annotated[
        str, _setting("store", "URL", "Where documents live: sqlite:///FILE or redis://...")
    ] = DEFAULT_STORE,
    weights: Annotated[
        list[str] | None, _setting("weights", "[NAME=]FILE", "Rescoring weights, for the model NAME or for all.")
    ] = None,
    labels: Annotated[
        list[str] | None, _setting("labels", "[NAME=]FILE", "A CTC model's labels, with which NAME or all decode.")
    ] = None,
    blank: Annotated[
        list[str] | None,
        _setting("blank", "[NAME=]LABEL|INDEX", "The blank among the labels, if it has no usual name."),
    ] = None,
    decoding_weights: Annotated[
        list[str] | None, _setting("decoding-weights", "[NAME=]FILE", "Weights from tune-decoding.")
    ] = None,
    allow_origin: Annotated[
        list[str] | None, _setting("allow-origin", "URL", "An origin whose web pages may call the service.")
    ] = None,
    api_key: Annotated[
        list[str] | None, _setting("api-key", "KEY", "A key that /v1 accepts. The variable keeps it out of `ps`.")
    ] = None,
    root_path: Annotated[
        str, _setting("root-path", "PATH", "The prefix under which a proxy shows the service, such as /lm.")
    ] = "",
    log_level: Annotated[
        Literal["info", "warning", "error"],
        _setting("log-level", "info|warning|error", "At info, requests are logged."),
    ] = "info",
    **limits: Any,
) -> None:
    """Serve models over HTTP. The playground is at /, and the API reference at /docs."""
    from gramloom_service.server import run_server

    keys, warning = _api_keys(invocation, api_key)
    names = list(name_models(models))
    settings = configure(
        models,
        weights=_for_each_model("--weights", weights, names),
        labels=_for_each_model("--labels", labels, names),
        blank=_for_each_model("--blank", blank, names),
        decoding_weights=_for_each_model("--decoding-weights", decoding_weights, names),
        store=store,
        allow_origins=_split_at_commas(allow_origin),
        api_keys=keys,
        root_path=root_path,
        limits=Limits(**limits),
    )
    run_server(settings, host=host, port=port, workers=workers, log_level=log_level, warning=warning)


def _api_keys(invocation: typer.Context, values: list[str] | None) -> tuple[list[str], str | None]:
    """The keys, and a warning about them. The flag's are taken whole, and the variable's are split at commas."""
    source = invocation.get_parameter_source("api_key")
    if values and source and source.name == "COMMANDLINE":
        return values, None
    keys = _split_at_commas(values or ([""] if "GRAMLOOM_API_KEY" in os.environ else None))
    if not any("," in value for value in values or ()):
        return keys, None
    return keys, (
        f"GRAMLOOM_API_KEY was split at its commas, and each part is a key of its own: {len(keys)} in all. Separate "
        "keys with spaces to silence this. Give a key that holds a comma with --api-key."
    )


def _split_at_commas(values: list[str] | None) -> list[str]:
    """A value that holds nothing is kept, to be refused: an unset shell variable must not switch keys off."""
    return [part.strip() for value in values or () for part in value.strip(",").split(",")]


def _for_each_model(flag: str, options: list[str] | None, models: list[str]) -> dict[str, str]:
    """A file without a name is for each model that has none of its own."""
    files: dict[str | None, str] = {}
    for option in options or ():
        name, equals, path = option.partition("=")
        named = equals and (name in models or not os.path.exists(option))
        key = name if named else None
        if key in files:
            raise InputError(f"{flag} is given twice for {key or 'all models'}. Give each as NAME=FILE, once.")
        files[key] = path if named else option
    general = dict.fromkeys(models, files[None]) if None in files else {}
    return general | {name: path for name, path in files.items() if name is not None}
