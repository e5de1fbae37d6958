"""The report as Chromium shows it."""

from itertools import combinations

import pytest

from gramloom_trainer.comparison.report import write_report
from gramloom_trainer.comparison.results import BASELINE, Comparison, Trial
from tests.browser import browser, page  # noqa: F401

MARKUP = "<img src=x onerror=alert(1)>&amp;"


@pytest.fixture
def show(page, tmp_path):  # noqa: F811
    def show(gains, sizes, text="text"):
        """`gains` has each recipe's bits at each size."""
        gains = {BASELINE: [0.0] * len(sizes), **gains}
        trials = [
            Trial(name, words, 2 ** (8 - bits[place]), 8 - bits[place], bits[place], 5000, 1.0, 0.1, (text,))
            for place, words in enumerate(sizes)
            for name, bits in gains.items()
        ]
        recipes, names = dict.fromkeys(gains, text), (text,)
        comparison = Comparison(BASELINE, recipes, sizes, names, names, names, 100, 1000, 10, tuple(trials), names)
        write_report(comparison, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    return show


def boxes(locator):
    return locator.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")


def test_points_are_placed_by_gain_and_by_the_log_of_the_size(show):
    shown = show({"rising": [0.1, 0.2, 0.4]}, (1000, 10_000, 100_000))
    zero = boxes(shown.locator(".series.baseline .line"))[0]["y"]
    marks = boxes(shown.locator(".series:not(.baseline) .mark:has(title)"))
    heights = [zero - (mark["top"] + mark["bottom"]) / 2 for mark in marks]
    assert heights[0] > 0
    assert heights == pytest.approx([heights[0], 2 * heights[0], 4 * heights[0]], abs=1)
    assert marks[1]["x"] - marks[0]["x"] == pytest.approx(marks[2]["x"] - marks[1]["x"], abs=1)


def test_one_size_gives_bars_in_proportion(show):
    shown = show({"worse": [-0.1], "better": [0.3]}, (1000,))
    assert shown.locator(".name.end").all_text_contents() == ["better", BASELINE, "worse"]
    better, baseline, worse = boxes(shown.locator("rect"))
    assert better["width"] == pytest.approx(3 * worse["width"], abs=1)
    assert (worse["right"], better["left"]) == pytest.approx((baseline["left"],) * 2, abs=1)


@pytest.mark.parametrize("sizes", [(1000,), (1000, 10_000, 10_500)])
def test_the_labels_of_fifteen_close_recipes_neither_overlap_nor_leave_the_chart(show, sizes):
    gains = {f"everything-minus-something-number-{number}": [0.5 - number / 1000] * 3 for number in range(15)}
    shown = show(gains, sizes)
    chart, labels = boxes(shown.locator(".chart"))[0], boxes(shown.locator(".chart text"))
    for label in labels:
        assert chart["left"] <= label["left"] < label["right"] <= chart["right"]
        assert chart["top"] <= label["top"] < label["bottom"] <= chart["bottom"]
    for a, b in combinations(labels, 2):
        assert min(a["right"], b["right"]) <= max(a["x"], b["x"]) or min(a["bottom"], b["bottom"]) <= max(
            a["y"], b["y"]
        )


@pytest.mark.parametrize("sizes", [(1000,), (1000, 2000)])
def test_it_needs_no_other_file_and_names_stay_text(show, page, sizes):  # noqa: F811
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    show({MARKUP: [0.1, 0.2]}, sizes, text=MARKUP)
    assert len(requests) == 1
    assert page.locator("img, script").count() == 0
    assert MARKUP in page.locator("h1").inner_text()
    assert MARKUP in page.locator(".name").all_text_contents()
    row = page.locator("tbody tr").last.locator("th, td").all_inner_texts()
    assert row == [BASELINE, "256.00", "0.0%", "0.000", "5 kB", "1.00 s", "0.10 s"]
