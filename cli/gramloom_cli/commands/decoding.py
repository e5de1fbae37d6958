"""`decode` and `tune-decoding`."""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import gramloom
from gramloom.decoding.decoder import alphabet_of
from gramloom.decoding.label_files import listed_labels
from gramloom.decoding.labels import blank_of_option
from gramloom.decoding.limits import LARGEST_BEAM
from gramloom.decoding.weights import DEFAULT_BEAM
from gramloom.rescoring.weights import load_weights
from gramloom.runtime.atomic import check_writable
from gramloom.runtime.threads import job_count
from gramloom.transcripts.decoding_passes import DecodedUtterance, DecodingPass
from gramloom.transcripts.emission_files import Utterance, find_utterances
from gramloom.transcripts.hot_word_files import read_hot_words
from gramloom.transcripts.inputs import completed
from gramloom.transcripts.mismatches import warn_of_lone_lists, warn_of_mismatches
from gramloom.transcripts.references import read_references
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.writing import DECODED_FORMATS, FRAME_SECONDS, check_output_format, decoded_lines
from gramloom_cli.commands import transcribing as shared
from gramloom_cli.options import Encoding, Jobs, Json, ModelPath

_SECONDS_BETWEEN_REPORTS = 5.0


def _positive(value: float) -> float:
    if not 0 < value < math.inf:
        raise typer.BadParameter("it must be a positive number")
    return value


Emissions = Annotated[
    list[Path],
    typer.Argument(metavar="EMISSIONS...", help=".npy files, folders of them, or .npz files keyed by utterance."),
]
Labels = Annotated[Path, typer.Option(metavar="FILE", help="The CTC model's vocab.json, tokens.txt or JSON list.")]
Blank = Annotated[str | None, typer.Option(metavar="LABEL|INDEX", help="The blank, if it has no usual name.")]
Beam = Annotated[int, typer.Option(metavar="N", min=1, max=LARGEST_BEAM, help="The hypotheses kept at each frame.")]


def decode(
    model: ModelPath,
    emissions: Emissions,
    labels: Labels,
    blank: Blank = None,
    references: shared.References = None,
    weights: Annotated[Path | None, typer.Option(metavar="FILE", help="Weights from tune-decoding.")] = None,
    beam: Beam = DEFAULT_BEAM,
    n_best: Annotated[int, typer.Option(metavar="N", min=1, max=LARGEST_BEAM, help="The texts to list in jsonl.")] = 1,
    hot_words: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A phrase on each line, with any boost after a tab, colon or comma. Or JSON."
        ),
    ] = None,
    context: shared.Context = None,
    corrected: shared.Corrected = False,
    no_cache: shared.NoCache = False,
    jobs: Jobs = None,
    output: shared.Winners = None,
    output_format: Annotated[str, typer.Option(metavar="|".join(DECODED_FORMATS), help="How to write them.")] = "jsonl",
    frame_seconds: Annotated[
        float, typer.Option(metavar="X", callback=_positive, help="The length of a frame, for the times in ctm.")
    ] = FRAME_SECONDS,
    json: shared.SummaryJson = False,
    segments: shared.Segments = None,
    document_pattern: shared.DocumentPattern = None,
    encoding: Encoding = None,
) -> None:
    """Turn a CTC model's emissions into text. With references, report word error rates."""
    check_output_format(output_format, DECODED_FORMATS)
    if output is not None:
        check_writable(output, [model, *emissions, labels, references, segments, weights, hot_words, context])
    defaults = None if weights is None else load_weights(weights)
    boosts = {} if hot_words is None else read_hot_words(hot_words, encoding)
    warnings = shared.Warnings()
    utterances = _utterances(emissions, references, segments, document_pattern, encoding, warnings)
    lists, loaded = [nbest for nbest, _ in utterances], gramloom.load(model)
    rules = shared.document_rules(
        loaded, lists, warnings, no_cache=no_cache, corrected=corrected, context=context, encoding=encoding
    )
    decoder = loaded.decoder(listed_labels(labels, encoding), blank=blank_of_option(blank))
    if unspellable := [phrase for phrase in boosts if not alphabet_of(decoder).can_spell(phrase)]:
        warnings.warn(f"the labels cannot spell {len(unspellable):,} of the hot words, such as {unspellable[0]!r:.60}")
    if rules.cache:
        warn_of_lone_lists(loaded, lists, warnings.warn)
    decoding = DecodingPass(loaded, decoder, rules, boosts, beam, n_best, job_count(jobs))
    tally, decided = Tally(loaded.normalization), []
    with shared.winner_writer(output, quiet=json) as write:
        for result in _with_progress(len(lists), "decoding", decoding.run(utterances, lambda _: defaults)):
            result.add_to(tally)
            decided.append(replace(result.nbest, hypotheses=[result.decoded.best.text]))
            write(decoded_lines(result.nbest, result.decoded, output_format, frame_seconds, n_best > 1).encode())
    warn_of_mismatches(loaded, decided, warnings.warn)
    shared.show_summary("decoding", tally.summary(), warnings, json=json, to_stdout=output is not None)


