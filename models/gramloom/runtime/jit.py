"""The one way in which gramloom compiles a loop.

Compiled loops are serial and release the GIL; callers that want several cores use threads.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from gramloom.runtime.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if some cache folder can be written."""
    return cast(Function, cached_dispatcher(function, nogil=True, no_cfunc_wrapper=True))


def inlined(function: Function) -> Function:
    """A small helper of compiled loops, which LLVM copies into each caller. It cannot allocate arrays."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function))


def entry_point(function: Function, *example: object) -> Function:
    """A compiled function's machine code for arguments of exactly these types, which it does not check."""
    return cast(Function, cast(Any, function).compile(tuple(map(numba.typeof, example))))


def with_fixed_types(function: Function) -> Function:
    """For a compiled function whose caller always passes the same types: dispatch only on the first call.

    Dispatch takes several microseconds for a struct, and more when the processor's caches are cold.
    """
    machine_code: list[Function] = []

    def call(*arguments: object) -> object:
        if not machine_code:
            machine_code.append(entry_point(function, *arguments))
        return machine_code[0](*arguments)

    return cast(Function, call)


def cached_dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    dispatcher._cache = CodeCache(function, dict(dispatcher.targetoptions))
    return dispatcher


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


def _multiply_add(_: Any, factor: Any, other_factor: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType()] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [ir.FloatType()], kind), arguments)

    return numba.float32(numba.float32, numba.float32, numba.float32), generate


load_word: Callable[[Any, int], int] = intrinsic(_load_word)
"""In a compiled loop: the little-endian int64 at any byte offset of an array. All eight bytes must exist."""

store_word: Callable[[Any, int, int], None] = intrinsic(_store_word)
"""In a compiled loop: write an int64 at any byte offset of an array."""

prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""In a compiled loop: start to fetch the memory at a byte offset of an array. Any offset is safe."""

multiply_add: Callable[[Any, Any, Any], np.float32] = intrinsic(_multiply_add)
"""In a compiled loop: a * b + c in single precision, as one instruction where the processor has it."""

wide = cast(Callable[[Any], int], np.int64)
"""In a compiled loop: an integer as int64, so that shifts and products cannot overflow."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""In a compiled loop: an index known not to be negative, which saves numba's check. Add no signed integer to it."""
