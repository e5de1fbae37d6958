"""A comparison's figures as text, the same in the report and on the command line."""

from gramloom_trainer.comparison.results import Comparison, Trial

HEADINGS = ("Perplexity", "Reduction", "Bits gained", "File size", "Training", "Scoring")


def ranked(comparison: Comparison, words: int) -> list[Trial]:
    """The trials at one size: the lowest perplexity first, and failures last."""
    trials = [trial for trial in comparison.trials if trial.words == words]
    return sorted(trials, key=lambda trial: trial.perplexity or float("inf"))


def trial_name(trial: Trial) -> str:
    return trial.recipe if trial.max_size is None else f"{trial.recipe} within {file_size(trial.max_size)}"


def file_size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"


def cells(trial: Trial) -> list[str]:
    """The figure under each of `HEADINGS`, for a trial that did not fail."""
    gain = trial.bits_gained
    return [
        f"{trial.perplexity:,.2f}",
        "" if gain is None else f"{1 - 2**-gain:z.1%}",
        "" if gain is None else f"{gain:z.3f}",
        file_size(trial.file_bytes or 0),
        f"{trial.train_seconds:,.2f} s",
        f"{trial.score_seconds:,.2f} s",
    ]
