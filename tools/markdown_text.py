"""Putting help and docstrings into Markdown."""

import html
import re
from collections.abc import Callable, Iterable

_CODE = re.compile(r"(`[^`]*`)")
_FLAG_OR_TOKEN = re.compile(r"(?<![\w-])--[a-z][a-z-]*|</?[a-z]+>|\bGRAMLOOM_\w+")


def prose(text: str) -> str:
    """Flags, variables and tokens such as <unk> become code, and nothing else is taken for markup."""
    marked = _outside_code(text, lambda part: _FLAG_OR_TOKEN.sub(r"`\g<0>`", part))
    return _outside_code(marked, lambda part: html.escape(part, quote=False).replace("*", r"\*"))


def definitions(entries: Iterable[tuple[str, str]]) -> str:
    """A list, in which each item is some code and its description, if it has one."""
    return "\n".join(f"- `{code}`: {prose(' '.join(text.split()))}".removesuffix(": ") for code, text in entries)


def _outside_code(text: str, change: Callable[[str], str]) -> str:
    return "".join(part if part.startswith("`") else change(part) for part in _CODE.split(text))
