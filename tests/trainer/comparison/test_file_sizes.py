"""Perplexity against file size."""

import pytest

from gramloom_trainer import compare
from tests.browser import browser, page  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")


def test_each_size_limit_adds_a_point_to_its_recipes_line(small_corpus, unseen_text, tmp_path, page):  # noqa: F811
    report = tmp_path / "report.html"
    found = compare(small_corpus, report, test=unseen_text, recipes="ngram", sizes="2k,all", max_sizes="12K,9K")
    whole, smallest, small = found.trials[-3:]
    assert [trial.max_size for trial in found.trials] == [None] * 4 + [9 << 10, 12 << 10]
    assert smallest.file_bytes <= smallest.max_size < small.file_bytes <= small.max_size < whole.file_bytes

    page.goto(report.as_uri())
    assert page.locator(".alert").count() == 0
    chart = page.get_by_role("img", name="Perplexity against file size")
    marks = chart.locator(".series:not(.baseline) .mark:has(title)")
    assert marks.first.text_content().startswith("ngram within 9 kB: ")
    places = marks.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")
    assert places[0]["x"] < places[1]["x"] < places[2]["x"]
    perplexities = [trial.perplexity for trial in (smallest, small, whole)]
    assert sorted(range(3), key=lambda at: -places[at]["y"]) == sorted(range(3), key=perplexities.__getitem__)
