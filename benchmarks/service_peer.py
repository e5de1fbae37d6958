"""The peer in the HTTP benchmark: the kenlm module in `async` FastAPI routes, with typed requests and responses.

python -m benchmarks.service_peer KENLM_MODEL --port N
"""

import argparse
import math

import kenlm
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel


class Hypothesis(BaseModel):
    text: str
    acoustic: float
    lm: float


class RescoreRequest(BaseModel):
    hypotheses: list[Hypothesis]


class Ranked(BaseModel):
    index: int
    text: str
    total: float


class RescoreReply(BaseModel):
    hypotheses: list[Ranked]


class ScoreRequest(BaseModel):
    sentences: list[str]


class ScoreReply(BaseModel):
    logprobs: list[float]


def peer_app(model: kenlm.Model) -> FastAPI:
    app = FastAPI()

    @app.post("/rescore", response_model=RescoreReply)
    async def rescore(body: RescoreRequest) -> dict:
        """Our job: rank a list that has the recogniser's scores."""
        ranked = [
            {
                "index": index,
                "text": entry.text,
                "total": entry.acoustic + entry.lm + math.log(10) * model.score(entry.text),
            }
            for index, entry in enumerate(body.hypotheses)
        ]
        return {"hypotheses": sorted(ranked, key=lambda entry: -entry["total"])}

    @app.post("/score", response_model=ScoreReply)
    async def score(body: ScoreRequest) -> dict:
        """The least that a service could do: texts in, numbers out."""
        return {"logprobs": [model.score(sentence) for sentence in body.sentences]}

    @app.get("/readyz")
    async def ready() -> None:
        return None

    return app


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--port", type=int, required=True)
    arguments = parser.parse_args()
    app = peer_app(kenlm.Model(arguments.model))
    uvicorn.run(app, port=arguments.port, access_log=False, log_level="warning", timeout_keep_alive=600)
