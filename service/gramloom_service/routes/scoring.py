"""The scoring routes that take JSON."""

import uuid
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import orjson
from starlette.requests import Request
from starlette.responses import Response

from gramloom import SentenceScore, WordProbability
from gramloom_service.documents.sessions import Session
from gramloom_service.models.served import ServedModel
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.schemas.ranked_json import ranked_json
from gramloom_service.schemas.replies import ProbabilityReply, RescoreReply, ScoreReply
from gramloom_service.schemas.requests import ProbabilityRequest, RescoreRequest, ScoreRequest, ScoringRequest
from gramloom_service.service import service_of
from gramloom_service.web.routing import SMALL_BODY_BYTES, body_size, json_reply, lean_router

router = lean_router("scoring")

Json = dict[str, Any]

_QUICK_PHRASE_SEARCHES = 20_000


@router.post("/rescore", response_model=RescoreReply)
async def rescore(request: Request, body: RescoreRequest) -> Response:
    """Rank a recogniser's n-best list by a weighted sum of its own scores and the model's."""
    _check_count(request, len(body.hypotheses), "max_hypotheses", "hypotheses")
    hot_words = body.hot_words or {}
    _check_count(request, len(hot_words), "max_hot_words", "hot_words")
    appended = _name_the_append(body)

    def compute(served: ServedModel, session: Session | None) -> Json:
        _check_words(request, served, chain((entry["text"] for entry in body.hypotheses), hot_words), "hypotheses")
        rescored = served.model.rescore(
            body.hypotheses,
            weights=body.weights,
            defaults=served.weights,
            hot_words=body.hot_words,
            document=session.state if session else None,
        )
        if session and appended:
            winner = [rescored.best.text]
            with session.appending(appended, winner):
                session.state.append(winner)
        return {"hypotheses": orjson.Fragment(ranked_json(rescored)), "weights": rescored.weights}

    return await _answer(request, body, compute, slow=len(hot_words) * len(body.hypotheses) > _QUICK_PHRASE_SEARCHES)


@router.post("/score", response_model=ScoreReply)
async def score(request: Request, body: ScoreRequest) -> Response:
    """The log-probability of each sentence, on its own or after a document."""
    _check_count(request, len(body.sentences), "max_sentences", "sentences")
    appended = _name_the_append(body)
    if appended and not body.sentences:
        raise Refusal(422, "sentences: an append needs at least one", field="sentences")

    def compute(served: ServedModel, session: Session | None) -> Json:
        _check_words(request, served, body.sentences, "sentences")

        def scored() -> Json:
            scores = served.model.score(
                body.sentences,
                document=session.state if session else None,
                append=body.append,
                tokens=body.tokens,
                log_base=body.log_base,
                jobs=1,
            )
            return {"sentences": [_sentence(sentence) for sentence in scores]}

        if session and appended:
            with session.appending(appended, body.sentences):
                return scored()
        return scored()

    return await _answer(request, body, compute)


@router.post("/probability", response_model=ProbabilityReply)
async def probability(request: Request, body: ProbabilityRequest) -> Response:
    """The probability of given next words, and the likeliest ones, after the start of a sentence."""
    if body.words is None and body.top_k is None:
        raise Refusal(422, "give `words`, `top_k` or both", field="words")
    _check_count(request, body.top_k or 0, "max_top_k", "top_k")
    _check_count(request, len(body.words or ()), "max_words", "words")

    def compute(served: ServedModel, session: Session | None) -> Json:
        _check_words(request, served, chain([body.context], body.words or ()), "context")
        next_words = served.model.probability(
            body.context,
            body.words,
            top_k=body.top_k,
            document=session.state if session else None,
            log_base=body.log_base,
        )
        return {"words": _words(next_words.words), "top": _words(next_words.top)}

    # The top words take a pass over the whole vocabulary, however short the request is.
    return await _answer(request, body, compute, slow=body.top_k is not None)


async def _answer(
    request: Request,
    body: ScoringRequest,
    compute: Callable[[ServedModel, Session | None], Json],
    *,
    slow: bool = False,
) -> Response:
    service = service_of(request)
    served = await service.model(body.model)

    def reply(session: Session | None) -> Response:
        served.check()
        content = compute(served, session)
        content["model"] = served.name
        content["log_base"] = body.log_base
        content["document"] = {"id": body.document, "utterance_count": session.utterance_count} if session else None
        content["utterance"] = body.utterance
        return json_reply(content)

    def work(wait: bool) -> Response:
        if body.document is None:
            return reply(None)
        return service.sessions.run(served, body.document, body.utterance, reply, wait=wait)

    lane = service.scoring_lane if body.document is None else service.document_lane
    return await lane.run_soonest(work, small=not slow and body_size(request) <= SMALL_BODY_BYTES)


def _name_the_append(body: ScoreRequest | RescoreRequest) -> str | None:
    """The id of the utterance that the request appends, if it does. One is made if it names none."""
    if not body.append:
        return None
    if body.document is None:
        raise Refusal(422, "document: `append` needs a document to append to", field="document")
    if body.utterance is None:
        body.utterance = uuid.uuid4().hex
    return body.utterance


def _check_count(request: Request, count: int, limit: str, field: str) -> None:
    limits = service_of(request).limits
    if count > getattr(limits, limit):
        raise over_limit(422, limits, limit, f"{field}: too many", field=field)


def _check_words(request: Request, served: ServedModel, texts: Iterable[str], field: str) -> None:
    """A word and its separator take two bytes at least, so most requests need no counting."""
    limits = service_of(request).limits
    most = limits.max_words
    if body_size(request) > 2 * most and len(served.model.normalization.encode(list(texts)).split(None, most)) > most:
        raise over_limit(422, limits, "max_words", f"{field}: the request has too many words", field=field)


def _sentence(score: SentenceScore) -> Json:
    fields: Json = {"text": score.text, "logprob": score.logprob, "words": score.words, "oovs": score.oovs}
    if score.tokens is not None:
        fields["tokens"] = _words(score.tokens)
    return fields


def _words(words: Iterable[WordProbability]) -> list[Json]:
    return [{"word": word.word, "prob": word.prob, "logprob": word.logprob, "oov": word.oov} for word in words]
