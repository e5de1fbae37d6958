"""What each route answers. The server writes these shapes directly, and the tests hold it to them."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class Reply(BaseModel):
    """Fields that a newer server adds are ignored."""

    model_config = ConfigDict(frozen=True, defer_build=True, use_attribute_docstrings=True)


class WordProbability(Reply):
    word: str
    prob: float
    logprob: float
    oov: bool
    """Whether the word is unknown. It then has the probability of `<unk>`."""


class Token(WordProbability):
    ngram_length: int | None = None
    """The words in the longest n-gram, ending with this one, that the model's word table holds."""


class SentenceScore(Reply):
    text: str
    logprob: float
    """Of every word and, unless `eos` is false, the `</s>`."""
    words: int
    """Counts unknown words, but not `</s>`."""
    oovs: int
    tokens: list[Token] | None = None
    """Present if the request asked for it."""


class RescoredHypothesis(Reply):
    index: int
    """Its place in the request."""
    text: str
    total: float
    """The sum of weight x feature."""
    posterior: float
    features: dict[str, float]


class DecodedWord(Reply):
    word: str
    first_frame: int
    """Counted from 0."""
    last_frame: int


class DecodedHypothesis(RescoredHypothesis):
    index: int
    """Its rank, from 0."""
    words: list[DecodedWord]


class DocumentSummary(Reply):
    id: str
    utterance_count: int
    """After any append. 0 for an unknown or expired id."""


class ScoringReply(Reply):
    model: str
    log_base: Literal["e", "10"]
    document: DocumentSummary | None
    utterance: str | None
    """The request's, or the id that the server made for an append that named none."""


class ProbabilityReply(ScoringReply):
    words: list[WordProbability]
    top: list[WordProbability]
    """The likeliest first."""


class ScoreReply(ScoringReply):
    sentences: list[SentenceScore]


class RescoreReply(ScoringReply):
    hypotheses: list[RescoredHypothesis]
    """The best first."""
    weights: dict[str, float]
    """As used."""


class DecodeReply(ScoringReply):
    hypotheses: list[DecodedHypothesis]
    """The best first."""
    weights: dict[str, float]
    """As used."""


class PerplexityReply(Reply):
    model: str
    log_base: Literal["e", "10"]
    sentences: int
    words: int
    oovs: int
    logprob: float
    logprob_without_oovs: float
    entropy_bits: float
    perplexity: float
    """Leaves out unknown words, as SRILM does."""
    perplexity_with_oovs: float
    warnings: list[str]


class DocumentPerplexity(Reply):
    """An empty document has no perplexities."""

    id: str | int
    """The record's own id, or else `source:number`."""
    source: str
    number: int
    """The line on which a record starts; otherwise the place of the row or document. It counts from 1."""
    sentences: int
    words: int
    oovs: int
    logprob: float
    perplexity_for_filtering: float | None
    """Charges an unknown word for its spelling too, and gives no credit for repetition."""
    perplexity: float | None
    """Leaves out unknown words, so it flatters junk."""
    perplexity_with_oovs: float | None


class DocumentPerplexitiesReply(Reply):
    """The reply to `by_document`. It is sent as it is computed, with each document on a line of its own."""

    model: str
    log_base: Literal["e", "10"]
    documents: list[DocumentPerplexity]
    warnings: list[str]


class UtteranceReply(Reply):
    document: DocumentSummary
    utterance: str


class Utterance(Reply):
    utterance: str
    text: str


class DocumentReply(Reply):
    id: str
    utterances: list[Utterance]


class Normalization(Reply):
    text_mode: str
    """`lines`, `prose`, `characters` or `raw`."""
    lowercase: bool
    language: str | None = None
    """Present if the model was trained with one."""


class ModelReply(Reply):
    """Also has the other fields of `gramloom inspect --json`."""

    model_config = ConfigDict(extra="allow")

    name: str
    checksum: str
    """Identifies the file's content."""
    recipe: str | None
    vocabulary_size: int
    normalization: Normalization
    heldout_perplexity: float | None
    default_weights: dict[str, dict[str, float]]
    """The rescoring weights for each shape of list."""


class ModelsReply(Reply):
    models: list[ModelReply]


class StatusReply(Reply):
    status: str


class FieldError(Reply):
    field: str
    detail: str


class Problem(Reply):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None = None
    """The field at fault, such as `hypotheses.3.acoustic`."""
    errors: list[FieldError] | None = None
    """Each field at fault, where the request does not fit the schema."""
    limit: str | None = None
    """The name of the limit that the request is past."""
