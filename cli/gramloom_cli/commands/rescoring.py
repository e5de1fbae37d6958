"""`rescore` and `tune-rescoring`."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import gramloom
from gramloom.errors import Warn
from gramloom.rescoring.weights import load_weights, save_weights
from gramloom.runtime.atomic import check_writable, replacing
from gramloom.transcripts.inputs import read_nbest
from gramloom.transcripts.lists import FIRST_PASS_LM_WEIGHT, NBestList
from gramloom.transcripts.mismatches import warn_of_lone_lists, warn_of_mismatches
from gramloom.transcripts.passes import rescore_lists
from gramloom.transcripts.reading import FORMATS
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.writing import OUTPUT_FORMATS, check_output_format, winner_line
from gramloom_cli.options import Encoding, Json, ModelPath
from gramloom_cli.output import progress, show_json, show_table, show_warning


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number")
    return value


NBest = Annotated[list[Path], typer.Argument(metavar="NBEST...", help="N-best files or folders, or - for stdin.")]
Format = Annotated[str | None, typer.Option(metavar="NAME", help=f"{', '.join(FORMATS)}. By default detected.")]
References = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Kaldi text, trn, stm or a manifest. By default each list's own.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Score each list on its own, outside its document.")]
BeamSize = Annotated[int | None, typer.Option(metavar="N", min=1, help="The lines of a full beam in a NeMo file.")]
Segments = Annotated[Path | None, typer.Option(metavar="FILE", help="Kaldi's segments. Each recording is a document.")]
DocumentPattern = Annotated[
    str | None, typer.Option(metavar="REGEX", help="Finds the document in an id: its first group, or all it matches.")
]
FirstPassLmWeight = Annotated[
    float,
    typer.Option(metavar="X", callback=_finite, help="The weight of lm, beside 1 for acoustic, in the first pass."),
]


def rescore(
    model: ModelPath,
    nbest: NBest,
    format: Format = None,
    references: References = None,
    weights: Annotated[Path | None, typer.Option(metavar="FILE", help="Weights from tune-rescoring.")] = None,
    no_cache: NoCache = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where the winners go. By default stdout.")
    ] = None,
    output_format: Annotated[str, typer.Option(metavar="|".join(OUTPUT_FORMATS), help="How to write them.")] = "jsonl",
    json: Annotated[bool, typer.Option("--json", help="Print one summary object. Winners go only to -o.")] = False,
    segments: Segments = None,
    document_pattern: DocumentPattern = None,
    beam_size: BeamSize = None,
    first_pass_lm_weight: FirstPassLmWeight = FIRST_PASS_LM_WEIGHT,
    encoding: Encoding = None,
) -> None:
    """Choose the best hypothesis of each n-best list. With references, report word error rates."""
    check_output_format(output_format)
    if output is not None:
        check_writable(output, [model, *nbest, references, segments, weights])
    defaults = None if weights is None else load_weights(weights)
    warnings: list[str] = []
    warn = _shown_and_kept(warnings)
    lists = read_nbest(
        nbest, format=format, references=references, segments=segments, document_pattern=document_pattern,
        encoding=encoding, beam_size=beam_size, warn=warn,
    )  # fmt: skip
    loaded = _model_for(lists, model, warn, cache=not no_cache)
    tally = Tally(loaded.normalization, first_pass_lm_weight)
    with _winner_writer(output, quiet=json) as write:
        for outcome in rescore_lists(loaded, lists, defaults=defaults, cache=not no_cache):
            tally.add(outcome)
            write(winner_line(outcome.nbest, outcome.rescored.best, output_format).encode())
    summary = tally.summary()
    if absent := [name for name, weight in (defaults or {}).items() if weight and name not in tally.weights]:
        warn(f"{weights} gives a weight to {', '.join(absent)}, which {lists[0].where} lacks. Tune on such lists.")
    if json:
        show_json(summary | {"warnings": warnings})
    elif output is not None:
        show_table(_rows(summary))
    else:
        print("\n".join(f"{label}: {value}" for label, value in _rows(summary)), file=sys.stderr)


def tune_rescoring(
    model: ModelPath,
    nbest: NBest,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="WEIGHTS.json", help="The weights file to write.")],
    format: Format = None,
    references: References = None,
    no_cache: NoCache = False,
    json: Json = False,
    segments: Segments = None,
    document_pattern: DocumentPattern = None,
    beam_size: BeamSize = None,
    first_pass_lm_weight: FirstPassLmWeight = FIRST_PASS_LM_WEIGHT,
    encoding: Encoding = None,
) -> None:
    """Fit rescoring weights to n-best lists with references, and estimate what they gain on new lists."""
    from gramloom_trainer.rescoring.tuning import tune_weights  # `rescore` need not wait for scipy

    check_writable(output, [model, *nbest, references, segments])
    warnings: list[str] = []
    warn = _shown_and_kept(warnings)
    lists = read_nbest(
        nbest, format=format, references=references, segments=segments, document_pattern=document_pattern,
        encoding=encoding, beam_size=beam_size, warn=warn,
    )  # fmt: skip
    loaded = _model_for(lists, model, warn, cache=not no_cache)
    with progress() as step:
        tuned = tune_weights(
            loaded, lists, cache=not no_cache, lm_weight=first_pass_lm_weight, warn=warn, progress=step
        )
    figures = {name: value for name, value in tuned.report.items() if name != "weights"}
    save_weights(output, tuned.weights, {"model_checksum": loaded.checksum, **figures})
    if not tuned.report["helps"]:
        warn(
            f"rescoring does not help reliably on these lists, so {output} keeps the first pass. "
            "More lists, or a model trained on text like their references, may change that."
        )
    if json:
        show_json(tuned.report | {"warnings": warnings})
    else:
        show_table(_rows(tuned.report))


def _model_for(lists: list[NBestList], path: Path, warn: Warn, *, cache: bool) -> gramloom.Model:
    model = gramloom.load(path)
    warn_of_mismatches(model, lists, warn)
    if cache:
        warn_of_lone_lists(model, lists, warn)
    return model


def _shown_and_kept(warnings: list[str]) -> Warn:
    def warn(message: str) -> None:
        show_warning(message)
        warnings.append(message)

    return warn


@contextmanager
def _winner_writer(output: Path | None, *, quiet: bool) -> Iterator[Callable[[bytes], object]]:
    if output is None:
        yield (lambda line: None) if quiet else sys.stdout.buffer.write
        sys.stdout.flush()
    else:
        with replacing(output) as file:
            yield file.write


def _rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    def listed(weights: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {weight:g}" for name, weight in weights.items()) or "the first of each list"

    rows = [("utterances", f"{summary['utterances']:,}, of which rescoring changed {summary['changed']:,}")]
    unit = summary.get("unit", "word")
    rate = f"{unit[0].upper()}ER"
    if "wer" in summary:
        rows += [
            (f"reference {unit}s", f"{summary['reference_words']:,}"),
            (f"first-pass {rate}", f"{summary['first_pass_wer']:.2f}% ({listed(summary['first_pass_weights'])})"),
            (f"rescored {rate}", f"{summary['wer']:.2f}%"),
            (f"oracle {rate}", f"{summary['oracle_wer']:.2f}%"),
        ]
    for name, label, suffix in (("wer", rate, "%"), ("gain", "gain", " points")):
        if (value := summary.get(f"cross_validated_{name}")) is not None:
            low, high = summary[f"cross_validated_{name}_interval"]
            rows.append((f"cross-validated {label}", f"{value:.2f}{suffix} (95% interval {low:.2f} to {high:.2f})"))
    return [*rows, ("weights", listed(summary["weights"]))]
