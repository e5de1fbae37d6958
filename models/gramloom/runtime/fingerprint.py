"""A digest of everything that goes into a function's machine code.

numba freezes into that code each helper and constant that the function names, and theirs in turn, but it watches only
the function's own file. This follows the names to any depth. It reads bytecode, not files, so it describes the code
that is running even if the files have since been upgraded.
"""

import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import xxhash

_LIBRARIES = frozenset({"llvmlite", "numba", "numpy"})
"""These and Python's own modules are identified by their versions."""

_PLAIN = (bool, int, float, complex, str, bytes, np.generic, type(None))


def fingerprint(*values: object) -> str:
    versions = [f"{name} {sys.modules[name].__version__}" for name in sorted(_LIBRARIES)]
    facts = [sys.version, sysconfig.get_platform(), *versions, *_describe(values, (), set())]
    return xxhash.xxh3_64_hexdigest("\n".join(facts).encode())


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those in the code that uses the value, and so all that it can take from a module or a class."""
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {xxhash.xxh3_64_hexdigest(value.tobytes())}"
    elif isinstance(value, tuple | list):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, ModuleType | type):
        yield from _describe_namespace(value, names, seen)
    elif isinstance(function := getattr(value, "__wrapped__", value), FunctionType):
        yield from _describe_function(function, seen)
        yield repr(getattr(value, "targetoptions", None))
    else:
        # Constants of LLVM and numba, such as types, print as their content. Other objects would print an address.
        yield str(value) if _is_library(type(value).__module__) and " at 0x" not in str(value) else type(value).__name__


def _describe_namespace(namespace: ModuleType | type, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    yield namespace.__name__
    if _is_library(namespace.__module__ if isinstance(namespace, type) else namespace.__name__):
        return
    yield repr(getattr(namespace, "_fields", None))
    if (namespace, names) not in seen:
        seen.add((namespace, names))
        for name in names:
            if name in vars(namespace):
                yield from _describe(getattr(namespace, name), names, seen)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _is_library(function.__module__):
        return
    seen.add(function)
    text, names = _read_code(function.__code__)
    yield text
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    yield from _describe((function.__defaults__, enclosed, used), names, seen)


@cache
def _read_code(code: CodeType) -> tuple[str, tuple[str, ...]]:
    """Its instructions and constants as text, and the names that it uses, with those of the functions inside it."""
    parts, names = [code.co_code.hex(), repr((code.co_names, code.co_varnames))], list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            text, inner_names = _read_code(constant)
            parts.append(text)
            names += inner_names
        else:
            parts.append(repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant))
    return "\n".join(parts), tuple(dict.fromkeys(names))


def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in _LIBRARIES or package in sys.stdlib_module_names
