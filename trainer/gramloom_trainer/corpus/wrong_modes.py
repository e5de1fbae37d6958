"""Noticing a corpus that its text mode makes nonsense of."""

from collections.abc import Sequence

from gramloom.text.normalization import Normalization, field_splitter
from gramloom.text.prose_words import UNSPACED_SCRIPT

_SAMPLE_SENTENCES, _SAMPLE_CHARACTERS = 2000, 100_000
_FIRST_IDEOGRAPHIC = "\u3000"
_LONGEST_IDEOGRAPHIC_WORDS, _LONGEST_ALPHABETIC_WORDS = 4, 10
"""Once it is segmented, Chinese or Japanese averages under two characters a word, and Thai or Khmer about five."""
_FEWEST_TOKENS = 5
_PIECE_MARKS = ("\u2581", "\u0120")


def why_wrong_mode(sentences: Sequence[str], normalization: Normalization) -> str | None:
    """From the first sentences of a corpus: a warning that names a better mode, if there is one."""
    sample = "\n".join(sentences[:_SAMPLE_SENTENCES])[:_SAMPLE_CHARACTERS]
    if sample.isascii() or normalization.text_mode in ("characters", "raw"):
        return None
    tokens = field_splitter("raw")(sample)
    if normalization.text_mode == "lines" and _is_unspaced(tokens):
        return (
            "the text has no spaces between its words, so each line or phrase counts as one word. "
            "Give --text characters, or --text prose to have it cut into words."
        )
    distinct = dict.fromkeys(tokens) if _are_tokens(tokens) else {}
    if changed := [token for token in distinct if normalization.words(token) != [token]]:
        return (
            f"the text looks like token ids or word pieces, and --text {normalization.text_mode} drops or respells "
            f"some of them, such as {changed[0][:20]!a}. Give --text raw to keep them all apart."
        )
    return None


def _is_unspaced(tokens: Sequence[str]) -> bool:
    characters = "".join(tokens)
    unspaced = UNSPACED_SCRIPT.findall(characters)
    if 2 * len(unspaced) <= len(characters):
        return False
    ideographic = 2 * sum(character >= _FIRST_IDEOGRAPHIC for character in unspaced) > len(unspaced)
    words = len(" ".join(tokens).split())
    return len(unspaced) > words * (_LONGEST_IDEOGRAPHIC_WORDS if ideographic else _LONGEST_ALPHABETIC_WORDS)


def _are_tokens(tokens: Sequence[str]) -> bool:
    """NeMo writes each id as one character. Chinese with a space after each character is ordinary text, though."""
    if len(tokens) < _FEWEST_TOKENS:
        return False
    single = sum(len(token) == 1 and not UNSPACED_SCRIPT.match(token) for token in tokens)
    return single > 0.95 * len(tokens) or sum(token.startswith(_PIECE_MARKS) for token in tokens) > 0.1 * len(tokens)
