"""Bits gained over the baseline, as SVG: lines against training size, or bars if there is one size."""

import math
from collections.abc import Callable, Iterator, Sequence
from html import escape

from gramloom_trainer.comparison.results import Comparison, Trial
from gramloom_trainer.comparison.sizes import short_count

Scale = Callable[[float], float]

_WIDTH = 960
_COLOURS = 8
"""As many as report.css defines. Shapes are fewer and coprime, so that a pair recurs only after 40 recipes."""
_SHAPES = (
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l5 8.5h-10z",
    "m0-5l5 5l-5 5l-5-5z",
    "m0 5l5-8.5h-10z",
)
_LABEL_HEIGHT, _BAR_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 19, 28, 7.6, 36
_GAIN_AXIS = "Bits per word gained over a Katz trigram"


def chart(comparison: Comparison) -> str:
    """Empty if no trial has a gain to show."""
    gains = [(trial, trial.bits_gained) for trial in comparison.trials if trial.bits_gained is not None]
    if not gains:
        return ""
    draw = _lines if len({trial.words for trial, _ in gains}) > 1 else _bars
    return draw(gains, list(comparison.recipes))


def swatch(number: int) -> str:
    """The mark of the recipe with this place in the comparison, for use in text."""
    mark = f'<path class="mark" d="M0 0{_shape(number)}"/>'
    return f'<svg class="swatch {_colour(number)}" viewBox="-6 -6 12 12" aria-hidden="true">{mark}</svg>'


def _lines(gains: Sequence[tuple[Trial, float]], recipes: list[str]) -> str:
    series = {name: points for name in recipes if (points := [each for each in gains if each[0].recipe == name])}
    sizes = sorted({trial.words for trial, _ in gains})
    ticks = _ticks([gain for _, gain in gains])
    left, right = 72, _WIDTH - _label_width(list(series)) - 52
    top, bottom = 16, 16 + max(400, _LABEL_HEIGHT * (len(series) + 8))
    x = _scale(math.log(sizes[0]), math.log(sizes[-1]), left + 24, right)
    y = _scale(ticks[0], ticks[-1], bottom, top)

    parts = [_text(0, 0, _GAIN_AXIS, "axis middle", f"translate(14 {(top + bottom) / 2}) rotate(-90)")]
    parts.append(_text((left + right) / 2, bottom + 44, "Words of training text (log scale)", "axis middle"))
    for tick in ticks:
        parts += [_rule(left, y(tick), right, y(tick)), _text(left - 8, y(tick), f"{tick:g}", "axis end")]
    free_from = -math.inf
    for size in sizes:
        parts.append(_rule(at := x(math.log(size)), top, at, bottom))
        if at >= free_from:
            parts.append(_text(at, bottom + 18, short_count(size), "axis middle"))
            free_from = at + 5 * _LETTER_WIDTH

    heights = _spread([y(points[-1][1]) for points in series.values()], top, bottom)
    for (name, points), height in zip(series.items(), heights, strict=True):
        number = recipes.index(name)
        places = [f"{x(math.log(trial.words)):.1f} {y(gain):.1f}" for trial, gain in points]
        marks = "".join(
            f'<path class="mark" d="M{place}{_shape(number)}">{_tooltip(*point)}</path>'
            for place, point in zip(places, points, strict=True)
        )
        leader = f"M{places[-1]}H{right + 8}L{right + 30} {height:.1f}" if points[-1][0].words == sizes[-1] else ""
        parts.append(
            f'<g class="series {_colour(number)}"><path class="line" d="M{"L".join(places)}"/>'
            f'<path class="leader" d="{leader}"/>{marks}'
            f'<path class="mark" d="M{right + 38} {height:.1f}{_shape(number)}"/>'
            f"{_text(right + 50, height, _shortened(name), 'name')}</g>"
        )
    return _svg(parts, bottom + 58, f"{_GAIN_AXIS}, against training size")


def _bars(gains: Sequence[tuple[Trial, float]], recipes: list[str]) -> str:
    ticks = _ticks([gain for _, gain in gains])
    left, right = _label_width([trial.recipe for trial, _ in gains]) + 16, _WIDTH - 64
    bottom = _BAR_HEIGHT * len(gains) + 8
    x = _scale(ticks[0], ticks[-1], left, right)
    title = f"{_GAIN_AXIS}, with {short_count(gains[0][0].words)} words of training text"

    parts = [_text((left + right) / 2, bottom + 44, title, "axis middle")]
    for tick in ticks:
        parts += [_rule(x(tick), 0, x(tick), bottom), _text(x(tick), bottom + 18, f"{tick:g}", "axis middle")]
    for row, (trial, gain) in enumerate(sorted(gains, key=lambda each: -each[1])):
        middle, (start, end) = 4 + _BAR_HEIGHT * (row + 0.5), sorted([x(0), x(gain)])
        parts.append(
            f'<g class="series {_colour(recipes.index(trial.recipe))}">{_tooltip(trial, gain)}'
            f'<rect class="mark" x="{start:.1f}" y="{middle - 9}" width="{max(end - start, 1):.1f}" height="18"/>'
            f"{_text(left - 12, middle, _shortened(trial.recipe), 'name end')}"
            f"{_text(end + 8, middle, f'{gain:z.3f}', 'name')}</g>"
        )
    return _svg(parts, bottom + 58, title)


def _ticks(values: Sequence[float]) -> list[float]:
    """Round numbers that span the values and zero."""
    low, high = min(0, *values), max(0.01, *values)
    power = 10 ** math.floor(math.log10((high - low) / 8))
    step = next(factor * power for factor in (1, 2, 5, 10) if (high - low) / (factor * power) <= 10)
    return [number * step for number in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _spread(wanted: Sequence[float], top: float, bottom: float) -> Iterator[float]:
    """Heights for labels, each as near to its wanted one as it can be without covering another."""
    order = sorted(range(len(wanted)), key=wanted.__getitem__)

    def start(run: list[int]) -> float:
        height = _LABEL_HEIGHT * (len(run) - 1)
        return min(max(sum(wanted[label] for label in run) / len(run) - height / 2, top), bottom - height)

    runs: list[list[int]] = []
    for label in order:
        runs.append([label])
        while len(runs) > 1 and start(runs[-2]) + _LABEL_HEIGHT * len(runs[-2]) > start(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    heights = {label: start(run) + _LABEL_HEIGHT * row for run in runs for row, label in enumerate(run)}
    return (heights[label] for label in range(len(wanted)))


def _scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: start + (value - low) / (high - low) * (end - start)


def _colour(number: int) -> str:
    return f"colour-{(number - 1) % _COLOURS}" if number else "baseline"


def _shape(number: int) -> str:
    return _SHAPES[number % len(_SHAPES)]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else "\u2026" + name[1 - _LONGEST_LABEL :]


def _label_width(names: Sequence[str]) -> int:
    return round(_LETTER_WIDTH * max(len(_shortened(name)) for name in names))


def _tooltip(trial: Trial, gain: float) -> str:
    text = f"{trial.recipe} at {trial.words:,} words: {gain:z.3f} bits, perplexity {trial.perplexity:.2f}"
    return f"<title>{escape(text)}</title>"


def _rule(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path class="rule" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def _text(x: float, y: float, text: str, classes: str, transform: str = "") -> str:
    place = f'transform="{transform}"' if transform else f'x="{x:.1f}" y="{y:.1f}"'
    return f'<text class="{classes}" {place}>{escape(text)}</text>'


def _svg(parts: Sequence[str], height: int, title: str) -> str:
    opening = f'<svg class="chart" viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">'
    return "\n".join([opening, *parts, "</svg>"])
