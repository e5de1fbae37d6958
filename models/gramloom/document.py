"""A document, for a model's caches."""

from collections.abc import Iterable

import numpy as np

from gramloom.caches.oov_cache import OovCache
from gramloom.errors import InputError
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import Encoded, ModelData
from gramloom.scoring import sentences as running_text


class Document:
    """The text so far, as one model's caches see it. Any number of threads may read it while none appends."""

    def __init__(self, data: ModelData, state: DocumentState, oovs: OovCache | None = None) -> None:
        self._data, self._state, self._oovs = data, state, oovs or OovCache()

    def append(self, sentences: Iterable[str]) -> None:
        """Add sentences to its end, without scoring them."""
        text = self._data.encode(listed(sentences, "sentences"))
        running_text.append(self._data, text, self._state)
        remember_oovs(self, text)

    def copy(self) -> "Document":
        """A document with the same text, which can grow apart from this one."""
        return Document(self._data, self._state.copy(), self._oovs.copy())

    def __deepcopy__(self, _: object) -> "Document":
        return self.copy()

    __copy__ = copy

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self._state.nbytes + self._oovs.nbytes


def state_of(data: ModelData, document: Document | None, append: bool = False) -> DocumentState | None:
    """For gramloom's own packages: what is inside a document, once it is known to suit the model and the call."""
    if document is None:
        if append:
            raise InputError("append needs a document to append to", field="append")
        return None
    if not isinstance(document, Document) or document._data is not data:
        raise InputError("the document must come from this model's document()", field="document")
    return document._state


def oovs_of(document: Document | None) -> OovCache:
    """For gramloom's own packages: the unknown words that a document holds."""
    return OovCache() if document is None else document._oovs


def remember_oovs(document: Document, text: Encoded) -> None:
    """For gramloom's own packages: whoever appends text to a document's state must also call this."""
    if len(unknown := np.flatnonzero(text.ids < 0)):
        document._oovs.add(text.tokens, unknown)


def listed(items: Iterable[str], field: str) -> list[str]:
    """An argument that should hold several strings."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{field} must be a list of strings. Put a single one in a list.", field=field)
    return list(items)
