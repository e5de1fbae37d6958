"""What the commands for rescoring and for decoding share: options, documents, winners and the summary."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import gramloom
from gramloom.errors import InputError
from gramloom.rescoring.weights import save_weights
from gramloom.runtime.atomic import replacing
from gramloom.text.files import corpus_files
from gramloom.text.reading import TextReader
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.passes import DocumentRules
from gramloom_cli.output import show_json, show_table, show_warning

References = Annotated[Path | None, typer.Option(metavar="FILE", help="Kaldi text, trn, stm or a manifest.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Take each utterance on its own, outside its document.")]
Corrected = Annotated[
    bool, typer.Option("--corrected", help="Once an utterance is decided, put its reference in the document.")
]
Context = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Text that every document starts with, such as a list of names.")
]
Segments = Annotated[Path | None, typer.Option(metavar="FILE", help="Kaldi's segments. Each recording is a document.")]
DocumentPattern = Annotated[
    str | None, typer.Option(metavar="REGEX", help="Finds the document in an id: its first group, or all it matches.")
]
Winners = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where the winners go. By default stdout.")
]
WeightsOutput = Annotated[
    Path, typer.Option("--output", "-o", metavar="WEIGHTS.json", help="The weights file to write.")
]
SummaryJson = Annotated[bool, typer.Option("--json", help="Print one summary object. Winners go only to -o.")]

_WORDING = {"rescoring": ("first-pass", "rescored"), "decoding": ("greedy", "decoded")}


class Warnings(list[str]):
    """Those of one command, which are shown as they come and kept for its JSON."""

    def warn(self, message: str) -> None:
        show_warning(message)
        self.append(message)


def document_rules(
    model: gramloom.Model,
    lists: Sequence[NBestList],
    warnings: Warnings,
    *,
    no_cache: bool,
    corrected: bool,
    context: Path | None,
    encoding: str | None,
) -> DocumentRules:
    if corrected and no_cache:
        raise InputError("--corrected puts references in the documents, and --no-cache keeps none. Give only one.")
    if corrected and all(nbest.reference is None for nbest in lists):
        raise InputError("--corrected needs the references: give --references")
    if context is None:
        return DocumentRules(not no_cache, corrected)
    reader = TextReader(model.normalization, documents="file", encoding=encoding, warn=warnings.warn)
    passages = reader.passages(corpus_files(context, warnings.warn))
    return DocumentRules(not no_cache, corrected, [sentence for each in passages for sentence in each.sentences])


@contextmanager
def winner_writer(output: Path | None, *, quiet: bool) -> Iterator[Callable[[bytes], object]]:
    if output is None:
        yield (lambda line: None) if quiet else sys.stdout.buffer.write
        sys.stdout.flush()
    else:
        with replacing(output) as file:
            yield file.write


def save_tuned_weights(
    output: Path, weights: Mapping[str, float], report: Mapping[str, Any], model: gramloom.Model
) -> None:
    """The file also records the model and the error rates that the weights came from."""
    figures = {name: value for name, value in report.items() if name != "weights"}
    save_weights(output, weights, {"model_checksum": model.checksum, **figures})


def show_summary(job: str, summary: Mapping[str, Any], warnings: Warnings, *, json: bool, to_stdout: bool) -> None:
    """`job` is rescoring or decoding. Where the winners have taken stdout, the summary goes to stderr."""
    if json:
        show_json({**summary, "warnings": warnings})
    elif to_stdout:
        show_table(_rows(job, summary))
    else:
        print("\n".join(f"{label}: {value}" for label, value in _rows(job, summary)), file=sys.stderr)


def _rows(job: str, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    def listed(weights: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {weight:g}" for name, weight in weights.items()) or "the first of each list"

    rows = [("utterances", f"{summary['utterances']:,}, of which {job} changed {summary['changed']:,}")]
    unit, (before, after) = summary.get("unit", "word"), _WORDING[job]
    rate = f"{unit[0].upper()}ER"
    if "wer" in summary:
        first_weights = f" ({listed(summary['first_pass_weights'])})" if job == "rescoring" else ""
        rows += [
            (f"reference {unit}s", f"{summary['reference_words']:,}"),
            (f"{before} {rate}", f"{summary['first_pass_wer']:.2f}%{first_weights}"),
            (f"{after} {rate}", f"{summary['wer']:.2f}%"),
            (f"oracle {rate}", f"{summary['oracle_wer']:.2f}%"),
        ]
    if "default_wer" in summary:
        rows.append((f"{rate} with default weights", f"{summary['default_wer']:.2f}%"))
    for name, label, suffix in (("wer", rate, "%"), ("gain", "gain", " points")):
        if (value := summary.get(f"cross_validated_{name}")) is not None:
            low, high = summary[f"cross_validated_{name}_interval"]
            rows.append((f"cross-validated {label}", f"{value:.2f}{suffix} (95% interval {low:.2f} to {high:.2f})"))
    return [*rows, ("weights", listed(summary["weights"]))]
