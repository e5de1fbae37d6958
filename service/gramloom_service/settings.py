"""What an operator can set, and each default."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path

from gramloom.errors import InputError

MEBIBYTE = 1 << 20
DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
DEFAULT_STORE = "sqlite:///gramloom-documents.db"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that the service takes on. Each field is also the `gramloom serve` option of the same name."""

    max_body_size: int = 8 * MEBIBYTE
    """Bytes in a JSON body, and in one line of an upload, after decompression too."""
    max_upload_size: int = 128 * MEBIBYTE
    """Bytes in an upload, after decompression too."""
    max_sentences: int = 10_000
    max_hypotheses: int = 10_000
    max_hot_words: int = 10_000
    max_words: int = 500_000
    """Words in one request to score, rescore or predict."""
    max_top_k: int = 10_000
    max_requests: int = 256
    """Requests in progress in one worker."""
    max_uploads: int = 16
    """Uploads in progress in one worker."""
    max_document_size: int = 8 * MEBIBYTE
    """Bytes of text in one document."""
    max_utterances: int = 100_000
    """Utterances in one document."""
    max_cache_size: int = 512 * MEBIBYTE
    """Bytes of documents' cache state that one worker keeps warm."""
    document_expiry: float = 7 * 24 * 3600
    """Seconds for which an unused document is kept; 0 keeps it for ever."""

    def __post_init__(self) -> None:
        for name in (limit.name for limit in fields(self) if limit.name.startswith("max_")):
            if getattr(self, name) < 1:
                raise InputError(f"{option_name(name)} must be at least 1", field=name)
        if not 0 <= self.document_expiry <= 1e9:
            raise InputError("--document-expiry must be 0 (never) to 1e9 seconds", field="document_expiry")

    def exceeded(self, name: str, what: str) -> str:
        """The sentence that tells a caller which limit stopped the request."""
        return f"{what}: the limit is {getattr(self, name):,}. The operator can raise it with {option_name(name)}."


def option_name(setting: str) -> str:
    return "--" + setting.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that a worker needs to know, checked and with absolute paths."""

    models: Mapping[str, Path]
    weights: Mapping[str, Path] = field(default_factory=dict)
    """The weights file of each model that has one."""
    store: str = field(default=DEFAULT_STORE, repr=False)
    allow_origins: tuple[str, ...] = ()
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    limits: Limits = Limits()
