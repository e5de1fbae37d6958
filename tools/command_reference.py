"""The page of commands, from their help."""

import inspect
from collections.abc import Iterator

import typer

from gramloom_cli import help as command_help
from gramloom_cli.main import _application
from tools.markdown_text import definitions, prose

_INTRODUCTION = """\
# Commands

This page holds what `gramloom COMMAND --help` prints. [Concepts](../concepts.md) defines its terms. Results go to
standard output, and progress and warnings to standard error. The exit status is 0 on success, 1 after an error and 2
after a mistake in the command line. A `SIZE` is in bytes, with an optional `K`, `M` or `G` for powers of 1024."""


def blocks() -> Iterator[str]:
    commands = typer.main.get_command(_application([])).commands
    yield _INTRODUCTION
    rows = [f"| [`{name}`](#{name}) | {prose(command_help.summary(each))} |" for name, each in commands.items()]
    yield "\n".join(["| command | job |", "|---|---|", *rows])
    for name, command in commands.items():
        yield f"## {name}"
        yield f"```text\ngramloom {name} {' '.join(command_help.usage_pieces(command))}\n```"
        yield prose(inspect.cleandoc(command.help))
        for heading, entries in command_help.sections(command).items():
            yield f"{heading}:"
            yield definitions(entries)
