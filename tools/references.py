"""Write the reference pages from the help and the docstrings: `make docs`, or `python -m tools.references`."""

from pathlib import Path

from tools import command_reference, python_reference

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
PAGES = {"commands.md": command_reference, "python.md": python_reference}

_NOTICE = "<!-- `make docs` writes this page. To change it, edit the help or the docstrings. -->"


def page(name: str) -> str:
    return "\n\n".join([*PAGES[name].blocks(), _NOTICE]) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / name).write_text(page(name), encoding="utf-8")
