"""The pieces of the report's charts, as SVG."""

import math
from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import NamedTuple

Scale = Callable[[float], float]

WIDTH = 960
_COLOURS = 8
"""As many as report.css defines. Shapes are fewer and coprime, so that a pair recurs only after 40 recipes."""
_SHAPES = (
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l5 8.5h-10z",
    "m0-5l5 5l-5 5l-5-5z",
    "m0 5l5-8.5h-10z",
)
_LABEL_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 19, 7.6, 36


class Point(NamedTuple):
    x: float
    y: float
    tooltip: str


class Series(NamedTuple):
    name: str
    number: int
    """The recipe's place in the comparison, which gives its colour and its mark."""
    points: list[Point]
    """From left to right."""


class Axis(NamedTuple):
    title: str
    ticks: dict[float, str]
    """In rising order, and spanning all the points."""


def swatch(number: int) -> str:
    """The mark of the recipe with this place in the comparison, for use in text."""
    mark = f'<path class="mark" d="M0 0{_shape(number)}"/>'
    return f'<svg class="swatch {colour(number)}" viewBox="-6 -6 12 12" aria-hidden="true">{mark}</svg>'


def line_chart(all_series: Sequence[Series], across: Axis, up: Axis, title: str) -> str:
    """The scale across is logarithmic. Each series is named at the right."""
    left, right = 72, WIDTH - label_width([series.name for series in all_series]) - 52
    top, bottom = 16, 16 + max(400, _LABEL_HEIGHT * (len(all_series) + 8))
    x = scale(math.log(min(across.ticks)), math.log(max(across.ticks)), left + 24, right)
    y = scale(min(up.ticks), max(up.ticks), bottom, top)

    parts = [label(0, 0, up.title, "axis middle", f"translate(14 {(top + bottom) / 2}) rotate(-90)")]
    parts.append(label((left + right) / 2, bottom + 44, f"{across.title} (log scale)", "axis middle"))
    for tick, words in up.ticks.items():
        parts += [rule(left, y(tick), right, y(tick)), label(left - 8, y(tick), words, "axis end")]
    free_from = -math.inf
    for tick, words in across.ticks.items():
        parts.append(rule(at := x(math.log(tick)), top, at, bottom))
        if at >= free_from:
            parts.append(label(at, bottom + 18, words, "axis middle"))
            free_from = at + max(5, len(words) + 1) * _LETTER_WIDTH

    heights = _spread([y(series.points[-1].y) for series in all_series], top, bottom)
    for (name, number, points), height in zip(all_series, heights, strict=True):
        places = [f"{x(math.log(point.x)):.1f} {y(point.y):.1f}" for point in points]
        marks = "".join(
            f'<path class="mark" d="M{place}{_shape(number)}">{tooltip(point.tooltip)}</path>'
            for place, point in zip(places, points, strict=True)
        )
        parts.append(
            f'<g class="series {colour(number)}"><path class="line" d="M{"L".join(places)}"/>'
            f'<path class="leader" d="M{places[-1]}H{right + 8}L{right + 30} {height:.1f}"/>{marks}'
            f'<path class="mark" d="M{right + 38} {height:.1f}{_shape(number)}"/>'
            f"{label(right + 50, height, shortened(name), 'name')}</g>"
        )
    return svg(parts, bottom + 58, title)


def round_ticks(low: float, high: float) -> list[float]:
    """Round numbers that span the range."""
    high = max(high, low + 0.01)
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


def scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: start + (value - low) / (high - low) * (end - start)


def colour(number: int) -> str:
    return f"colour-{(number - 1) % _COLOURS}" if number else "baseline"


def _shape(number: int) -> str:
    return _SHAPES[number % len(_SHAPES)]


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else "\u2026" + name[1 - _LONGEST_LABEL :]


def label_width(names: Sequence[str]) -> int:
    return round(_LETTER_WIDTH * max(len(shortened(name)) for name in names))


def tooltip(text: str) -> str:
    return f"<title>{escape(text)}</title>"


def rule(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path class="rule" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def label(x: float, y: float, text: str, classes: str, transform: str = "") -> str:
    place = f'transform="{transform}"' if transform else f'x="{x:.1f}" y="{y:.1f}"'
    return f'<text class="{classes}" {place}>{escape(text)}</text>'


def svg(parts: Sequence[str], height: int, title: str) -> str:
    opening = f'<svg class="chart" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(title)}">'
    return "\n".join([opening, *parts, "</svg>"])
