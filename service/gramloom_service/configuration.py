"""Turning the options of `create_app` and `gramloom serve` into checked settings."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gramloom.errors import InputError
from gramloom_service.limits import Limits, option_name
from gramloom_service.settings import DEFAULT_STORE, Settings

FilePath = str | os.PathLike[str]
ModelFiles = FilePath | Iterable[FilePath] | Mapping[str, FilePath]
ForEachModel = FilePath | Mapping[str, FilePath]
"""One value for every model, or a mapping of model names to values."""

_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}
_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)
_OWN_PATHS = re.compile(
    r"/(v1(/(score|rescore|probability|perplexity|decode|(models|documents)(/.*)?))?"
    r"|docs|playground|healthz|readyz|metrics)"
)


def configure(
    models: ModelFiles,
    *,
    weights: ForEachModel | None = None,
    labels: ForEachModel | None = None,
    blank: str | int | Mapping[str, str | int] | None = None,
    decoding_weights: ForEachModel | None = None,
    store: str = DEFAULT_STORE,
    allow_origins: Iterable[str] = (),
    api_keys: Iterable[str] = (),
    limits: Limits | None = None,
    root_path: str = "",
) -> Settings:
    named = name_models(models)
    label_files = _files_by_model(labels, named, "labels")
    blanks = {name: str(value) for name, value in _by_model(blank, named, "blank").items()}
    decoding_files = _files_by_model(decoding_weights, named, "decoding_weights")
    for field, given in (("blank", blanks), ("decoding_weights", decoding_files)):
        if given and given.keys().isdisjoint(label_files):
            raise InputError(f"{option_name(field)} is given for a model that has no --labels", field=field)
    return Settings(
        models=named,
        weights=_files_by_model(weights, named, "weights"),
        labels=label_files,
        blanks=blanks,
        decoding_weights=decoding_files,
        store=store,
        allow_origins=tuple(map(_origin, _listed(allow_origins))),
        api_keys=tuple(map(_api_key, _listed(api_keys))),
        root_path=_root_path(root_path),
        limits=limits or Limits(),
    )


def name_models(models: ModelFiles) -> dict[str, Path]:
    """Name each model after its file. Links are not resolved, so that a reload follows one that has been moved."""
    if isinstance(models, Mapping):
        pairs = [(name, Path(path)) for name, path in models.items()]
    else:
        paths = [Path(models)] if isinstance(models, str | os.PathLike) else map(Path, models)
        pairs = [(_stem(path), path) for path in paths]
    named: dict[str, Path] = {}
    for name, path in pairs:
        if name in named:
            raise InputError(f"{named[name]} and {path} would both be served as '{name}'. Rename one.", field="models")
        if not name.strip(".") or "/" in name:
            raise InputError(f"{path} cannot be served under the name '{name}'. Name a model file.", field="models")
        named[name] = path.absolute()
    if not named:
        raise InputError("name at least one model file to serve", field="models")
    return named


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix in _COMPRESSED_SUFFIXES else path.stem


def _by_model(given: object, models: Mapping[str, Path], field: str) -> Mapping[str, Any]:
    by_name = given if isinstance(given, Mapping) else {} if given is None else dict.fromkeys(models, given)
    if unknown := [name for name in by_name if name not in models]:
        what = "a blank is" if field == "blank" else f"{field.replace('_', ' ')} are"
        raise InputError(f"{what} given for '{unknown[0]}', but the models are: {', '.join(models)}", field=field)
    return by_name


def _files_by_model(files: ForEachModel | None, models: Mapping[str, Path], field: str) -> dict[str, Path]:
    return {name: Path(path).absolute() for name, path in _by_model(files or None, models, field).items()}


def _listed(values: Iterable[str]) -> Iterable[str]:
    return [values] if isinstance(values, str) else values


def _origin(url: str) -> str:
    """The form that a browser sends: lower case, with no path and no default port."""
    if url == "*":
        return url
    try:
        scheme, host, path, query, _ = urlsplit(url.lower())
    except ValueError:
        scheme = host = path = query = ""
    if not scheme or not host or path.strip("/") or query or not url.isascii() or "*" in host:
        raise InputError(
            f"'{url}' is not an origin. Give a scheme and a host, such as https://app.example.com.",
            field="allow_origins",
        )
    return f"{scheme}://{host.removesuffix(_DEFAULT_PORTS.get(scheme, ''))}"


def _root_path(prefix: str) -> str:
    path = f"/{prefix.strip('/')}".rstrip("/")
    if not _PREFIX.fullmatch(path):
        raise InputError(f"--root-path must be a plain path such as /speech/lm, not '{prefix}'", field="root_path")
    if _OWN_PATHS.fullmatch(path):
        raise InputError(f"--root-path cannot be {path}: the service's own paths begin with it", field="root_path")
    return path


def _api_key(key: str) -> str:
    if not key or not key.isascii() or not key.isprintable() or " " in key:
        raise InputError("an API key must be printable ASCII with no space, and not empty", field="api_keys")
    return key
