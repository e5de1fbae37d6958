"""`gramloom demo`."""

import os
import shlex
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import gramloom
from gramloom.errors import ModelFileError, ResourceError
from gramloom.runtime.atomic import check_writable
from gramloom_cli import addresses
from gramloom_cli.commands.serving import Port
from gramloom_cli.output import progress, show_warning
from gramloom_service.configuration import configure
from gramloom_service.settings import DEFAULT_HOST, DEFAULT_PORT


def demo(port: Port = DEFAULT_PORT) -> None:
    """Train on the State of the Union addresses, serve the model, and print requests to try."""
    from gramloom_service.server import free_port, run_server

    free_port(DEFAULT_HOST, port)
    with tempfile.TemporaryDirectory(prefix="gramloom-demo-") as scratch:
        print(addresses.CREDIT, file=sys.stderr)
        model = _demo_model(Path(scratch))
        settings = configure(model, store=f"sqlite:///{scratch}/documents.db")
        print("Starting the service.", file=sys.stderr)
        run_server(
            settings, host=DEFAULT_HOST, port=port, log_level="warning", on_ready=lambda url: _show_examples(url, model)
        )


_EXAMPLE_REQUESTS = (
    (
        "Score two sentences.",
        "score",
        '{"sentences": ["The state of our union is strong.", "Strong is union our of state the."]}',
    ),
    ("Ask for the likeliest next words.", "probability", '{"context": "the united", "top_k": 5}'),
    (
        "Rescore a recogniser's n-best list.",
        "rescore",
        '{"hypotheses": [{"text": "we will cut tax is for working families", "acoustic": -4.1}, '
        '{"text": "we will cut taxes for working families", "acoustic": -4.6}]}',
    ),
    (
        "Add a sentence to a document. Run this twice: the cache raises its score.",
        "score",
        '{"sentences": ["The salmon fisheries of Alaska are thriving."], "document": "talk", "append": true}',
    ),
    (
        "Measure a text's perplexity. For a file, use --data-binary @FILE.",
        "perplexity",
        "We seek peace. We seek freedom.",
    ),
)


def _show_examples(url: str, model: Path) -> None:
    print(f"\nServing {model} at {url}. Paste these into another terminal.\n")
    for purpose, route, body in _EXAMPLE_REQUESTS:
        print(f"# {purpose}\ncurl {url}/v1/{route} -d {shlex.quote(body)}\n")
    print(f"The playground is at {url}/ and the API reference at {url}/docs. Ctrl-C stops the service.", flush=True)


def _demo_model(scratch: Path) -> Path:
    """The model of an earlier run of this version, or a new one."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    path = cache / "gramloom" / f"demo-{metadata.version('gramloom')}" / "sotu.glm"
    if os.path.exists(path):
        try:
            gramloom.load(path)
        except ModelFileError as error:
            show_warning(f"training again, because {error}")
        else:
            return path
    speeches = addresses.speeches()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_writable(path)
    except (OSError, ResourceError):
        show_warning(f"{path.parent} cannot be written, so the model will not be kept for the next run")
        path = scratch / path.name

    from gramloom_trainer import train

    with progress() as report:
        train(speeches, path, text="prose", lowercase=True, progress=report)
    return path
