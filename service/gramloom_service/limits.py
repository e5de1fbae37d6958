"""The most that the service takes on. The options of `gramloom serve` and their help are made from these fields."""

from dataclasses import dataclass, field, fields
from typing import Any

from gramloom.errors import InputError

MEBIBYTE = 1 << 20


def _limit(default: float, unit: str, description: str) -> Any:
    return field(default=default, metadata={"unit": unit, "description": description})


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Make one with the fields to change, as in `Limits(max_top_k=100)`. Sizes are in bytes.

    Each field is also the `gramloom serve` option of the same name.
    """

    max_body_size: int = _limit(8 * MEBIBYTE, "bytes", "Bytes in a body or in a line of an upload, decompressed.")
    max_upload_size: int = _limit(128 * MEBIBYTE, "bytes", "Bytes in an upload, decompressed.")
    max_sentences: int = _limit(10_000, "items", "Sentences in a request.")
    max_hypotheses: int = _limit(10_000, "items", "Hypotheses in a request.")
    max_hot_words: int = _limit(10_000, "items", "Hot words in a request.")
    max_words: int = _limit(500_000, "items", "Words in a request to score, rescore or predict.")
    max_top_k: int = _limit(10_000, "items", "Likeliest next words in a reply.")
    max_frames: int = _limit(30_000, "items", "Frames in an utterance to decode.")
    max_beam: int = _limit(256, "items", "The beam of a request to decode.")
    max_requests: int = _limit(256, "items", "Requests in progress in one worker.")
    max_uploads: int = _limit(16, "items", "Uploads in progress in one worker.")
    max_document_size: int = _limit(8 * MEBIBYTE, "bytes", "Bytes of text in a document.")
    max_utterances: int = _limit(100_000, "items", "Utterances in a document.")
    max_cache_size: int = _limit(512 * MEBIBYTE, "bytes", "Bytes of documents' cache state that a worker keeps warm.")
    document_expiry: float = _limit(7 * 24 * 3600, "seconds", "How long an unused document is kept; 0 is for ever.")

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
