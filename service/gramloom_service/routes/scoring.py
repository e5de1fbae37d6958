"""The scoring routes that take JSON."""

from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Any

from starlette.responses import Response

from gramloom import SentenceScore, WordProbability
from gramloom_service.problems import Refusal
from gramloom_service.schemas.ranked_json import ranked_json
from gramloom_service.schemas.replies import ProbabilityReply, RescoreReply, ScoreReply
from gramloom_service.schemas.requests import ProbabilityRequest, RescoreRequest, ScoreRequest
from gramloom_service.web.context import RequestContext
from gramloom_service.web.routing import api_router

router = api_router("scoring")

Json = dict[str, Any]


@router.post("/rescore", response_model=RescoreReply)
async def rescore(context: RequestContext, body: RescoreRequest) -> Response:
    """Rank a recogniser's n-best list by a weighted sum of its own scores and the model's."""
    hot_words = body.hot_words or {}
    context.check_count(len(body.hypotheses), "max_hypotheses", "hypotheses")
    context.check_count(len(hot_words), "max_hot_words", "hot_words")
    served = await context.choose_model(body.model)
    await context.check_words(chain((entry["text"] for entry in body.hypotheses), hot_words), "hypotheses")
    async with context.open_document(body.document, body.utterance, append=body.append) as document:
        rescored = await context.compute(
            served.model.rescore,
            body.hypotheses,
            weights=body.weights,
            defaults=served.weights,
            hot_words=body.hot_words,
            document=document,
        )
        if body.append:
            await context.append([rescored.best.text])
    hypotheses = await context.compute(ranked_json, rescored)
    return context.scoring_reply({"hypotheses": hypotheses, "weights": rescored.weights}, body.log_base)


@router.post("/score", response_model=ScoreReply)
async def score(context: RequestContext, body: ScoreRequest) -> Response:
    """The log-probability of each sentence, on its own or after a document."""
    context.check_count(len(body.sentences), "max_sentences", "sentences")
    if body.append and body.document is not None and not body.sentences:
        raise Refusal(422, "sentences: an append needs at least one", field="sentences")
    if body.append and not (body.bos and body.eos):
        raise Refusal(422, "append: a document holds whole sentences, so `bos` and `eos` must be true", field="append")
    served = await context.choose_model(body.model)
    await context.check_words(body.sentences, "sentences")
    async with context.open_document(body.document, body.utterance, append=body.append) as document:
        scoring = partial(
            served.model.score,
            body.sentences,
            document=document,
            append=body.append,
            tokens=body.tokens,
            log_base=body.log_base,
            bos=body.bos,
            eos=body.eos,
        )
        scores = await (context.append_by(scoring, body.sentences) if body.append else context.compute(scoring))
    return context.scoring_reply({"sentences": await context.compute(_sentences, scores)}, body.log_base)


@router.post("/probability", response_model=ProbabilityReply)
async def probability(context: RequestContext, body: ProbabilityRequest) -> Response:
    """The probability of given next words, and the likeliest ones, after the start of a sentence."""
    if body.words is None and body.top_k is None:
        raise Refusal(422, "give `words`, `top_k` or both", field="words")
    context.check_count(body.top_k or 0, "max_top_k", "top_k")
    context.check_count(len(body.words or ()), "max_words", "words")
    context.slow = body.top_k is not None  # the top words take a pass over the whole vocabulary
    served = await context.choose_model(body.model)
    await context.check_words(chain([body.context], body.words or ()), "context")
    async with context.open_document(body.document, body.utterance) as document:
        next_words = await context.compute(
            served.model.probability,
            body.context,
            body.words,
            top_k=body.top_k,
            document=document,
            log_base=body.log_base,
        )
    words = await context.compute(_words, next_words.words) if body.words else []
    return context.scoring_reply({"words": words, "top": _words(next_words.top)}, body.log_base)


def _sentences(scores: Iterable[SentenceScore]) -> list[Json]:
    sentences = []
    for score in scores:
        sentences.append({"text": score.text, "logprob": score.logprob, "words": score.words, "oovs": score.oovs})
        if score.tokens is not None:
            sentences[-1]["tokens"] = [{**_word(token), "ngram_length": token.ngram_length} for token in score.tokens]
    return sentences


def _words(words: Iterable[WordProbability]) -> list[Json]:
    return [_word(word) for word in words]


def _word(word: WordProbability) -> Json:
    return {"word": word.word, "prob": word.prob, "logprob": word.logprob, "oov": word.oov}
