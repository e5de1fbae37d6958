"""Teaching numba to read a `Struct`: its types, and the instructions that reach a field."""

import operator
from typing import Any, NamedTuple

import numba
import xxhash
from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.typing import templates
from numba.extending import NativeValue, models, register_model, unbox

from gramloom.runtime.fingerprint import fingerprint

_WORD, _POINTER = ir.IntType(64), ir.IntType(8).as_pointer()


class Field(NamedTuple):
    """An integer or another struct takes one word. An array takes its address and then its shape."""

    offset: int
    kind: Any
    """Its numba type."""


class StructType(types.Type):  # type: ignore[misc, unused-ignore]
    def __init__(self, name: str, fields: dict[str, Field]) -> None:
        self.fields = fields
        # The name is part of each function's signature, so a new layout or a new way of reading it compiles again.
        super().__init__(f"{name}_{xxhash.xxh3_64_hexdigest(repr(fields).encode())}_{_LOWERING}")


class ArrayListType(types.Type):  # type: ignore[misc, unused-ignore]
    """A pointer to the number of arrays, followed by the address and the length of each."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"list_of_{item.dtype}")


register_model(StructType)(models.OpaqueModel)
register_model(ArrayListType)(models.OpaqueModel)


@unbox(StructType)  # type: ignore[untyped-decorator]
def _unbox(_: Any, struct: Any, context: Any) -> Any:
    """The name is interned, since each new string would take a place in Python's cache of attributes."""
    builder, python = context.builder, context.pyapi
    kind = ir.FunctionType(python.pyobj, [python.cstring])
    intern = cgutils.get_or_insert_function(builder.module, kind, "PyUnicode_InternFromString")
    name = builder.call(intern, [context.context.insert_const_string(builder.module, "address")])
    address = python.object_getattr(struct, name)
    pointer = python.long_as_voidptr(address)
    python.decref(address)
    python.decref(name)
    return NativeValue(pointer)


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name].kind if name in struct.fields else None


def _word_at(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, _WORD.as_pointer()), [offset])


def _read_array(context: Any, builder: Any, kind: Any, words: Any) -> Any:
    address, *shape = (builder.load(builder.gep(words, [_WORD(place)])) for place in range(1 + kind.ndim))
    result = context.make_array(kind)(context, builder)
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(address, result.data.type)
    context.populate_array(result, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return result._getvalue()


@imputils.lower_getattr_generic(StructType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    words = _word_at(builder, pointer, _WORD(offset))
    if isinstance(kind, types.Array):
        return _read_array(context, builder, kind, words)
    return builder.load(words) if kind == numba.int64 else builder.inttoptr(builder.load(words), _POINTER)


@imputils.lower_setattr_generic(StructType)  # type: ignore[untyped-decorator]
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    number = context.cast(builder, arguments[1], signature.args[1], numba.int64)
    builder.store(number, _word_at(builder, arguments[0], _WORD(signature.args[0].fields[name].offset)))


@templates.infer_global(operator.getitem)
class _ItemType(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return arguments[0].item(arguments[0], numba.int64) if isinstance(arguments[0], ArrayListType) else None


@imputils.lower_builtin(operator.getitem, ArrayListType, numba.int64)  # type: ignore[untyped-decorator]
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    offset = builder.add(builder.shl(arguments[1], _WORD(1)), _WORD(1))
    return _read_array(context, builder, signature.return_type, _word_at(builder, arguments[0], offset))


@templates.infer_global(len)
class _LengthType(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return numba.int64(*arguments) if isinstance(arguments[0], ArrayListType) else None


@imputils.lower_builtin(len, ArrayListType)  # type: ignore[untyped-decorator]
def _read_length(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.load(_word_at(builder, arguments[0], _WORD(0)))


_LOWERING = fingerprint(_unbox, _read_field, _write_field, _read_item, _read_length)
