"""Records of numbers and arrays that Python and compiled code share.

numba examines each array that it is passed, on every call. A struct is laid out once, and passed as one pointer.
"""

import inspect
from array import array
from typing import Annotated, Any, ClassVar, Self, dataclass_transform, get_args, get_origin

import numba
import numpy as np

from gramloom.runtime.arrays import ELEMENT_TYPES
from gramloom.runtime.struct_types import ArrayListType, Field, StructType

_DTYPES = {np.dtype(each).name: np.dtype(each) for each in ELEMENT_TYPES.values()}


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """Declare fields as in a dataclass: `int`, a struct, an array, or a list of one-dimensional arrays.

    An array of more dimensions names them, as in `Annotated[Ids, "level", "lane"]`. Arrays must be contiguous, and the
    struct keeps them alive. Compiled code may change integer fields and the arrays' contents.
    """

    _layout: ClassVar[dict[str, Field]] = {}
    _size: ClassVar[int] = 0
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._layout = dict(cls._layout)
        for name, hint in inspect.get_annotations(cls).items():
            field = cls._layout[name] = Field(cls._size, _numba_type(hint))
            cls._size += 1 + getattr(field.kind, "ndim", 0)
            setattr(cls, name, _Attribute(name, field))
        cls._numba_type_ = StructType(cls.__name__, cls._layout)

    def __init__(self, **values: Any) -> None:
        if values.keys() != self._layout.keys():
            raise TypeError(f"{type(self).__name__} takes exactly {', '.join(self._layout)}")
        self._words = array("q", bytes(8 * self._size))
        self._held: dict[str, tuple[Any, Any]] = {}
        self.address = self._words.buffer_info()[0]
        for name, value in values.items():
            setattr(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, ({name: getattr(self, name) for name in self._layout},)

    @classmethod
    def _of(cls, values: dict[str, Any]) -> Self:
        return cls(**values)


def grow_field(struct: Struct, name: str, rows: int) -> None:
    """Replace an array field by a copy with this many rows. The new ones are zero."""
    old = getattr(struct, name)
    new = np.zeros((rows, *old.shape[1:]), old.dtype)
    new[: len(old)] = old
    setattr(struct, name, new)


def _numba_type(hint: Any) -> Any:
    if hint is int:
        return numba.int64
    if get_origin(hint) is list:
        return ArrayListType(_numba_type(get_args(hint)[0]))
    hint, *axes = get_args(hint) if get_origin(hint) is Annotated else (hint, "one axis")
    if hint in ELEMENT_TYPES:
        return numba.types.Array(numba.from_dtype(np.dtype(ELEMENT_TYPES[hint])), len(axes), "C")
    return hint._numba_type_


class _Attribute:
    """A field as Python sees it."""

    def __init__(self, name: str, field: Field) -> None:
        self._name, (self._offset, self._kind) = name, field

    def __get__(self, struct: Struct | None, _: type) -> Any:
        if struct is None:
            return self
        return struct._words[self._offset] if self._kind is numba.int64 else struct._held[self._name][0]

    def __set__(self, struct: Struct, value: Any) -> None:
        kind, listing = self._kind, None
        if type(kind) is StructType:
            struct._words[self._offset], struct._held[self._name] = value.address, (value, None)
            return
        if kind is numba.int64:
            words = [value]
        elif isinstance(kind, ArrayListType):
            listing = array("q", [len(value), *(word for item in value for word in self._array_words(item, kind.item))])
            words = [listing.buffer_info()[0]]
        else:
            words = self._array_words(value, kind)
        for place, word in enumerate(words, self._offset):
            struct._words[place] = word
        struct._held[self._name] = value, listing

    def _array_words(self, value: Any, kind: Any) -> list[int]:
        if value.dtype != _DTYPES[kind.dtype.name] or value.ndim != kind.ndim or not value.flags.c_contiguous:
            raise TypeError(f"{self._name} must be a contiguous {kind}, not {value.dtype} of shape {value.shape}")
        return [value.ctypes.data, *value.shape]
