"""Completing FastAPI's OpenAPI schema with what depends on the settings: limits, keys, and examples that run."""

from collections.abc import Mapping
from typing import Any

from gramloom.rescoring.weights import HOT_WORDS, MODEL_FEATURES, RECOGNISER_FEATURES
from gramloom_service.problems import PROBLEM_MEDIA_TYPE
from gramloom_service.schemas.replies import Problem
from gramloom_service.schemas.requests import DecodeRequest
from gramloom_service.settings import Settings

Json = dict[str, Any]

_BODY_EXAMPLES: dict[str, Json] = {
    "probability": {"context": "the state of the", "words": ["union", "onion"], "top_k": 5},
    "score": {"sentences": ["the state of the union is strong"], "document": "example", "append": True},
    "rescore": {
        "hypotheses": [
            {"text": "the state of the onion is strong", "acoustic": -4.1},
            {"text": "the state of the union is strong", "acoustic": -4.3},
        ],
        "document": "example",
    },
    "put_utterance": {"text": "the state of the union is strong"},
}
_UPLOAD = {
    "required": True,
    "description": "Text, JSON Lines, a table or Parquet: as it is, in tar or zip, or with gzip, bzip2, xz or zstd.",
    "content": {
        "text/plain": {"schema": {"type": "string"}, "example": "the state of the union is strong\nwe will go on\n"},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "properties": {"file": {"type": "string", "format": "binary"}},
                "required": ["file"],
                "additionalProperties": False,
            }
        },
    },
}
_APPENDING = {"properties": {"append": {"const": True}}, "required": ["append"]}
_A_DOCUMENT = {"document": {"type": "string"}}
_WHOLE_SENTENCES = {"sentences": {"minItems": 1}, "bos": {"const": True}, "eos": {"const": True}}
_RULES: dict[str, Json] = {
    "ProbabilityRequest": {
        "if": {"properties": {"words": {"type": "null"}}},
        "then": {"properties": {"top_k": {"type": "integer"}}, "required": ["top_k"]},
    },
    "ScoreRequest": {
        "if": _APPENDING,
        "then": {"properties": {**_A_DOCUMENT, **_WHOLE_SENTENCES}, "required": ["document"]},
    },
    "RescoreRequest": {"if": _APPENDING, "then": {"properties": _A_DOCUMENT, "required": ["document"]}},
}
"""The rules that span fields, which the routes check."""
_FEATURE_NAME = rf"^(({'|'.join((*RECOGNISER_FEATURES, *MODEL_FEATURES, HOT_WORDS))})$|scores\.[\s\S])"
_ANY_PROBLEM = {
    401: "The API key is missing or wrong.",
    403: "The request came from a web page of an origin that is not allowed.",
    404: "There is no such model or path.",
    422: "A field is unknown, wrong, or past its limit.",
    503: "The service is busy, the store is down, or the model's file was written over. Try again.",
}
_BODY_PROBLEM = {
    400: "The body cannot be parsed.",
    408: "The body stopped arriving.",
    413: "The body or the document is too large.",
    415: "The Content-Encoding is not gzip.",
}


def complete(schema: Json, settings: Settings, widths: Mapping[str, int]) -> Json:
    """`widths` has the number of labels of each model that decodes. With none, the route to decode is not listed."""
    if widths:
        schema["paths"]["/v1/decode"]["post"]["requestBody"] = _emissions_body(*next(iter(widths.items())))
        schema["components"]["schemas"]["DecodeRequest"] = DecodeRequest.model_json_schema()
    else:
        del schema["paths"]["/v1/decode"]
    model = next(iter(settings.models))
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            if operation["operationId"] == "perplexity":
                operation["requestBody"] = _UPLOAD
            _add_examples(operation, model)
            _add_problems(operation, path)
            if settings.api_keys and path.startswith("/v1/"):
                operation["security"] = [{"apiKey": []}]
    if settings.api_keys:
        schema["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    _complete_components(schema["components"]["schemas"], settings)
    return schema


def _emissions_body(model: str, width: int) -> Json:
    example = {"log_probs": [[0.0] * width], "model": model}
    content = {
        "application/json": {"schema": {"$ref": "#/components/schemas/DecodeRequest"}, "example": example},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
    return {"required": True, "description": "JSON, or a .npy file of [frame, label].", "content": content}


def _add_examples(operation: Json, model: str) -> None:
    values = {"model": model, "name": model, "id": "example", "utterance": "first"}
    for parameter in operation.get("parameters", ()):
        if parameter["name"] in values and operation["operationId"] != "decode":  # its example is JSON, with no query
            parameter["example"] = values[parameter["name"]]
        # A query cannot say null; it leaves the parameter out.
        parameter["schema"].update(parameter["schema"].pop("anyOf", [{}])[0])
    if example := _BODY_EXAMPLES.get(operation["operationId"]):
        named = {} if operation["operationId"] == "put_utterance" else {"model": model}
        operation["requestBody"]["content"]["application/json"]["example"] = {**example, **named}


def _add_problems(operation: Json, path: str) -> None:
    responses = operation["responses"]
    descriptions = {int(status): reply["description"] for status, reply in responses.items() if status != "200"}
    if path.startswith("/v1/"):
        descriptions |= _ANY_PROBLEM | (_BODY_PROBLEM if "requestBody" in operation else {})
    content = {PROBLEM_MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    problems = {str(status): {"description": text, "content": content} for status, text in sorted(descriptions.items())}
    operation["responses"] = {"200": responses["200"], **problems}


def _complete_components(components: Json, settings: Settings) -> None:
    components.pop("HTTPValidationError", None)
    components.pop("ValidationError", None)
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components.update(problem.pop("$defs"), Problem=problem)
    for name, rules in _RULES.items():
        components[name].update(rules)
    components["RescoreRequest"]["properties"]["weights"]["anyOf"][0]["propertyNames"] = {"pattern": _FEATURE_NAME}
    limits = settings.limits
    components["ScoreRequest"]["properties"]["sentences"]["maxItems"] = limits.max_sentences
    components["RescoreRequest"]["properties"]["hypotheses"]["maxItems"] = limits.max_hypotheses
    components["RescoreRequest"]["properties"]["hot_words"]["anyOf"][0]["maxProperties"] = limits.max_hot_words
    components["ProbabilityRequest"]["properties"]["top_k"]["anyOf"][0]["maximum"] = limits.max_top_k
    components["ProbabilityRequest"]["properties"]["words"]["anyOf"][0]["maxItems"] = limits.max_words
