"""The models of one worker, by name."""

import threading
from collections.abc import Mapping
from pathlib import Path

from gramloom.errors import GramloomError, ModelFileError
from gramloom_service.models.companions import Companions, read_companions
from gramloom_service.models.served import ServedModel
from gramloom_service.observability.logs import log_event
from gramloom_service.problems import Refusal
from gramloom_service.settings import Settings


class Catalog:
    """Requests keep the `ServedModel` that they started with, so a swap disturbs none of them."""

    def __init__(self, settings: Settings, companions: Mapping[str, Companions] | None = None) -> None:
        """`companions` stand in for the files that the settings name."""
        self.paths = settings.models
        self.current: dict[str, ServedModel] = {}
        self.warm = threading.Event()
        """Set once every model has had its first chance to load and warm up."""
        self.companions = companions or {name: read_companions(settings, name) for name in settings.models}

    def resolve(self, name: str | None) -> str:
        """The name of the model that a request means."""
        if name is not None and name in self.paths:
            return name
        if name is not None:
            raise Refusal(404, f"model: there is none of that name. Use one of: {', '.join(self.paths)}", field="model")
        if len(self.paths) > 1:
            raise Refusal(422, f"model: several are loaded, so name one of: {', '.join(self.paths)}", field="model")
        return next(iter(self.paths))

    def get(self, name: str | None) -> ServedModel:
        name = self.resolve(name)
        if (served := self.current.get(name)) is None:
            raise Refusal(503, f"the model '{name}' could not be loaded. Mend its file, then reload it.")
        return served

    def load(self, name: str, source: Path | None = None) -> ServedModel:
        """Read and check the model's file, or `source` in its place. Nothing is served yet."""
        try:
            return ServedModel(name, source or self.paths[name], self.companions[name])
        except (OSError, MemoryError) as error:
            raise ModelFileError(f"cannot load {self.paths[name]}: {str(error) or 'out of memory'}") from error

    def install(self, served: ServedModel) -> None:
        """Warm the model up, then serve it in place of any other of its name."""
        served.warm_up()
        self.current = {**self.current, served.name: served}
        log_event("model ready", model=served.name, checksum=served.model.checksum)

    def reload(self, name: str) -> None:
        try:
            self.install(self.load(name))
        except GramloomError as error:
            path = self.paths[name]
            cause = str(error).replace(str(path), path.name)
            log_event("reload failed", level="warning", model=name, detail=cause)
            raise Refusal(409, f"'{name}' was not reloaded, and is as it was: {cause}") from error
