"""Every failure as a refusal, which is sent as a problem document."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match

from gramloom.errors import InputError, ResourceError
from gramloom_service.documents.store import DocumentFull
from gramloom_service.limits import Limits
from gramloom_service.observability.logs import log_failure
from gramloom_service.problems import Refusal, over_limit


def as_refusal(error: Exception, limits: Limits) -> Refusal:
    match error:
        case Refusal():
            return error
        case InputError(field=field):
            named = field is None or field in str(error)
            return Refusal(422, str(error) if named else f"{field}: {error}", field=field and field[:200])
        case DocumentFull(limit=limit):
            unit = "utterances" if limit == "max_utterances" else "bytes"
            what = f"the document is full, so start another; it would have too many {unit}"
            return over_limit(413, limits, limit, what, field="document")
        case ResourceError():
            return Refusal(503, str(error))
        case MemoryError():
            return Refusal(503, "the service ran out of memory. Send less at a time.")
    log_failure("request failed", error)
    return Refusal(500, "the service failed. This is a fault in gramloom; its log says where.")


async def refuse_unrouted(request: Request, error: Exception) -> Response:
    """Starlette's own 404 and 405, as problem documents."""
    status = error.status_code if isinstance(error, HTTPException) else 500
    if status != 405:
        hint = "there is nothing at this path. No path ends in a slash, and no id holds one; /docs lists the routes."
        return Refusal(status, hint if status == 404 else getattr(error, "detail", "")).response()
    routes = [route for route in request.app.routes if route.matches(request.scope)[0] is Match.PARTIAL]
    allowed = ", ".join(sorted({method for route in routes for method in route.methods}) or ["GET"])
    return Refusal(405, f"this path takes {allowed}", headers={"allow": allowed}).response()
