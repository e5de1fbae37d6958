"""The text of `--help`. Typer's own changes between its versions, and some of them print Python's types."""

import inspect
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup


class Entry(NamedTuple):
    """An argument or an option, as it is typed, and what it does."""

    name: str
    description: str


def usage_pieces(command: TyperCommand) -> list[str]:
    """What must be given, in its order, and then `[OPTIONS]`."""
    arguments = [_argument_name(each) for each in command.params if _is_argument(each)]
    required = [
        f"{each.opts[-1]} {each.metavar}" for each in command.params if each.required and not _is_argument(each)
    ]
    return [*arguments, *required, "[OPTIONS]"]


def sections(command: TyperCommand | TyperGroup) -> dict[str, list[Entry]]:
    """The entries under each heading."""
    found: dict[str, list[Entry]] = {}
    for parameter in command.params:
        if _is_argument(parameter):
            heading, name = "Arguments", _argument_name(parameter)
        else:
            heading, name = getattr(parameter, "rich_help_panel", None) or "Options", _option_name(parameter)
        found.setdefault(heading, []).append(Entry(name, _description(parameter)))
    return found


def summary(command: Any) -> str:
    """The first paragraph of its docstring, on one line."""
    return " ".join((command.help or "").split("\n\n")[0].split())


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage_pieces(self)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, sections(self), ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [Entry(name, summary(command)) for name, command in self.commands.items()]
        _write_help(self, {"Commands": commands, **sections(self)}, ctx, formatter)


def _write_help(command: Command | Group, entries: dict[str, list[Entry]], context: Any, formatter: Any) -> None:
    command.format_usage(context, formatter)
    formatter.write_paragraph()
    formatter.write_text(inspect.cleandoc(command.help or ""))
    for heading, rows in entries.items():
        with formatter.section(heading):
            formatter.write_dl(rows, col_max=24)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _argument_name(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).strip("[]")
    return name if argument.required else f"[{name}]"


def _option_name(option: Any) -> str:
    flags = ", ".join([*sorted(option.opts, key=len), *option.secondary_opts])
    return flags if option.is_flag else f"{flags} {option.metavar or 'VALUE'}"


def _description(parameter: Any) -> str:
    sentences = [parameter.help or ""]
    if getattr(parameter, "multiple", False):
        sentences.append("It may be repeated.")
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    if default not in (None, "") and not isinstance(default, bool) and "By default" not in sentences[0]:
        sentences.append(f"By default {default}.")
    if parameter.envvar:
        sentences.append(f"Variable: {parameter.envvar}.")
    return " ".join(filter(None, sentences))
