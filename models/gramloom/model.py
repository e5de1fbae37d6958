"""A loaded model. It checks its arguments, and leaves the work to `scoring`, `rescoring` and `decoding`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

import numpy as np

from gramloom.document import Document, listed, remember_oovs, state_of
from gramloom.errors import InputError, Warn, emit_warning
from gramloom.evaluation.description import describe
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.rescoring.rescorer import Rescored, Rescorer
from gramloom.rescoring.weights import Weights
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.atomic import replacing
from gramloom.runtime.forest import SENTENCE_START
from gramloom.runtime.threads import job_count
from gramloom.scoring import sentences as running_text
from gramloom.scoring.by_document import DocumentPerplexity, measure_documents
from gramloom.scoring.logprobs import QUICK_BYTES, LineScorer
from gramloom.scoring.next_words import Context, TopWords
from gramloom.scoring.perplexity import Perplexity, PerplexityOptions, measure_perplexity
from gramloom.scoring.records import LogBase, NextWords, Scores, WordProbability, log_of, log_scale
from gramloom.storage.model_file import check_model_destination, write_model
from gramloom.text.given_text import Text, given_passages
from gramloom.text.normalization import Normalization, encode_one
from gramloom.text.passages import Passage
from gramloom.text.reading import TextReader
from gramloom.text.vocabulary import BOUNDARY, END_WORD

if TYPE_CHECKING:  # these are imported on first use, so that a program that only scores starts sooner
    from gramloom.decoding.decoder import Decoder
    from gramloom.decoding.label_files import Labels
    from gramloom.decoding.lexicons import Lexicon


class Model:
    """A language model, from `gramloom.load`. It never changes, and any number of threads may use it."""

    def __init__(self, data: ModelData, checksum: str) -> None:
        self._data, self._checksum = data, checksum

    @property
    def vocabulary(self) -> Sequence[str]:
        """The words that it can predict: `</s>`, `<unk>` and the ordinary ones."""
        return self._data.vocabulary

    @property
    def normalization(self) -> Normalization:
        """The rules by which it turns text into words. `normalization.words(sentence)` applies them."""
        return self._data.normalization

    @property
    def checksum(self) -> str:
        """Identifies the content of the file that it came from."""
        return self._checksum

    def document(self) -> Document:
        """A new, empty document."""
        return Document(self._data, DocumentState(self._data.graph))

    def score(
        self,
        sentences: Iterable[str],
        *,
        document: Document | None = None,
        append: bool = False,
        tokens: bool = False,
        log_base: LogBase = "e",
        jobs: int | None = 1,
        bos: bool = True,
        eos: bool = True,
    ) -> Scores:
        """Score each sentence on its own, or after the document. With `append`, each then joins the document.

        A fragment that need not begin a sentence is scored with `bos=False`, and one that need not end it with
        `eos=False`. A large batch is spread over `jobs` cores, where None means all. More cores finish sooner, but
        take more CPU time in all.
        """
        data, scale, state = self._data, log_scale(log_base), state_of(self._data, document, append)
        bos, eos = _flag(bos, "bos"), _flag(eos, "eos")
        if append and not (bos and eos):
            raise InputError("a document holds whole sentences, so a fragment cannot be appended", field="append")
        sentences = listed(sentences, "sentences")
        text = data.encode(sentences)
        if document and state and append:
            probs = running_text.probabilities_running(data, text, None, state, job_count(jobs))
            remember_oovs(document, text)
        else:
            probs = running_text.probabilities_apart(data, text, state, job_count(jobs), bos)
        return Scores(
            sentences, text, probs, scale, eos, running_text.ngram_lengths(data, text, bos) if tokens else None
        )

    def logprob(
        self,
        sentence: str,
        *,
        document: Document | None = None,
        log_base: LogBase = "e",
        bos: bool = True,
        eos: bool = True,
    ) -> float:
        """The log-probability of one sentence, as `score` gives it, at a fraction of the cost of a call to that."""
        if not isinstance(sentence, str):
            raise InputError(
                f"logprob takes one string, not {type(sentence).__name__}. `score` takes a list.", field="sentence"
            )
        line = encode_one(sentence, self._data.normalization)
        if document is None and len(line) <= QUICK_BYTES and type(bos) is type(eos) is bool:
            logprob = self._line_scorer.logprob(line, bos, eos)
            return logprob if log_base == "e" else logprob * log_scale(log_base)
        return float(self.score([sentence], document=document, log_base=log_base, bos=bos, eos=eos).logprobs[0])

    def probability(
        self,
        context: str = "",
        words: Iterable[str] | None = None,
        *,
        top_k: int | None = None,
        document: Document | None = None,
        log_base: LogBase = "e",
    ) -> NextWords:
        """After the sentence so far: the probability of each of `words`, and exactly the `top_k` likeliest words."""
        scale, data = log_scale(log_base), self._data
        if not isinstance(context, str):
            raise InputError("the context must be one string: the sentence so far", field="context")
        if words is None and top_k is None:
            raise InputError("give words, top_k or both", field="words")
        if top_k is not None and (not isinstance(top_k, int | np.integer) or top_k < 0):
            raise InputError(f"top_k must be a whole number that is not negative, not {top_k!r}", field="top_k")
        after = Context(data, SENTENCE_START, data.encode([context]).ids[:-1], state_of(data, document))

        def records(spellings: Iterable[str], ids: Ids, probs: Floats) -> list[WordProbability]:
            rows = zip(spellings, probs.tolist(), (ids < 0).tolist(), strict=True)
            return [WordProbability(word, prob, log_of(prob) * scale, oov) for word, prob, oov in rows]

        words = listed(() if words is None else words, "words")
        ids = self._word_ids(words)
        asked = []
        if words:
            with after.continuations() as continuations:
                asked = records(words, ids, continuations.probabilities(ids))
        if not top_k:
            return NextWords(asked, [])
        ids, probs = self._top_words.search(after, min(top_k, len(data.vocabulary)))
        return NextWords(asked, records([data.vocabulary[word] for word in ids.tolist()], ids, probs))

    @overload
    def perplexity(
        self, text: Text | Iterable[Text], *, by_document: Literal[False] = False, **options: Unpack[PerplexityOptions]
    ) -> Perplexity: ...
    @overload
    def perplexity(
        self, text: Text | Iterable[Text], *, by_document: Literal[True], **options: Unpack[PerplexityOptions]
    ) -> Iterator[DocumentPerplexity]: ...
    def perplexity(
        self,
        text: Text | Iterable[Text],
        *,
        by_document: bool = False,
        text_mode: str | None = None,
        documents: str | None = None,
        cache: bool = True,
        encoding: str | None = None,
        field: str | int | None = None,
        skip_bad_lines: bool = False,
        log_base: LogBase = "e",
        jobs: int | None = None,
    ) -> Perplexity | Iterator[DocumentPerplexity]:
        """Measure text, files (as `Path`s or open files), or a list of lines or files.

        `text_mode` says how to find its sentences, by default as in training. Without `cache`, each is a document.
        `by_document` gives a row for each document, record or listed string, as the text is read.
        """
        warnings: list[str] = []
        warn = emit_warning if by_document else warnings.append
        reader = TextReader(
            self.normalization, documents, encoding, warn, field, skip_bad_lines, text_mode or None, by_document
        )
        passages, scale, jobs = given_passages(text, reader), log_scale(log_base), job_count(jobs)
        if by_document:
            return chain.from_iterable(document_batches(self, passages, warn, cache=cache, scale=scale, jobs=jobs))
        return measure_perplexity(self._data, passages, warnings, cache=cache, scale=scale, jobs=jobs)

    def rescore(
        self,
        hypotheses: Sequence[str | Mapping[str, Any]],
        *,
        weights: Mapping[str, float] | None = None,
        hot_words: Mapping[str, float] | None = None,
        document: Document | None = None,
        append: bool = False,
        defaults: Weights | None = None,
    ) -> Rescored:
        """Rank an n-best list. With `append`, the winner joins the document.

        `defaults`, from `load_weights`, replace the built-in weights whole; `weights` override either by name.
        """
        return self._rescorer.rescore(
            hypotheses, weights=weights, hot_words=hot_words, document=document, append=append, defaults=defaults
        )

    def decoder(self, labels: "Labels", *, blank: str | int | None = None) -> "Decoder":
        """A decoder for a CTC model with these labels: a list, a mapping of label to index, or a file.

        `blank` is a label or an index. It is needed only if the blank has no usual name, such as `<pad>`.
        """
        from gramloom.decoding.decoder import new_decoder

        return new_decoder(self._data, self._rescorer, self._lexicon, labels, blank)

    def describe(self) -> dict[str, Any]:
        """How it was made and what it is made of, ready for JSON."""
        return {**describe(self._data), "checksum": self.checksum}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a model file. An earlier file of that name stays whole until the new one is."""
        check_model_destination(path)
        with replacing(path) as file:
            write_model(file, self._data)

    def warm_up(self) -> None:
        """Compile or load every loop that it uses, so that no later call waits for that."""
        sentence, document = " ".join([*self.vocabulary[2:6], "\u00e9?"]), self.document()
        self.logprob(sentence)
        next(self.perplexity([sentence], by_document=True))
        for state in (None, document, document):
            self.score([sentence], document=state, append=state is not None, tokens=True)
            self.score([sentence], document=state)
            self.probability(sentence, [END_WORD], top_k=1, document=state)
            self.rescore([sentence, ""], hot_words={self.vocabulary[-1]: 1.0}, document=state, append=state is not None)

    def _word_ids(self, words: list[str]) -> Ids:
        """Each word is normalised as in a sentence. One that this splits or drops is unknown."""
        if not all(isinstance(word, str) for word in words):
            raise InputError("words must be a list of strings", field="words")
        _, ids, bounds = self._data.encode(words)
        ids = np.where(np.diff(bounds) == 2, ids[bounds[:-1]], np.int32(-1))
        ids[[word == END_WORD for word in words]] = BOUNDARY
        return ids

    @cached_property
    def _line_scorer(self) -> LineScorer:
        return LineScorer(self._data)

    @cached_property
    def _top_words(self) -> TopWords:
        return TopWords(self._data)

    @cached_property
    def _rescorer(self) -> Rescorer:
        return Rescorer(self._data)

    @cached_property
    def _lexicon(self) -> "Lexicon":
        from gramloom.decoding.lexicons import Lexicon

        return Lexicon.of(self._data, self._rescorer.spelling)

    def __repr__(self) -> str:
        return f"<gramloom model: {self._data.facts.get('recipe')}, {len(self.vocabulary):,} words>"


def data_of(model: Model) -> ModelData:
    """For gramloom's own packages: what is inside a model."""
    return model._data


def document_batches(
    model: Model, passages: Iterable[Passage], warn: Warn, *, cache: bool, scale: float, jobs: int
) -> Iterator[list[DocumentPerplexity]]:
    """For gramloom's own packages: the rows of `by_document`, in the batches that are ready together."""
    spelling = model._rescorer.spelling.logprobs
    return measure_documents(model._data, passages, spelling, warn, cache=cache, scale=scale, jobs=jobs)


def _flag(value: object, name: str) -> bool:
    if not isinstance(value, int | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r:.60}", field=name)
    return bool(value)
