"""`gramloom inspect` and `gramloom vocabulary`."""

from collections.abc import Iterator
from typing import Any

import gramloom
from gramloom_cli import options
from gramloom_cli.output import show_json, show_table, size_in_words


def inspect(model: options.ModelPath, json: options.Json = False) -> None:
    """Show how a model was made, and each of its parts with its size and its mean weight on held-out text."""
    facts = {**gramloom.load(model).describe(), "file_bytes": model.stat().st_size}
    if json:
        show_json(facts)
        return
    normalization, perplexity = facts["normalization"], facts["heldout_perplexity"]
    rows = [
        ("recipe", facts["recipe"]),
        ("file", size_in_words(facts["file_bytes"])),
        ("training text", "in the file, and can be read back" if facts["contains_text"] else "not in the file"),
        ("vocabulary", f"{facts['vocabulary_size']:,} words"),
        ("text", normalization["text_mode"] + ", lower case" * normalization["lowercase"]),
        ("language", normalization.get("language")),
        ("corpus", ", ".join(f"{name} {count:,}" for name, count in facts.get("corpus", {}).items())),
        ("held-out perplexity", perplexity and f"{perplexity:.2f}"),
        *(("note", note) for note in facts.get("notes", ())),
    ]
    show_table([row for row in rows if row[1]])
    print()
    show_table([("part", "weight", "size"), *_part_rows(facts["parts"], "")])


def vocabulary(model: options.ModelPath) -> None:
    """Print a model's words, one a line: `</s>`, `<unk>`, and then the rest, commonest first."""
    print(*gramloom.load(model).vocabulary, sep="\n")


def _part_rows(part: dict[str, Any], indent: str) -> Iterator[tuple[str, str, str]]:
    weight = "" if part["mean_weight"] is None else f"{part['mean_weight']:.3f}"
    yield f"{indent}{part['kind']} {part['label']}", weight, size_in_words(part["bytes"]) if part["bytes"] else ""
    for child in part["parts"]:
        yield from _part_rows(child, indent + "  ")
