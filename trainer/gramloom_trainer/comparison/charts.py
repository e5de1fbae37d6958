"""The report's two charts: bits gained over the baseline, and perplexity against file size."""

import math
from collections.abc import Sequence

from gramloom_trainer.comparison.drawing import (
    WIDTH,
    Axis,
    Point,
    Series,
    colour,
    label,
    label_width,
    line_chart,
    round_ticks,
    rule,
    scale,
    shortened,
    svg,
    tooltip,
)
from gramloom_trainer.comparison.figures import file_size, trial_name
from gramloom_trainer.comparison.results import Comparison, Trial
from gramloom_trainer.comparison.sizes import short_count

_BAR_HEIGHT = 28
_GAIN_AXIS = "Bits per word gained over a Katz trigram"


def gain_chart(comparison: Comparison) -> str:
    """Lines against training size, or bars if there is one size. Empty if no trial has a gain to show."""
    whole = [trial for trial in comparison.trials if trial.max_size is None]
    gains = [(trial, trial.bits_gained) for trial in whole if trial.bits_gained is not None]
    if not gains:
        return ""
    draw = _lines if len({trial.words for trial, _ in gains}) > 1 else _bars
    return draw(gains, list(comparison.recipes))


def size_chart(comparison: Comparison) -> str:
    """For the most text that has been trained on. Empty unless its files differ in size."""
    words = max((trial.words for trial in comparison.trials), default=0)
    points: dict[str, list[Point]] = {name: [] for name in comparison.recipes}
    for trial in comparison.trials:
        if trial.words == words and trial.file_bytes and trial.perplexity:
            about = f"{trial_name(trial)}: {file_size(trial.file_bytes)}, perplexity {trial.perplexity:.2f}"
            points[trial.recipe].append(Point(trial.file_bytes, trial.perplexity, about))
    series = [Series(name, number, sorted(each)) for number, (name, each) in enumerate(points.items()) if each]
    every_point = [point for each in series for point in each.points]
    sizes, perplexities = [point.x for point in every_point], [point.y for point in every_point]
    if len(set(sizes)) < 2:
        return ""
    across = Axis("File size", {size: f"{size / 1e6:g} MB" for size in _round_sizes(min(sizes), max(sizes))})
    title = f"Perplexity, with {short_count(words)} words of training text"
    up = Axis(title, {tick: f"{tick:g}" for tick in round_ticks(min(perplexities), max(perplexities))})
    return line_chart(series, across, up, "Perplexity against file size")


def _round_sizes(low: float, high: float) -> list[float]:
    """1, 2 and 5 times the powers of ten, spanning the range."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    sizes: list[float] = [factor * 10**power for power in powers for factor in (1, 2, 5)]
    first, last = max(size for size in sizes if size <= low), min(size for size in sizes if size >= high)
    return [size for size in sizes if first <= size <= last]


def _lines(gains: Sequence[tuple[Trial, float]], recipes: list[str]) -> str:
    points: dict[str, list[Point]] = {name: [] for name in recipes}
    for trial, gain in gains:
        points[trial.recipe].append(Point(trial.words, gain, _about(trial, gain)))
    series = [Series(name, number, each) for number, (name, each) in enumerate(points.items()) if each]
    across = Axis(
        "Words of training text", {size: short_count(size) for size in sorted({each.words for each, _ in gains})}
    )
    up = Axis(_GAIN_AXIS, {tick: f"{tick:g}" for tick in _gain_ticks(gains)})
    return line_chart(series, across, up, f"{_GAIN_AXIS}, against training size")


def _bars(gains: Sequence[tuple[Trial, float]], recipes: list[str]) -> str:
    ticks = _gain_ticks(gains)
    left, right = label_width([trial.recipe for trial, _ in gains]) + 16, WIDTH - 64
    bottom = _BAR_HEIGHT * len(gains) + 8
    x = scale(ticks[0], ticks[-1], left, right)
    title = f"{_GAIN_AXIS}, with {short_count(gains[0][0].words)} words of training text"

    parts = [label((left + right) / 2, bottom + 44, title, "axis middle")]
    for tick in ticks:
        parts += [rule(x(tick), 0, x(tick), bottom), label(x(tick), bottom + 18, f"{tick:g}", "axis middle")]
    for row, (trial, gain) in enumerate(sorted(gains, key=lambda each: -each[1])):
        middle, (start, end) = 4 + _BAR_HEIGHT * (row + 0.5), sorted([x(0), x(gain)])
        parts.append(
            f'<g class="series {colour(recipes.index(trial.recipe))}">{tooltip(_about(trial, gain))}'
            f'<rect class="mark" x="{start:.1f}" y="{middle - 9}" width="{max(end - start, 1):.1f}" height="18"/>'
            f"{label(left - 12, middle, shortened(trial.recipe), 'name end')}"
            f"{label(end + 8, middle, f'{gain:z.3f}', 'name')}</g>"
        )
    return svg(parts, bottom + 58, title)


def _gain_ticks(gains: Sequence[tuple[Trial, float]]) -> list[float]:
    values = [0.0, *(gain for _, gain in gains)]
    return round_ticks(min(values), max(values))


def _about(trial: Trial, gain: float) -> str:
    return f"{trial.recipe} at {trial.words:,} words: {gain:z.3f} bits, perplexity {trial.perplexity:.2f}"
