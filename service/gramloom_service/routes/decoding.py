"""The scoring route that takes a CTC model's emissions."""

import io
from functools import partial
from typing import Annotated, Any

from fastapi import Query
from pydantic import ValidationError
from starlette.responses import Response

from gramloom import Decoder
from gramloom.decoding.array_files import NPY_MAGIC, read_array
from gramloom.decoding.decoder import alphabet_of
from gramloom.decoding.emissions import Emissions, checked_emissions
from gramloom.decoding.weights import DEFAULT_BEAM
from gramloom_service.problems import Refusal, over_limit
from gramloom_service.schemas.replies import DecodeReply
from gramloom_service.schemas.requests import DecodeOptions, DecodeQuery, DecodeRequest, QueryMaps
from gramloom_service.web.bodies import invalid, parse_json
from gramloom_service.web.context import RequestContext
from gramloom_service.web.routing import api_router
from gramloom_service.workers.scheduling import SMALL_BYTES

router = api_router("scoring")

_ZIP_MAGIC = b"PK"
_QUICK_WORK = 10_000
"""The most frames times beam that still count as a short step."""


@router.post("/decode", response_model=DecodeReply)
async def decode(context: RequestContext, query: Annotated[DecodeQuery, Query()]) -> Response:
    """Turn one utterance's CTC emissions into text. Send a .npy file with the options in the query, or all as JSON."""
    context.slow = True
    data = await context.read_body()
    options, log_probs = await context.scheduler.parse(partial(_parse, context, query, data), len(data))
    hot_words, beam = options.hot_words or {}, options.beam or min(DEFAULT_BEAM, context.limits.max_beam)
    context.check_count(len(hot_words), "max_hot_words", "hot_words")
    context.check_count(beam, "max_beam", "beam")
    context.check_count(options.n_best, "max_hypotheses", "n_best")
    served = await context.choose_model(options.model)
    if served.decoder is None:
        raise Refusal(422, f"model: '{served.name}' cannot decode. The operator must give it --labels.", field="model")
    await context.check_words(hot_words, "hot_words")
    emissions = await context.compute(_within_limits, context, served.decoder, log_probs, min(options.n_best, beam))
    if len(emissions) * beam > _QUICK_WORK:
        context.body_size = max(context.body_size, SMALL_BYTES + 1)  # so that it runs among the long steps
    async with context.open_document(options.document, options.utterance, append=options.append) as document:
        decoded = await context.compute(
            served.decoder.decode,
            emissions,
            document=document,
            hot_words=options.hot_words,
            n_best=options.n_best,
            beam=beam,
            weights=options.weights,
            defaults=served.decoding_weights,
        )
        if options.append:
            await context.append([decoded.best.text])
    return context.scoring_reply({"hypotheses": decoded.hypotheses, "weights": decoded.weights}, options.log_base)


def _parse(context: RequestContext, query: DecodeQuery, data: bytes) -> tuple[DecodeOptions, Any]:
    """The options and the emissions. The body's first bytes say which kind it is, whatever the content type says."""
    if data.startswith(NPY_MAGIC):
        try:
            maps = QueryMaps.model_validate({"weights": query.weights, "hot_words": query.hot_words})
        except ValidationError as error:
            field = str(error.errors()[0]["loc"][0])
            raise Refusal(422, f'{field}: in a query, give JSON such as {{"name": 2.0}}', field=field) from None
        try:
            return DecodeOptions.model_validate(query.model_dump() | maps.model_dump()), read_array(io.BytesIO(data))
        except ValidationError as error:
            raise invalid(error, "query") from None
    if data.startswith(_ZIP_MAGIC):
        raise Refusal(400, "the body is an archive, such as a .npz file. Send one utterance as .npy.", field="body")
    body = parse_json(DecodeRequest, data, context.limits)
    if query.model_fields_set:
        name = min(query.model_fields_set)
        raise Refusal(422, f"{name}: with a JSON body, give the fields in the body and not in the URL", field=name)
    return body, body.log_probs


def _within_limits(context: RequestContext, decoder: Decoder, log_probs: Any, listed: int) -> Emissions:
    emissions = checked_emissions(log_probs, alphabet_of(decoder).width)
    if len(emissions) > context.limits.max_frames:
        raise over_limit(422, context.limits, "max_frames", "log_probs: too many frames", field="log_probs")
    if listed > 1 and listed * len(emissions) > context.limits.max_words:
        what = "n_best: the reply could have too many words, at one for each frame of each hypothesis"
        raise over_limit(422, context.limits, "max_words", what, field="n_best")
    return emissions
