import os
import warnings
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import gramloom
from gramloom_cli.main import main
from gramloom_trainer import train
from tests.made_up_text import made_up_documents, write_documents

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _skip_fails_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _skip_fails_in_ci((yield))


def _skip_fails_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"A skipped test fails in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def corpus_path(tmp_path_factory):
    return write_documents(tmp_path_factory.mktemp("corpus") / "corpus.txt", made_up_documents(400, 25))


@pytest.fixture(scope="session")
def model_path(corpus_path):
    """`balanced`, with its gates."""
    path = corpus_path.with_name("toy.glm")
    with warnings.catch_warnings(action="ignore", category=gramloom.GramloomWarning):
        train(corpus_path, path)
    return path


@pytest.fixture(scope="session")
def model(model_path):
    return gramloom.load(model_path)


@pytest.fixture(scope="session")
def ngram_path(corpus_path):
    path = corpus_path.with_name("trigram.glm")
    with warnings.catch_warnings(action="ignore", category=gramloom.GramloomWarning):
        train(corpus_path, path, recipe="ngram", order=3, tune=False)
    return path


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run_cli(capsys):
    """Runs `gramloom` in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
