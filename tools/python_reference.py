"""The page of Python names, from their signatures and docstrings. griffe reads those from the source."""

import dataclasses
import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import griffe

from tools.markdown_text import definitions, prose

MODULES = ("gramloom", "gramloom.kenlm", "gramloom_trainer", "gramloom_service")

_INTRODUCTION = """\
# Python

This page lists every public name. [Scoring](../scoring.md) shows the commonest ones in use, and
[Concepts](../concepts.md) defines the terms. Apart from `Limits`, a class that is shown without
arguments is made by gramloom."""

_MADE_BY_USERS = {"Client", "Config", "State", "Weights", "gramloom.kenlm.Model"}
_LINE_LENGTH = 100


def blocks() -> Iterator[str]:
    yield _INTRODUCTION
    loader = griffe.GriffeLoader(search_paths=[Path(import_module(name).__file__).parents[1] for name in MODULES])
    for package in (name for name in MODULES if "." not in name):
        loader.load(package)
    for name in MODULES:
        module = import_module(name)
        yield f"## {name}"
        yield prose(inspect.getdoc(module))
        for member in sorted(module.__all__, key=lambda member: (member[0].isupper(), member)):
            if not inspect.ismodule(value := getattr(module, member)):
                yield from _entry(f"{name}.{member}", loader.modules_collection[name][member], value)


def _entry(path: str, found: griffe.Object | griffe.Alias, value: object) -> Iterator[str]:
    yield f"### {path}"
    if found.is_function:
        yield from _function(found.name, found)
    elif found.is_class:
        yield from _class(path, found, value)
    elif found.docstring:
        yield from _docstring(found)
    else:
        yield f"The same as `{found.value}`."


def _class(path: str, found: griffe.Class, value: type) -> Iterator[str]:
    members = found.all_members
    if {path, found.name} & _MADE_BY_USERS and "__init__" in members:
        yield _signature(found.name, members["__init__"], returns=False)
    yield from _docstring(found)
    if bases := [f"`{base}`" for base in found.bases if not str(base).startswith(("_", "NamedTuple"))]:
        yield f"It is a subclass of {' and '.join(bases)}."
    public = [member for name, member in members.items() if not name.startswith("_")]
    notes = _field_notes(value)
    if attributes := [member for member in public if member.is_attribute]:
        rows = [
            (_typed(each), each.docstring.value if each.docstring else notes.get(each.name, "")) for each in attributes
        ]
        yield definitions(rows)
    for method in (member for member in public if member.is_function):
        yield f"#### {found.name}.{method.name}"
        yield from _function(method.name, method)


def _field_notes(value: type) -> dict[str, str]:
    """`Limits` describes its fields in their metadata, from which the help is made too."""
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    return {
        each.name: f"{each.metadata['description']} By default {each.default:,}." for each in fields if each.metadata
    }


def _function(name: str, function: griffe.Function) -> Iterator[str]:
    yield _signature(name, function)
    yield from _docstring(function)


def _docstring(found: griffe.Object) -> Iterator[str]:
    if found.docstring:
        yield prose(found.docstring.value)


def _signature(name: str, function: griffe.Function, returns: bool = True) -> str:
    parameters = []
    for parameter in function.parameters:
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in parameters:
            parameters.append("*")
        if parameter.name != "self":
            parameters.append(_typed(parameter) + _default(function, parameter))
    result = f" -> {function.returns}" if returns and function.returns else ""
    text = f"{name}({', '.join(parameters)}){result}"
    if len(text) > _LINE_LENGTH:
        text = "".join([f"{name}(\n", *(f"    {parameter},\n" for parameter in parameters), f"){result}"])
    return f"```text\n{text}\n```"


def _typed(found: griffe.Parameter | griffe.Attribute) -> str:
    return f"{found.name}: {found.annotation}" if found.annotation else found.name


def _default(function: griffe.Function, parameter: griffe.Parameter) -> str:
    """A constant is shown by its value, since its name is not public."""
    if parameter.default is None:
        return ""
    constants, written = vars(import_module(function.module.path)), str(parameter.default)
    return f" = {constants[written]!r}" if written.isupper() else f" = {written}"