def tune_decoding(
    model: ModelPath,
    emissions: Emissions,
    labels: Labels,
    references: shared.References,
    output: shared.WeightsOutput,
    blank: Blank = None,
    beam: Beam = DEFAULT_BEAM,
    context: shared.Context = None,
    corrected: shared.Corrected = False,
    no_cache: shared.NoCache = False,
    jobs: Jobs = None,
    json: Json = False,
    segments: shared.Segments = None,
    document_pattern: shared.DocumentPattern = None,
    encoding: Encoding = None,
) -> None:
    """Fit decoding weights to emissions with references, and estimate the error rate on new ones."""
    from gramloom_trainer.rescoring.decoder_tuning import tune_decoder  # `decode` need not wait for scipy

    check_writable(output, [model, *emissions, labels, references, segments, context])
    warnings = shared.Warnings()
    utterances = _utterances(emissions, references, segments, document_pattern, encoding, warnings)
    lists, loaded = [nbest for nbest, _ in utterances], gramloom.load(model)
    rules = shared.document_rules(
        loaded, lists, warnings, no_cache=no_cache, corrected=corrected, context=context, encoding=encoding
    )
    if rules.cache:
        warn_of_lone_lists(loaded, lists, warnings.warn)
    decoder = loaded.decoder(listed_labels(labels, encoding), blank=blank_of_option(blank))
    decoding = DecodingPass(loaded, decoder, rules, beam=beam, jobs=job_count(jobs))
    tuned = tune_decoder(decoding, utterances, warn=warnings.warn, shown=partial(_with_progress, len(lists)))
    shared.save_tuned_weights(output, tuned.weights, tuned.report, loaded)
    if tuned.report["keeps_defaults"]:
        warnings.warn(f"fitted weights did no better in cross-validation than the default ones, so {output} has those.")
    if not tuned.report["helps"]:
        warnings.warn(
            "decoding does not reliably beat the greedy result on these utterances. "
            "More of them, or a model trained on text like their references, may change that."
        )
    shared.show_summary("decoding", tuned.report, warnings, json=json, to_stdout=True)


def _utterances(
    emissions: list[Path],
    references: Path | None,
    segments: Path | None,
    document_pattern: str | None,
    encoding: str | None,
    warnings: shared.Warnings,
) -> list[Utterance]:
    found = find_utterances(emissions)
    readers = {nbest.utterance: read for nbest, read in found}
    lists = completed(
        [nbest for nbest, _ in found], None if references is None else read_references(references, encoding),
        segments=segments, document_pattern=document_pattern, encoding=encoding, warn=warnings.warn,
    )  # fmt: skip
    return [Utterance(nbest, readers[nbest.utterance]) for nbest in lists]


def _with_progress(count: int, purpose: str, results: Iterator[DecodedUtterance]) -> Iterator[DecodedUtterance]:
    """Plain lines on stderr, since the winners may be going to the same terminal."""
    print(f"{purpose}: {count:,} utterance(s)", file=sys.stderr)
    reported = time.monotonic()
    for done, result in enumerate(results, 1):
        yield result
        if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
            print(f"{purpose}: {done:,} of {count:,}", file=sys.stderr)
            reported = time.monotonic()
