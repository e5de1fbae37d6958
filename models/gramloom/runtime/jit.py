"""The one way in which gramloom compiles a loop.

Compiled loops are serial and release the GIL; callers that want several cores use threads.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if some cache folder can be written."""
    function.__qualname__ += f"_{_imports_digest(function):08x}"  # which names its cache files
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's own cache imports the whole compiler, and much of scipy, to load code that needs only its runtime."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, OSError, TypeError):  # numba's internals have changed, or the file cannot be read
            return super().load_overload(signature, context)


def _imports_digest(function: Callable[..., Any]) -> int:
    """Numbers and helpers from other files are frozen into the machine code, and numba does not watch those."""
    values = function.__globals__.values()
    numbers = [value for value in values if type(value) in (int, float)]
    helpers = [value.__wrapped__ for value in values if hasattr(value, "__wrapped__") and "numba" in repr(type(value))]
    return zlib.crc32(repr([numbers, *(_file_digest(helper.__code__.co_filename) for helper in helpers)]).encode())


@cache
def _file_digest(path: str) -> int:
    return zlib.crc32(Path(path).read_bytes()) if Path(path).is_file() else 0


def inlined(function: Function) -> Function:
    """A small helper of compiled loops, which LLVM copies into each caller. It cannot allocate arrays."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))


def _byte_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = context.cast(builder, arguments[1], signature.args[1], numba.int64)
    return builder.gep(builder.bitcast(array.data, ir.IntType(8).as_pointer()), [offset])


def _word_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_byte_pointer(context, builder, signature, arguments), ir.IntType(64).as_pointer())


def _load_word(_: Any, array: Any, byte: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_word_pointer(context, builder, signature, arguments), align=1)

    return numba.int64(array, byte), generate


def _store_word(_: Any, array: Any, byte: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _word_pointer(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return numba.void(array, byte, numba.int64), generate


def _prefetch(_: Any, array: Any, byte: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _byte_pointer(context, builder, signature, arguments)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
        read, keep_in_all_levels, data_cache = flag(0), flag(3), flag(1)
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind)
        builder.call(hint, [pointer, read, keep_in_all_levels, data_cache])
        return context.get_dummy_value()

    return numba.void(array, byte), generate


load_word: Callable[[Any, int], int] = intrinsic(_load_word)
"""In a compiled loop: the little-endian int64 at any byte offset of an array. All eight bytes must exist."""

store_word: Callable[[Any, int, int], None] = intrinsic(_store_word)
"""In a compiled loop: write an int64 at any byte offset of an array."""

prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""In a compiled loop: start to fetch the memory at a byte offset of an array. Any offset is safe."""

wide = cast(Callable[[Any], int], np.int64)
"""In a compiled loop: an integer as int64, so that shifts and products cannot overflow."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""In a compiled loop: an index known not to be negative, which saves numba's check. Add no signed integer to it."""
