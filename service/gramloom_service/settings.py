"""What an operator can set, and each default."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gramloom_service.limits import Limits

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
DEFAULT_STORE = "sqlite:///gramloom-documents.db"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that a worker needs to know, checked and with absolute paths."""

    models: Mapping[str, Path]
    weights: Mapping[str, Path] = field(default_factory=dict)
    """The weights file of each model that has one."""
    labels: Mapping[str, Path] = field(default_factory=dict)
    """The labels file of each model that decodes."""
    blanks: Mapping[str, str] = field(default_factory=dict)
    decoding_weights: Mapping[str, Path] = field(default_factory=dict)
    store: str = field(default=DEFAULT_STORE, repr=False)
    allow_origins: tuple[str, ...] = ()
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    root_path: str = ""
    """The prefix under which a proxy shows the service, with no slash at its end."""
    limits: Limits = field(default_factory=Limits)
