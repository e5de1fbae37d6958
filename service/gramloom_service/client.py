"""A typed client of the service, whose retries cannot append twice.

It imports nothing from `gramloom`, so a recogniser that uses it does not load numba.
"""

import os
import random
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, BinaryIO, Literal, Self, TypedDict, TypeVar, Unpack, overload

import httpx
from pydantic import ValidationError

from gramloom_service.schemas import replies
from gramloom_service.schemas.outgoing import as_json, as_lists, as_npy, file_blocks, given, path_segment

LogBase = Literal["e", "10", 10]
Upload = str | bytes | os.PathLike[str] | BinaryIO
AnyReply = TypeVar("AnyReply", bound=replies.Reply)

_RETRIED_STATUSES = (408, 429, 502, 503, 504)
_LONGEST_PAUSE_SECONDS = 5.0
_LONGEST_QUERY_JSON = 2000
"""In bytes. Escaped, this still fits the 8 kB that proxies allow a URL."""


class _PerplexityOptions(TypedDict, total=False):
    text_mode: str | None
    documents: str | None
    cache: bool
    encoding: str | None
    field: str | int | None
    skip_bad_lines: bool
    model: str | None
    log_base: LogBase


class ServiceError(Exception):
    """The service refused a request, or could not be reached."""

    def __init__(self, message: str, *, status: int | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        """The HTTP status, or None if no answer came."""
        self.field = field
        """The request field at fault, where there is one."""
        self.utterance: str | None = None
        """The id that a failed append was sent with. Sending it again with this id cannot count twice."""


class Client:
    """One method for each route; replies have the route's fields as attributes. Safe to share among threads.

    `timeout` is the seconds to wait for each attempt; uploads and reloads get twenty times as long. After no answer, or
    a status of 408, 429, 502, 503 or 504, a request is sent up to `retries` more times. Every append names its
    utterance, so it counts once.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        model: str | None = None,
        api_key: str | None = None,
        timeout: float = 30.0,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"the service's URL must start with http:// or https://, as in http://{url}")
        # A gateway may put its own token in the first header.
        headers = {"authorization": f"Bearer {api_key}", "x-api-key": api_key} if api_key else {}
        self._http = httpx.Client(base_url=url, headers=headers, transport=transport)
        self._model, self._timeout, self._retries = model, timeout, retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close its connections. A `with` block does this at its end."""
        self._http.close()

    def probability(
        self,
        context: str = "",
        words: Sequence[str] | None = None,
        *,
        top_k: int | None = None,
        document: str | None = None,
        utterance: str | None = None,
        model: str | None = None,
        log_base: LogBase = "e",
    ) -> replies.ProbabilityReply:
        """The probabilities of `words` after the start of a sentence, and the `top_k` likeliest next words."""
        body = {"context": context, "words": words, "top_k": top_k, "document": document, "log_base": log_base}
        return self._scoring(replies.ProbabilityReply, "probability", body, model, utterance)

    def score(
        self,
        sentences: Sequence[str],
        *,
        document: str | None = None,
        append: bool = False,
        utterance: str | None = None,
        tokens: bool = False,
        model: str | None = None,
        log_base: LogBase = "e",
        bos: bool = True,
        eos: bool = True,
    ) -> replies.ScoreReply:
        """The log-probability of each sentence. With `append`, they join the document as one utterance.

        `bos=False` scores fragments that need not begin a sentence, and `eos=False` ones that need not end it.
        """
        body = {"sentences": sentences, "document": document, "append": append, "tokens": tokens, "log_base": log_base}
        if not (bos and eos):  # left out otherwise, since an older server would refuse them
            body |= {"bos": bos, "eos": eos}
        return self._scoring(replies.ScoreReply, "score", body, model, utterance)

    def rescore(
        self,
        hypotheses: Sequence[str | Mapping[str, Any]],
        *,
        weights: Mapping[str, float] | None = None,
        hot_words: Mapping[str, float] | None = None,
        document: str | None = None,
        append: bool = False,
        utterance: str | None = None,
        model: str | None = None,
    ) -> replies.RescoreReply:
        """Rank texts, or mappings of `text`, `acoustic`, `lm` and `scores`. With `append`, the winner is added."""
        if isinstance(hypotheses, str):
            raise ValueError("expected a list of hypotheses, not one string. Put it in a list.")
        listed = [{"text": entry} if isinstance(entry, str) else entry for entry in hypotheses]
        body = {
            "hypotheses": listed,
            "weights": weights,
            "hot_words": hot_words,
            "document": document,
            "append": append,
        }
        return self._scoring(replies.RescoreReply, "rescore", body, model, utterance)

    def decode(
        self,
        log_probs: object,
        *,
        n_best: int = 1,
        beam: int | None = None,
        weights: Mapping[str, float] | None = None,
        hot_words: Mapping[str, float] | None = None,
        document: str | None = None,
        append: bool = False,
        utterance: str | None = None,
        model: str | None = None,
    ) -> replies.DecodeReply:
        """Find the text of a CTC model's logits or log-probabilities, given as an array or tensor [frame, label]."""
        fields = {"n_best": n_best, "beam": beam, "document": document, "append": append}
        maps = given({"weights": weights, "hot_words": hot_words})
        if len(as_json(maps)) > _LONGEST_QUERY_JSON:
            body = {**fields, **maps, "log_probs": as_lists(log_probs)}
            return self._scoring(replies.DecodeReply, "decode", body, model, utterance)
        query = fields | {name: as_json(value).decode() for name, value in maps.items()}
        return self._scoring(replies.DecodeReply, "decode", query, model, utterance, file=as_npy(log_probs))

    @overload
    def perplexity(
        self, text: Upload, *, by_document: Literal[False] = False, **options: Unpack[_PerplexityOptions]
    ) -> replies.PerplexityReply: ...
    @overload
    def perplexity(
        self, text: Upload, *, by_document: Literal[True], **options: Unpack[_PerplexityOptions]
    ) -> replies.DocumentPerplexitiesReply: ...
    def perplexity(
        self,
        text: Upload,
        *,
        by_document: bool = False,
        text_mode: str | None = None,
        documents: str | None = None,
        cache: bool = True,
        encoding: str | None = None,
        field: str | int | None = None,
        skip_bad_lines: bool = False,
        model: str | None = None,
        log_base: LogBase = "e",
    ) -> replies.Reply:
        """The perplexity of a text itself, or of a file given as a `Path` or opened with "rb". Files are streamed."""
        query = {"text_mode": text_mode, "documents": documents, "cache": cache, "encoding": encoding, "field": field}
        flags = {"by_document": by_document or None, "skip_bad_lines": skip_bad_lines or None}
        query = given({**query, **flags, "model": model or self._model, "log_base": str(log_base)})
        reply = replies.DocumentPerplexitiesReply if by_document else replies.PerplexityReply
        send = partial(self._send, reply, "POST", "/v1/perplexity", query=query, long=True)
        if isinstance(text, str | bytes):
            return send(content=lambda: text)
        with ExitStack() as stack:
            file = stack.enter_context(open(text, "rb")) if isinstance(text, os.PathLike) else text
            start = file.tell() if file.seekable() else None
            return send(content=lambda: file_blocks(file, start), repeatable=start is not None)

    def put_utterance(self, document: str, utterance: str, text: str) -> replies.UtteranceReply:
        """Add an utterance, or correct it in place. Its text is its sentences, one a line."""
        path = f"/v1/documents/{path_segment(document)}/utterances/{path_segment(utterance)}"
        return self._send(replies.UtteranceReply, "PUT", path, body={"text": text})

    def document(self, document: str) -> replies.DocumentReply:
        """The document's utterances. An unknown or expired id is an empty document."""
        return self._send(replies.DocumentReply, "GET", f"/v1/documents/{path_segment(document)}")

    def delete_document(self, document: str) -> replies.DocumentReply:
        """Delete the document, and give what it held."""
        return self._send(replies.DocumentReply, "DELETE", f"/v1/documents/{path_segment(document)}")

    def models(self) -> list[replies.ModelReply]:
        """A description of each model that the service has."""
        return self._send(replies.ModelsReply, "GET", "/v1/models").models

    def reload(self, model: str) -> replies.ModelReply:
        """Load the model's file again, in every worker of the server that answers."""
        return self._send(replies.ModelReply, "POST", f"/v1/models/{path_segment(model)}/reload", long=True)

    def wait_until_ready(self, timeout: float = 120.0) -> None:
        """Return once /readyz passes, or raise what it last said."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                self._send(replies.StatusReply, "GET", "/readyz", repeatable=False)
                return
            except ServiceError as error:
                if time.monotonic() > deadline or error.status not in (None, *_RETRIED_STATUSES):
                    raise
                time.sleep(0.05)

    def _scoring(
        self,
        reply: type[AnyReply],
        route: str,
        body: dict[str, Any],
        model: str | None,
        utterance: str | None,
        file: bytes | None = None,
    ) -> AnyReply:
        """With a file, that is what is sent, and the fields of `body` go in the query."""
        if body.get("append") and utterance is None:
            utterance = uuid.uuid4().hex
        body = given({**body, "model": model or self._model, "utterance": utterance})
        try:
            if file is not None:
                return self._send(reply, "POST", f"/v1/{route}", content=lambda: file, query=body)
            return self._send(reply, "POST", f"/v1/{route}", body=body)
        except ServiceError as error:
            error.utterance = utterance
            raise

    def _send(
        self,
        reply: type[AnyReply],
        method: str,
        path: str,
        *,
        body: object = None,
        content: Callable[[], str | bytes | Iterator[bytes]] = bytes,
        query: Mapping[str, Any] | None = None,
        long: bool = False,
        repeatable: bool = True,
    ) -> AnyReply:
        data = None if body is None else as_json(body)
        headers = {"content-type": "application/json" if data else "application/octet-stream"}
        timeout = httpx.Timeout(self._timeout * (20 if long else 1), connect=min(self._timeout, 5.0))
        attempt = 0
        while True:
            last = not repeatable or attempt >= self._retries
            try:
                response = self._http.request(
                    method, path, content=data or content(), params=query, headers=headers, timeout=timeout
                )
                if last or response.status_code not in _RETRIED_STATUSES:
                    return _parsed(reply, response)
            except httpx.TransportError as error:
                if last:
                    place = self._http.base_url.copy_with(userinfo=b"")
                    raise ServiceError(f"no answer from {place}: {str(error) or type(error).__name__}") from error
            time.sleep(min(0.2 * 2 ** min(attempt, 10), _LONGEST_PAUSE_SECONDS) * random.uniform(0.75, 1.25))
            attempt += 1


def _parsed(reply: type[AnyReply], response: httpx.Response) -> AnyReply:
    status = response.status_code
    try:
        if response.is_success:
            return reply.model_validate_json(response.content)
        problem = replies.Problem.model_validate_json(response.content)
    except ValidationError as error:
        message = f"the answer ({status} {response.reason_phrase}) is not from gramloom. Check the URL and any proxy."
        raise ServiceError(message, status=status) from error
    raise ServiceError(problem.detail, status=status, field=problem.field)
