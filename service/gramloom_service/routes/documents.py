"""Reading, correcting and deleting documents."""

from starlette.requests import Request
from starlette.responses import Response

from gramloom_service.documents.store import Utterance
from gramloom_service.schemas.replies import DocumentReply, UtteranceReply
from gramloom_service.schemas.requests import Id, UtteranceRequest
from gramloom_service.service import service_of
from gramloom_service.web.routing import SMALL_BODY_BYTES, body_size, json_reply, lean_router

router = lean_router("documents")


@router.put("/documents/{id}/utterances/{utterance}", response_model=UtteranceReply)
async def put_utterance(request: Request, id: Id, utterance: Id, body: UtteranceRequest) -> Response:
    """Add an utterance at the end, or correct it in place."""
    service = service_of(request)
    written = await service.document_lane.run_soonest(
        lambda wait: service.store.write(id, utterance, body.text, wait=wait),
        small=body_size(request) <= SMALL_BODY_BYTES,
    )
    return json_reply({"document": {"id": id, "utterance_count": written and written.total}, "utterance": utterance})


@router.get("/documents/{id}", response_model=DocumentReply)
async def get_document(request: Request, id: Id) -> Response:
    """The document's utterances, in order. An unknown or expired id is an empty document."""
    service = service_of(request)
    return await service.document_lane.run(lambda: _listing(id, service.store.utterances(id)))


@router.delete("/documents/{id}", response_model=DocumentReply)
async def delete_document(request: Request, id: Id) -> Response:
    """Delete the document, and give back what it held."""
    service = service_of(request)
    return await service.document_lane.run(lambda: _listing(id, service.store.delete(id)))


def _listing(document: str, utterances: list[Utterance]) -> Response:
    return json_reply({"id": document, "utterances": [utterance._asdict() for utterance in utterances]})
