"""One way of reading text for several models."""

from collections.abc import Sequence
from dataclasses import replace

from gramloom.errors import InputError
from gramloom.text.normalization import LATEST_RULES, Normalization, new_normalization


def agreed_normalization(
    stored: Sequence[tuple[str, Normalization]], text: str | None, lowercase: bool | None, language: str | None
) -> Normalization:
    """From each model's name and rules, and the user's options, which settle any difference."""
    modes: dict[str, str] = {each.text_mode: name for name, each in stored} or {"lines": ""}
    cases = {each.lowercase: name for name, each in stored} or {False: ""}
    languages = {each.language: name for name, each in stored if each.language}
    problems = {}
    if text is None and len(modes) > 1:
        one, other, *_ = sorted(modes, reverse=True)
        problems["text"] = (
            f"{modes[one]} reads {one} and {modes[other]} reads {other}: give --text {one} or --text {other}"
        )
    if lowercase is None and len(cases) > 1:
        problems["lowercase"] = (
            f"{cases[True]} folds letter case and {cases[False]} does not: give --lowercase or --no-lowercase"
        )
    if language is None and len(languages) > 1:
        one, other, *_ = languages
        problems["language"] = f"{languages[one]} is for {one} and {languages[other]} for {other}: give --language"
    if problems:
        raise InputError(
            f"the models normalise text differently, and the mix needs one way. {'. '.join(problems.values())}.",
            field=next(iter(problems)),
        )
    agreed = new_normalization(
        text or next(iter(modes)),
        next(iter(cases)) if lowercase is None else lowercase,
        next(iter(languages), None) if language is None else language,
    )
    # Older rules made the words of older models, so a mix of only those keeps them.
    version = max((each.version for _, each in stored), default=LATEST_RULES)
    return agreed if agreed.language else replace(agreed, version=version)
