"""A file of hot words: a phrase on each line with an optional boost, or a JSON object of phrases and boosts."""

import json
import re
from pathlib import Path

from gramloom.errors import InputError
from gramloom.rescoring.weights import finite_number
from gramloom.text.files import read_text, source_name
from gramloom.transcripts.lists import filled_lines, is_number, parse_score

DEFAULT_BOOST = 5.0

_OPENS_JSON = re.compile(r'\s*+[{\[]\s*+["}\]]')


def read_hot_words(path: Path, encoding: str | None) -> dict[str, float]:
    name, text = source_name(path), read_text(path, encoding=encoding)
    if _OPENS_JSON.match(text):
        return _from_json(text, name)
    return dict(_phrase_and_boost(line.strip(), where) for where, line in filled_lines(text.split("\n"), name))


def _from_json(text: str, name: str) -> dict[str, float]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f'{name}: not valid JSON ({error}). Hot words look like {{"new york": 2.0}}.') from None
    if isinstance(content, dict):
        return {
            phrase: finite_number(boost, f"{name}: the boost of {phrase!r:.60}") for phrase, boost in content.items()
        }
    if not all(isinstance(phrase, str) for phrase in content):
        raise InputError(f"{name}: a list of hot words must hold only strings")
    return dict.fromkeys(content, DEFAULT_BOOST)


def _phrase_and_boost(line: str, where: str) -> tuple[str, float]:
    """After a mere space, a number is a boost only if it has a decimal point, so that "route 66" is a phrase."""
    if "\t" in line:
        phrase, _, boost = line.rpartition("\t")
        return phrase.strip(), parse_score(boost.strip(), where)
    for separator in ":,; ":
        phrase, _, boost = map(str.strip, line.rpartition(separator))
        is_part_of_phrase = "." not in boost if separator == " " else phrase[-1:].isdigit()
        if phrase and is_number(boost) and not is_part_of_phrase:
            return phrase, parse_score(boost, where)
    return line, DEFAULT_BOOST
