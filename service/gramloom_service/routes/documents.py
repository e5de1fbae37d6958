"""Reading, correcting and deleting documents."""

from functools import partial

from starlette.responses import Response

from gramloom_service.documents.store import Page
from gramloom_service.schemas.replies import DocumentReply, UtteranceReply
from gramloom_service.schemas.requests import Id, UtteranceRequest
from gramloom_service.web.context import RequestContext, json_reply
from gramloom_service.web.routing import api_router

router = api_router("documents")


@router.put("/documents/{id}/utterances/{utterance}", response_model=UtteranceReply)
async def put_utterance(context: RequestContext, id: Id, utterance: Id, body: UtteranceRequest) -> Response:
    """Add an utterance at the end, or correct it in place."""
    count = await context.service.documents.put(context.scheduler, id, utterance, body.text)
    return json_reply({"document": {"id": id, "utterance_count": count}, "utterance": utterance})


@router.get("/documents/{id}", response_model=DocumentReply)
async def get_document(context: RequestContext, id: Id) -> Response:
    """The document's utterances, in order. An unknown or expired id is an empty document."""
    pages = await context.service.documents.pages(context.scheduler, id)
    return await context.scheduler.run(partial(_listing, id, pages), sum(page.size for page in pages))


@router.delete("/documents/{id}", response_model=DocumentReply)
async def delete_document(context: RequestContext, id: Id) -> Response:
    """Delete the document, and give back what it held."""
    pages = await context.service.documents.pages(context.scheduler, id, delete=True)
    return await context.scheduler.run(partial(_listing, id, pages), sum(page.size for page in pages))


def _listing(document: str, pages: list[Page]) -> Response:
    utterances = [{"utterance": utterance, "text": text} for page in pages for utterance, text in page.utterances]
    return json_reply({"id": document, "utterances": utterances})
