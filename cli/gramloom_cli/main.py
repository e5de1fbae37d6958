"""The entry point: finds the command, runs it, and turns a user's mistake into one message."""

import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, metadata
from typing import Annotated

import typer

from gramloom_cli.help import Command, Group
from gramloom_cli.output import show_error, show_warning

COMMANDS = {
    "demo": "demo",
    "demo-data": "demo_data",
    "train": "training",
    "recipes": "training",
    "compare": "comparing",
    "perplexity": "scoring",
    "score": "scoring",
    "inspect": "inspecting",
    "vocabulary": "inspecting",
    "rescore": "rescoring",
    "tune-rescoring": "rescoring",
    "decode": "decoding",
    "tune-decoding": "decoding",
    "mix": "mixing",
    "import-arpa": "arpa",
    "export-arpa": "arpa",
    "serve": "serving",
}
"""Each command and the module of `gramloom_cli.commands` that has a function of its name."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gramloom {metadata.version('gramloom')}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Train, score with and serve composite n-gram language models. Try `gramloom demo`."""


def _application(arguments: list[str]) -> typer.Typer:
    """Import only the command that was asked for, so that `score` does not wait for the trainer or FastAPI."""
    application = typer.Typer(
        cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    application.callback()(_options)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        module = import_module(f"gramloom_cli.commands.{COMMANDS[name]}")
        application.command(name, cls=Command)(getattr(module, name.replace("-", "_")))
    return application


@contextmanager
def _handling_stops(arguments: list[str]) -> Iterator[None]:
    """SIGTERM unwinds a command, so that it removes the file that it was writing.

    For `serve` a stop is the usual end, and there is nothing to unwind before it sets handlers of its own.
    """
    before = {stop: signal.getsignal(stop) for stop in (signal.SIGINT, signal.SIGTERM)}
    if arguments[:1] == ["serve"]:
        for stop in before:
            signal.signal(stop, lambda *_: os._exit(0))
    else:
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    with warnings.catch_warnings(), _handling_stops(arguments):
        # This loads NumPy and numba, which takes long enough for a stop to come meanwhile.
        from gramloom.errors import GramloomError, GramloomWarning

        warnings.simplefilter("always", GramloomWarning)
        warnings.showwarning = lambda message, *_, **__: show_warning(str(message))
        try:
            _application(arguments)(arguments, prog_name="gramloom")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(128 + signal.SIGPIPE)
        except (GramloomError, OSError) as error:
            show_error(str(error))
            sys.exit(1)
        except MemoryError:
            show_error("out of memory. For training, give a budget with --memory.")
            sys.exit(1)
