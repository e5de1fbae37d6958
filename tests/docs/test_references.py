"""The reference pages say what the help and the docstrings say today."""

from importlib import import_module

import pytest

from gramloom_cli.main import COMMANDS
from tools import python_reference, references
from tools.markdown_text import definitions


@pytest.mark.parametrize("name", references.PAGES)
def test_a_page_is_current(name):
    assert (references.FOLDER / name).read_text(encoding="utf-8") == references.page(name), "Run `make docs`."


def test_every_command_and_public_name_has_a_heading():
    pages = "".join(path.read_text(encoding="utf-8") for path in references.FOLDER.iterdir())
    headings = {line.lstrip("# ") for line in pages.splitlines() if line.startswith("#")}
    names = {f"{module}.{name}" for module in python_reference.MODULES for name in import_module(module).__all__}
    assert names | set(COMMANDS) <= headings


def test_help_is_not_taken_for_markup():
    shown = definitions([("--text a|b", "Gives <unk>, `<s>`, 1<2* or --json."), ("words", "")])
    assert shown == "- `--text a|b`: Gives `<unk>`, `<s>`, 1&lt;2\\* or `--json`.\n- `words`"
