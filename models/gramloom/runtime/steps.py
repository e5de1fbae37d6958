"""Steps: compiled functions that are bound to their arrays, and that compiled code can call in any order.

A step works on the first `size` *lanes* of its arrays, a lane for each position that is being evaluated. Steps are
called through their addresses, so each kind is compiled and cached on its own, and only if a model uses it.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from gramloom.runtime.arrays import Offsets
from gramloom.runtime.jit import cached_dispatcher, compiled, inlined
from gramloom.runtime.structs import Struct


class Step(Struct):
    """A subclass declares its arrays as fields and writes `run`, which is compiled and cannot allocate."""

    def run(self, size: int) -> None:
        """Only compiled code calls this. From Python, use `run_now`."""


@cache
def _machine_code(run: Callable[..., None], fields: Any) -> tuple[int, object]:
    """The address of a kind's compiled `run`, and the object that keeps it in memory."""
    dispatcher = cached_dispatcher(run, _nrt=False, no_cpython_wrapper=True)
    arguments = fields, numba.int64
    dispatcher.compile(numba.void(*arguments))
    result = dispatcher.overloads[arguments]
    return result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name), dispatcher


class Linked(Struct):
    """Steps in order, for `run_steps`. It keeps them alive."""

    addresses: Annotated[Offsets, "step", "its code and its fields"]


def link(steps: Sequence[Step]) -> Linked:
    addresses = [(_machine_code(type(step).run, step._numba_type_)[0], step.address) for step in steps]
    linked = Linked(addresses=np.array(addresses, np.int64).reshape(-1, 2))
    vars(linked)["steps"] = list(steps)
    return linked


def run_now(steps: Sequence[Step], size: int) -> None:
    _run_steps(link(steps), size)


def _call(_: Any, code: Any, fields: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(arguments[0], ir.FunctionType(pointer, [pointer, ir.IntType(64)]).as_pointer())
        builder.call(function, [builder.inttoptr(arguments[1], pointer), arguments[2]])
        return context.get_dummy_value()

    return numba.void(numba.int64, numba.int64, numba.int64), generate


_call_step: Callable[[int, int, int], None] = intrinsic(_call)


@inlined
def run_steps(linked: Linked, size: int) -> None:
    addresses = linked.addresses
    for step in range(len(addresses)):
        _call_step(addresses[step, 0], addresses[step, 1], size)


@compiled
def _run_steps(linked: Linked, size: int) -> None:
    run_steps(linked, size)
