"""What recognisers and transcribers write that is not a word."""

import re

from gramloom.text.normalization import ASCII_SPACES

_TOKENS = (
    r"</?s>|<(?:pad|blank|eps|sos|eos|sos/eos)>"
    r"|<\|[^|<>]*+\|>"  # Whisper's
    r"|<[a-z]{2,3}>(?=<(?:asr|st_[a-z]++)>)|<(?:nolang|na|asr|st_[a-z]++|notimestamps|[0-9]++\.[0-9]{2})>"  # OWSM's
)
_SPECIAL_TOKEN = re.compile(_TOKENS, re.IGNORECASE)
_NOISES = r"sil|silence|(?:spoken[_-]|vocali[sz]ed[_-])?noise|laughter|laugh|cough|breath|music"
_NAMED_NOISE = re.compile(rf"<(?:{_NOISES})>|\[(?:{_NOISES})\]|!sil|-pau-|\+\+[a-z_]++\+\+", re.IGNORECASE)
_ANY_NOISE = re.compile(r"\[[^\]]++\]|\+\+.+\+\+")
_UNKNOWN = ("<unk>", "[unk]")
_PRONUNCIATION = re.compile(r"(?<=\S)\(\d++\)(?!\S)")
_MARKUP = re.compile(r"[<\[!+]|-pau-", re.IGNORECASE)


def without_special_tokens(text: str) -> str:
    """For written text, which stays as it is, apart from a tokenizer's own tokens such as `</s>` and `<|en|>`."""
    if _SPECIAL_TOKEN.search(text):
        return " ".join(_SPECIAL_TOKEN.sub(" ", text).split())
    return text.strip(ASCII_SPACES)


def without_noises(text: str) -> str:
    """Without special tokens, or silences and noises that are known by name. `[0]` and `5(2)` stay."""
    if not _MARKUP.search(text):
        return text.strip(ASCII_SPACES)
    text = without_special_tokens(text)
    words = text.split()
    kept = ["<unk>" if word.lower() in _UNKNOWN else word for word in words if not _NAMED_NOISE.fullmatch(word)]
    return text if kept == words else " ".join(kept)


def without_fillers(text: str) -> str:
    """For a lexicon's words: also without any word in square brackets, or the number of a pronunciation."""
    words = without_noises(_PRONUNCIATION.sub("", text)).split()
    return " ".join(word for word in words if not _ANY_NOISE.fullmatch(word))
