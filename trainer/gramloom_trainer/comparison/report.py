"""A comparison as one HTML file that needs no other, and no script."""

import os
from collections.abc import Iterator, Sequence
from html import escape
from importlib import metadata, resources

from gramloom.runtime.atomic import replacing
from gramloom_trainer.comparison.charts import gain_chart, size_chart
from gramloom_trainer.comparison.drawing import swatch
from gramloom_trainer.comparison.figures import HEADINGS, cells, ranked, trial_name
from gramloom_trainer.comparison.results import Comparison
from gramloom_trainer.comparison.sizes import short_count

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>
{style}</style>
</head>
<body>
<main>
<h1>{title}</h1>
{body}
</main>
</body>
</html>
"""


def write_report(comparison: Comparison, path: str | os.PathLike[str]) -> None:
    page = _PAGE.format(
        title=f"Language models trained on {_names(comparison.corpus)}",
        style=resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8"),
        body="\n".join(_sections(comparison)),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


def _sections(comparison: Comparison) -> Iterator[str]:
    yield (
        f'<p class="lead">Tested on {_names(comparison.test)}: {comparison.test_words:,} words, of which '
        f"{comparison.test_oovs:,} ({comparison.test_oovs / max(comparison.test_words, 1):.1%}) are unknown. "
        f"Every model has the same vocabulary of {comparison.vocabulary_size:,}.</p>"
    )
    yield from (f'<p class="alert">{escape(alert)}</p>' for alert in _alerts(comparison))
    charts = gain_chart(comparison), size_chart(comparison)
    yield from (f'<div class="scrolls">{chart}</div>' for chart in charts if chart)
    yield from (_table(comparison, words) for words in reversed(comparison.sizes) if ranked(comparison, words))
    yield "<h2>Recipes</h2>\n<dl>"
    for number, (name, description) in enumerate(comparison.recipes.items()):
        yield f"<dt>{swatch(number)}{escape(name)}</dt><dd>{escape(description)}</dd>"
    yield "</dl>"
    if notes := _notes(comparison):
        yield _list("Warnings from training", notes)
    yield _list("Method", _method(comparison))


def _alerts(comparison: Comparison) -> Iterator[str]:
    done, planned = len(comparison.trials), len(comparison.recipes) * len(comparison.sizes)
    planned += (len(comparison.recipes) - 1) * len(comparison.max_sizes)
    if done < planned:
        yield f"Unfinished: {done} of {planned} trials had run when this was written."
    if failed := sum(trial.error is not None for trial in comparison.trials):
        yield f"{failed} of {planned} trials failed. The tables say why."
    yield from (f"Warning: {warning}" for warning in comparison.warnings)


def _table(comparison: Comparison, words: int) -> str:
    numbers = {name: number for number, name in enumerate(comparison.recipes)}
    rows = []
    for trial in ranked(comparison, words):
        if trial.error is None:
            figures = "".join(f"<td>{cell}</td>" for cell in cells(trial))
        else:
            figures = f'<td class="failure" colspan="{len(HEADINGS)}">Failed: {escape(trial.error)}</td>'
        kind = ' class="baseline"' if trial.recipe == comparison.baseline else ""
        rows.append(
            f'<tr{kind}><th scope="row">{swatch(numbers[trial.recipe])}{escape(trial_name(trial))}</th>{figures}</tr>'
        )
    headings = "".join(f'<th scope="col">{heading}</th>' for heading in ("Recipe", *HEADINGS))
    return "\n".join(
        [
            f"<h2>{short_count(words)} words <small>{words:,} exactly</small></h2>",
            f'<div class="scrolls"><table><thead><tr>{headings}</tr></thead><tbody>',
            *rows,
            "</tbody></table></div>",
        ]
    )


def _notes(comparison: Comparison) -> list[str]:
    """Each warning once a size, with the recipes that gave it."""
    recipes: dict[tuple[int, str], list[str]] = {}
    for trial in comparison.trials:
        for warning in trial.warnings:
            recipes.setdefault((trial.words, warning), []).append(trial_name(trial))
    return [
        escape(f"{', '.join(names)} at {short_count(words)} words: {warning}")
        for (words, warning), names in recipes.items()
    ]


def _method(comparison: Comparison) -> list[str]:
    tuned_on = _names(comparison.heldout) or "a part of its own training text, which was then counted too"
    return [
        f"Each size is a leading part of the corpus, in whole sentences. Each model was tuned on {tuned_on}.",
        "Perplexity counts sentence ends and leaves out unknown words. Caches start empty with each test document.",
        f"Bits gained are the entropy per word of {escape(comparison.baseline)} at the same size, less the recipe's. "
        "The reduction is the same gain as a share of the baseline's perplexity.",
        "Times are single runs by the clock. Training covers clustering, counting, tuning and saving, but not reading "
        "the corpus or compiling loops. Scoring covers the whole test text.",
        f"Made by gramloom {metadata.version('gramloom')}.",
    ]


def _list(heading: str, items: Sequence[str]) -> str:
    return "\n".join([f"<h2>{heading}</h2>", "<ul>", *(f"<li>{item}</li>" for item in items), "</ul>"])


def _names(paths: Sequence[str]) -> str:
    """Without their folders, since reports get passed around."""
    names = [escape(os.path.basename(path)) for path in paths]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1:,} more files"
