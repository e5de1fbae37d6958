"""`--help` shows what a user types, and none of Python's types."""

import re

import pytest

from gramloom_cli.main import COMMANDS


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=" ".join)
def test_help_has_no_types_braces_or_unnamed_values(run_cli, command):
    result = run_cli(*command, "--help")
    assert result.code == 0
    assert result.out.startswith(" ".join(["Usage: gramloom", *command]))
    assert not re.search(r"<(bool|str|int|float|list|path)|\{[A-Z]|\.{4}|\[\[| VALUE\b", result.out)


def test_the_usage_line_has_all_that_is_required(run_cli):
    assert run_cli("train", "--help").out.startswith("Usage: gramloom train CORPUS... -o MODEL [OPTIONS]\n")
    assert "gramloom score MODEL [TEXT] [OPTIONS]" in run_cli("score").err


def test_help_gives_defaults_and_variables(run_cli):
    shown = " ".join(run_cli("serve", "--help").out.split())
    assert "By default 8000. Variable: GRAMLOOM_PORT." in shown
    assert "By default 8M. Variable: GRAMLOOM_MAX_BODY_SIZE." in shown


def test_with_no_arguments_the_commands_are_listed(run_cli):
    result = run_cli()
    assert set(COMMANDS) <= set((result.out + result.err).split())
