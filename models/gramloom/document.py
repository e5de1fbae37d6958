"""A document, for a model's caches."""

from collections.abc import Iterable

from gramloom.errors import InputError
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.model_data import ModelData
from gramloom.scoring import sentences as running_text


class Document:
    """The text so far, as one model's caches see it. Any number of threads may read it while none appends."""

    def __init__(self, data: ModelData, state: DocumentState) -> None:
        self._data, self._state = data, state

    def append(self, sentences: Iterable[str]) -> None:
        running_text.append(self._data, self._data.encode(listed(sentences, "sentences")), self._state)

    def copy(self) -> "Document":
        return Document(self._data, self._state.copy())

    def __deepcopy__(self, _: object) -> "Document":
        return self.copy()

    __copy__ = copy

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self._state.nbytes


def state_of(data: ModelData, document: Document | None, append: bool = False) -> DocumentState | None:
    """For gramloom's own packages: what is inside a document, once it is known to suit the model and the call."""
    if document is None:
        if append:
            raise InputError("append needs a document to append to", field="append")
        return None
    if not isinstance(document, Document) or document._data is not data:
        raise InputError("the document must come from this model's document()", field="document")
    return document._state


def listed(items: Iterable[str], field: str) -> list[str]:
    """An argument that should hold several strings."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{field} must be a list of strings. Put a single one in a list.", field=field)
    return list(items)
