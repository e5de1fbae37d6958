"""What each route accepts. Sizes are not bounded here, because the operator sets those limits."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Json,
    TypeAdapter,
    ValidationError,
    with_config,
)
from typing_extensions import TypedDict

from gramloom.text.normalization import TextMode
from gramloom.text.passages import DocumentEnd

_NEVER_IN_AN_ID = r"/\u0000-\u0020\u007f-\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
ID_RULE = "an id has 1-200 characters, with no slash, white space or control character, and is not dots alone"

Id = Annotated[str, Field(min_length=1, max_length=200, pattern=rf"^\.*[^.{_NEVER_IN_AN_ID}][^{_NEVER_IN_AN_ID}]*$")]
Number = Annotated[float, Field(allow_inf_nan=False, ge=-1e30, le=1e30)]
"""Bounded so that no product of a weight and a score overflows."""
Count = Annotated[int, Field(ge=1)]
Texts = Annotated[list[str], Field(fail_fast=True)]
LogBase = Annotated[Literal["e", "10", 10], AfterValidator(lambda base: "e" if base == "e" else "10")]

_STRICT = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True, cache_strings=False)
_NUMBERS: TypeAdapter[list[float]] = TypeAdapter(Annotated[list[Number], Field(fail_fast=True)], config=_STRICT)
_FEW_NAMES = 100


def _first_fault_only(named: object) -> object:
    """Cut a long map down to its first wrong entry, if any. Before pydantic 2.14, only lists have `fail_fast`."""
    if isinstance(named, dict) and len(named) > _FEW_NAMES:
        try:
            _NUMBERS.validate_python(list(named.values()))
        except ValidationError as error:
            place = int(error.errors()[0]["loc"][0])
            name = list(named)[place]
            return {name: named[name]}
    return named


NamedNumbers = Annotated[dict[str, Number], BeforeValidator(_first_fault_only)]


class ScoringRequest(BaseModel):
    """The fields that the JSON scoring routes share."""

    model_config = _STRICT

    model: str | None = None
    """The model's name. Optional while one model is loaded."""
    document: Id | None = None
    """The document whose cache is read. An unknown id is an empty document."""
    utterance: Id | None = None
    """If this utterance is in the document, only what precedes it is read, and `append` replaces it."""
    log_base: LogBase = "e"
    """The base of the `logprob` fields, and of nothing else."""


class ProbabilityRequest(ScoringRequest):
    """Give `words`, `top_k` or both."""

    context: str = ""
    """The sentence so far."""
    words: Texts | None = None
    """Possible next words. They may be `</s>` and `<unk>`."""
    top_k: Count | None = None
    """How many of the likeliest next words to list."""


class ScoreRequest(ScoringRequest):
    sentences: Texts
    append: bool = False
    """Score each sentence after the one before, and add them to the document as one utterance."""
    tokens: bool = False
    """Give each word's probability too."""
    bos: bool = True
    """If false, each is a fragment that need not begin a sentence: its first word has no `<s>` before it."""
    eos: bool = True
    """If false, each is a fragment that need not end a sentence: no `</s>` is scored."""


@with_config(_STRICT)
class Hypothesis(TypedDict):
    """Scores are natural logs, and higher is better."""

    text: str
    acoustic: NotRequired[Number | None]
    """The acoustic score, or an end-to-end recogniser's one score."""
    lm: NotRequired[Number | None]
    """The score of the recogniser's own language model."""
    scores: NotRequired[NamedNumbers | None]
    """Further scores. Each becomes the feature `scores.NAME`."""


class RescoreRequest(ScoringRequest):
    hypotheses: Annotated[list[Hypothesis], Field(min_length=1, fail_fast=True)]
    weights: NamedNumbers | None = None
    """Weights that override the model's defaults, by feature name."""
    hot_words: NamedNumbers | None = None
    """A boost for each phrase, earned by the hypotheses that hold it."""
    append: bool = False
    """Add the winning hypothesis to the document."""
    reference: str | None = None
    """Ignored, so that a line of an n-best file is a request."""


class DecodeOptions(ScoringRequest):
    n_best: Count = 1
    """The most hypotheses to list."""
    beam: Count | None = None
    """The hypotheses that the search keeps at each frame. By default the decoder's own number."""
    weights: NamedNumbers | None = None
    """Weights that override the model's defaults, by feature name."""
    hot_words: NamedNumbers | None = None
    """A boost for each phrase, earned by the hypotheses that hold it."""
    append: bool = False
    """Add the winning hypothesis to the document."""


class DecodeRequest(DecodeOptions):
    log_probs: Annotated[list[Annotated[list[float], Field(fail_fast=True)]], Field(fail_fast=True)]
    """For each frame, each label's logit or log-probability."""


class DecodeQuery(BaseModel):
    """The fields of `DecodeOptions`, for a .npy body."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    model: str | None = None
    document: Id | None = None
    utterance: Id | None = None
    log_base: Literal["e", "10"] = "e"
    n_best: Count = 1
    beam: Count | None = None
    weights: str | None = None
    """As JSON."""
    hot_words: str | None = None
    """As JSON."""
    append: bool = False


class QueryMaps(BaseModel):
    """The fields of `DecodeQuery` that hold JSON."""

    weights: Json[dict[str, Any]] | None
    hot_words: Json[dict[str, Any]] | None


class UtteranceRequest(BaseModel):
    model_config = _STRICT

    text: str
    """The utterance's sentences, one a line."""
    model: str | None = None
    """Ignored: a document is text, and serves every model."""


class PerplexityQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    model: str | None = None
    """The model's name. Optional while one model is loaded."""
    by_document: bool = False
    """If true, the reply has a row for each document or record."""
    text_mode: TextMode | None = None
    """How the text is split into sentences. By default, as the model's training text was."""
    documents: DocumentEnd | None = None
    """Where documents end. By default `blank-line`, but `file` for prose. A `record` of plain text is a line."""
    field: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The JSON key, or the column's name or number, that holds the text. `line` reads any file as plain text."""
    skip_bad_lines: bool = False
    """If true, lines that cannot be read are left out and counted in a warning."""
    cache: bool = True
    """If false, each sentence is a document of its own."""
    encoding: str | None = None
    """The encoding of text that is not UTF-8 and has no byte-order mark."""
    log_base: Literal["e", "10"] = "e"
    """The base of the `logprob` fields."""


def described(error: Any) -> str:
    """One of pydantic's errors, in the terms of JSON and without the value at fault."""
    if error["type"] == "extra_forbidden":
        return "there is no such field"
    if error["type"] == "missing":
        return "this field is required"
    if error["type"] in ("string_pattern_mismatch", "string_too_short", "string_too_long"):
        return ID_RULE
    if any(bound in (-1e30, 1e30) for bound in error.get("ctx", {}).values()):
        return "must be a finite number between -1e30 and 1e30"
    return str(error["msg"]).replace("Input should", "must")
