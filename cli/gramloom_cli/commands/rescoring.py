"""`rescore` and `tune-rescoring`."""

import math
from pathlib import Path
from typing import Annotated

import typer

import gramloom
from gramloom.errors import Warn
from gramloom.rescoring.weights import load_weights
from gramloom.runtime.atomic import check_writable
from gramloom.transcripts.inputs import read_nbest
from gramloom.transcripts.lists import FIRST_PASS_LM_WEIGHT, NBestList
from gramloom.transcripts.mismatches import warn_of_lone_lists, warn_of_mismatches
from gramloom.transcripts.passes import rescore_lists
from gramloom.transcripts.reading import FORMATS
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.writing import OUTPUT_FORMATS, check_output_format, winner_line
from gramloom_cli.commands import transcribing as shared
from gramloom_cli.options import Encoding, Json, ModelPath
from gramloom_cli.output import progress


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number")
    return value


NBest = Annotated[list[Path], typer.Argument(metavar="NBEST...", help="N-best files or folders, or - for stdin.")]
Format = Annotated[str | None, typer.Option(metavar="NAME", help=f"{', '.join(FORMATS)}. By default detected.")]
References = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Kaldi text, trn, stm or a manifest. By default each list's own.")
]
BeamSize = Annotated[int | None, typer.Option(metavar="N", min=1, help="The lines of a full beam in a NeMo file.")]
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
    no_cache: shared.NoCache = False,
    context: shared.Context = None,
    corrected: shared.Corrected = False,
    output: shared.Winners = None,
    output_format: Annotated[str, typer.Option(metavar="|".join(OUTPUT_FORMATS), help="How to write them.")] = "jsonl",
    json: shared.SummaryJson = False,
    segments: shared.Segments = None,
    document_pattern: shared.DocumentPattern = None,
    beam_size: BeamSize = None,
    first_pass_lm_weight: FirstPassLmWeight = FIRST_PASS_LM_WEIGHT,
    encoding: Encoding = None,
) -> None:
    """Choose the best hypothesis of each n-best list. With references, report word error rates."""
    check_output_format(output_format)
    if output is not None:
        check_writable(output, [model, *nbest, references, segments, weights, context])
    defaults = None if weights is None else load_weights(weights)
    warnings = shared.Warnings()
    warn = warnings.warn
    lists = read_nbest(
        nbest, format=format, references=references, segments=segments, document_pattern=document_pattern,
        encoding=encoding, beam_size=beam_size, warn=warn,
    )  # fmt: skip
    loaded = _model_for(lists, model, warn, cache=not no_cache)
    rules = shared.document_rules(
        loaded, lists, warnings, no_cache=no_cache, corrected=corrected, context=context, encoding=encoding
    )
    tally = Tally(loaded.normalization, first_pass_lm_weight)
    with shared.winner_writer(output, quiet=json) as write:
        for outcome in rescore_lists(loaded, lists, defaults=defaults, rules=rules):
            tally.add(outcome)
            write(winner_line(outcome.nbest, outcome.rescored.best, output_format).encode())
    summary = tally.summary()
    if absent := [name for name, weight in (defaults or {}).items() if weight and name not in tally.weights]:
        warn(f"{weights} gives a weight to {', '.join(absent)}, which {lists[0].where} lacks. Tune on such lists.")
    shared.show_summary("rescoring", summary, warnings, json=json, to_stdout=output is not None)


def tune_rescoring(
    model: ModelPath,
    nbest: NBest,
    output: shared.WeightsOutput,
    format: Format = None,
    references: References = None,
    no_cache: shared.NoCache = False,
    context: shared.Context = None,
    corrected: shared.Corrected = False,
    json: Json = False,
    segments: shared.Segments = None,
    document_pattern: shared.DocumentPattern = None,
    beam_size: BeamSize = None,
    first_pass_lm_weight: FirstPassLmWeight = FIRST_PASS_LM_WEIGHT,
    encoding: Encoding = None,
) -> None:
    """Fit rescoring weights to n-best lists with references, and estimate what they gain on new lists."""
    from gramloom_trainer.rescoring.tuning import tune_weights  # `rescore` need not wait for scipy

    check_writable(output, [model, *nbest, references, segments, context])
    warnings = shared.Warnings()
    warn = warnings.warn
    lists = read_nbest(
        nbest, format=format, references=references, segments=segments, document_pattern=document_pattern,
        encoding=encoding, beam_size=beam_size, warn=warn,
    )  # fmt: skip
    loaded = _model_for(lists, model, warn, cache=not no_cache)
    rules = shared.document_rules(
        loaded, lists, warnings, no_cache=no_cache, corrected=corrected, context=context, encoding=encoding
    )
    with progress() as step:
        tuned = tune_weights(loaded, lists, rules=rules, lm_weight=first_pass_lm_weight, warn=warn, progress=step)
    shared.save_tuned_weights(output, tuned.weights, tuned.report, loaded)
    if not tuned.report["helps"]:
        warn(
            f"rescoring does not help reliably on these lists, so {output} keeps the first pass. "
            "More lists, or a model trained on text like their references, may change that."
        )
    shared.show_summary("rescoring", tuned.report, warnings, json=json, to_stdout=True)


def _model_for(lists: list[NBestList], path: Path, warn: Warn, *, cache: bool) -> gramloom.Model:
    model = gramloom.load(path)
    warn_of_mismatches(model, lists, warn)
    if cache:
        warn_of_lone_lists(model, lists, warn)
    return model
