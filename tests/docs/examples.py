"""Finding a page's examples, and running them as a reader would."""

import contextlib
import io
import os
import re
import shlex
import subprocess
from typing import NamedTuple

import pytest

from tests.service.servers import Server

_BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?)")
_GENERATED_ID = re.compile(r'"utterance":"[\w-]+"')


class Example(NamedTuple):
    language: str
    code: str
    output: str | None
    """What the page says that it prints, if it says."""


def examples(page):
    return [Example(*match.groups()) for match in _BLOCK.finditer(page)]


def assert_alike(printed, shown):
    """The words are the same. Numbers are close, since another kind of processor trains a slightly different model."""
    if shown.endswith("\n...\n"):
        shown = shown.removesuffix("...\n")
        printed = "\n".join(printed.splitlines()[: shown.count("\n")])
    (words, numbers), (shown_words, shown_numbers) = _words_and_numbers(printed), _words_and_numbers(shown)
    assert words == shown_words, printed
    assert numbers == pytest.approx(shown_numbers, rel=0.1, abs=0.2), printed


def _words_and_numbers(text):
    parts = _NUMBER.split(_GENERATED_ID.sub("", " ".join(text.split())))
    return parts[::2], [float(number.replace(",", "")) for number in parts[1::2]]


class Reader(contextlib.ExitStack):
    """One terminal and one Python session. `gramloom` runs in this process, which saves starting it each time."""

    def __init__(self, run_cli, folder):
        super().__init__()
        self._run_cli, self._folder, self._variables, self._server = run_cli, folder, {}, None
        self.enter_context(contextlib.chdir(folder))

    def run(self, example):
        """Gives what it prints on standard output."""
        if example.language == "sh":
            return "".join(map(self._command, example.code.replace("\\\n", "").splitlines()))
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(example.code, self._variables)
        return printed.getvalue()

    def _command(self, line):
        match shlex.split(line, comments=True):
            case ["cd", folder]:
                os.chdir(folder)
                return ""
            case ["gramloom", "serve", model]:
                self._server = self.enter_context(Server(os.path.abspath(model), folder=self._folder))
                return ""
            case ["gramloom", *arguments]:
                result = self._run_cli(*arguments)
                assert result.code == 0, result.err
                return result.out
            case ["curl", *arguments]:
                arguments = [each.replace("localhost:8000", self._server.url) for each in arguments]
                curl = ["curl", "--fail-with-body", "--noproxy", "*", *arguments]
                return subprocess.run(curl, capture_output=True, text=True, check=True).stdout
        raise AssertionError(f"this test cannot run: {line}")
