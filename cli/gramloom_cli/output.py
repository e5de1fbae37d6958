"""Results go to stdout; progress, warnings and errors go to stderr. Users' text is never read as markup."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def show_error(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)


def show_warning(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def show_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False))


def show_table(rows: Sequence[Sequence[object]]) -> None:
    """Print rows as left-aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def show_written_model(path: Path, facts: Mapping[str, Any]) -> None:
    """`facts` are those of `Model.describe`."""
    perplexity = facts["heldout_perplexity"]
    tuned = f", held-out perplexity {perplexity:.2f}" if perplexity else ""
    print(f"Wrote {path}: {size_in_words(path.stat().st_size)}, a vocabulary of {facts['vocabulary_size']:,}{tuned}")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Give a function that reports each step as it starts: a line with the time so far, and a spinner on a terminal."""
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    start = time.monotonic()
    with console.status("working"):
        yield lambda step: console.print(f"[{time.monotonic() - start:6.1f} s] {step}")


def size_in_words(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e5 else f"{size / 1e3:.1f} kB"
