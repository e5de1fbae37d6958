"""The request context: what one request to /v1 knows, and the steps that the routes share."""

import uuid
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, ParamSpec, TypeVar

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope

from gramloom import Document
from gramloom_service.documents.sessions import Session
from gramloom_service.models.served import ServedModel
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.service import Service
from gramloom_service.web.bodies import body_pieces
from gramloom_service.workers.scheduling import Scheduler

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class RequestContext(Request):
    """A scoring route calls `choose_model`, `open_document`, `compute`, `append` and `scoring_reply`, in that order."""

    _served: ServedModel

    def __init__(self, scope: Scope, receive: Receive) -> None:
        super().__init__(scope, receive)
        self.service: Service = self.app.state.service
        self.limits = self.service.limits
        self.scheduler = Scheduler(self.service.pools, receive)
        self.body_size = 0
        """Its bytes, after decompression. The steps of a small request run on the event loop."""
        self.slow = False
        """A route sets this if its work takes some milliseconds however small the body is."""
        self._content: bytes | None = None
        self._session: Session | None = None
        self._utterance: str | None = None

    async def read_body(self, limit: str = "max_body_size") -> bytes:
        """The whole body, decompressed, unless it is past the limit. It is kept for a later call."""
        if self._content is None:
            self._content = b"".join([piece async for piece in body_pieces(self, self.limits, limit)])
            self.body_size = len(self._content)
        return self._content

    def check_count(self, count: int, limit: str, field: str) -> None:
        if count > getattr(self.limits, limit):
            raise over_limit(422, self.limits, limit, f"{field}: too many", field=field)

    async def choose_model(self, name: str | None) -> ServedModel:
        """The request keeps this model to its end, whatever is reloaded meanwhile."""
        await self.service.warmed_up()
        self._served = self.service.catalog.get(name)
        return self._served

    async def check_words(self, texts: Iterable[str], field: str) -> None:
        """A word and its separator take two bytes at least, so most requests need no counting."""
        most = self.limits.max_words
        if self.body_size > 2 * most:
            normalised = await self.compute(self._served.model.normalization.encode, list(texts))
            if len(normalised.split(None, most)) > most:
                raise over_limit(422, self.limits, "max_words", f"{field}: the request has too many words", field=field)

    @asynccontextmanager
    async def open_document(
        self, document: str | None, utterance: str | None, *, append: bool = False
    ) -> AsyncIterator[Document | None]:
        """The cache state of what precedes the utterance, or None if the request names no document."""
        utterance = self._utterance = utterance or self._utterance  # an id made for an earlier try is kept
        if document is None:
            if append:
                raise Refusal(422, "document: `append` needs a document to append to", field="document")
            yield None
            return
        async with self.service.documents.session(self.scheduler, self._served, document, utterance) as self._session:
            yield self._session.state

    async def compute(
        self, function: Callable[Arguments, Result], /, *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> Result:
        """Call a function that may use the model: here if the request is small, and on a thread if not."""
        step = partial(self._served.use, partial(function, *arguments, **options))
        return await self.scheduler.run(step, self.body_size, slow=self.slow)

    async def append(self, sentences: Sequence[str]) -> None:
        """Add the sentences to the open document as one utterance."""
        assert self._session is not None
        await self.append_by(partial(self._session.state.append, sentences), sentences)

    async def append_by(self, extend: Callable[[], Result], sentences: Sequence[str]) -> Result:
        """As `append`, where `extend` adds the sentences to the state in the course of other work."""
        assert self._session is not None
        self._utterance = self._utterance or uuid.uuid4().hex
        return await self._session.append(self._utterance, sentences, extend)

    def scoring_reply(self, content: dict[str, Any], log_base: str | int) -> Response:
        """The content, with the fields that every scoring route gives."""
        session = self._session
        document = session and {"id": session.document, "utterance_count": session.utterance_count}
        shared = {"model": self._served.name, "log_base": log_base, "document": document, "utterance": self._utterance}
        return json_reply(content | shared)


def json_reply(content: object) -> Response:
    return Response(orjson.dumps(content, option=orjson.OPT_APPEND_NEWLINE), media_type="application/json")
