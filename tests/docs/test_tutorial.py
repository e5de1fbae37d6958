"""The tutorial's commands print what it says they do."""

from pathlib import Path

import pytest

from tests.docs.examples import Reader, assert_alike, examples

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_works_as_printed(run_cli, tmp_path):
    steps = examples(TUTORIAL.read_text(encoding="utf-8"))
    assert sum(step.output is not None for step in steps) >= 10
    with Reader(run_cli, tmp_path) as reader:
        for step in steps:
            printed = reader.run(step)
            if step.output is not None:
                assert_alike(printed, step.output)


@pytest.mark.parametrize("shown", ["perplexity 150.0", "entropy 120.0", "perplexity 120.0 or 5"])
def test_other_words_or_figures_are_noticed(shown):
    assert_alike("perplexity  121.5\n", "perplexity 120.0")
    with pytest.raises(AssertionError):
        assert_alike("perplexity  121.5\n", shown)
