"""Saying what a file is, when it was given as a model and is not an ARPA file."""

import re

from gramloom.text.recognition import recognise

_WANTED = "Give a model file or an ARPA file."
_BINARY_MODELS = {
    b"Trie Language Model": "a binary Sphinx model. Convert it to ARPA with pocketsphinx_lm_convert.",
    b"Darpa Trigram LM": "a binary Sphinx model. Convert it to ARPA with pocketsphinx_lm_convert.",
    b"SRILM_BINARY_NGRAM": "a binary SRILM model. Convert it with `ngram -order N -lm FILE -write-lm FILE.arpa`.",
    b"\xd6\xfd\xb2\x7e": "an OpenFst automaton. Give the ARPA file that it was made from.",
}
_HEADER = re.compile(r"(?:^|[\r\n\ufeff])\s{0,80}\\data\\[^\S\r\n]*(?:[\r\n]|$)", re.IGNORECASE)
_SECTION = re.compile(r"(?:^|[\r\n])(?:\\\d-grams:|ngram \d=\d)")
_IRSTLM_HEADER = re.compile(r"\s*[iq]ARPA\s")


def why_not_arpa(head: bytes, encoding: str) -> str | None:
    """From a file's first bytes, the end of the sentence "FILE is ...". None if it starts as an ARPA file does."""
    if not head:
        return "empty, so it is not a model"
    kind, text = recognise(head), head.decode(encoding, "replace")
    if kind == "model":
        return (
            "a gramloom model, not an ARPA file. If it is compressed, unpack it first: a model file is mapped into "
            "memory as it stands."
        )
    if kind == "kenlm-binary":
        return "a KenLM binary model, which only KenLM can read. Give the ARPA file that it was built from."
    for magic, description in _BINARY_MODELS.items():
        if magic in head[: len(magic) + 4]:
            return description
    if _IRSTLM_HEADER.match(text):
        return "in one of IRSTLM's own formats. Convert it to ARPA with `compile-lm --text=yes`."
    if _HEADER.search(text):
        return None
    if kind == "binary":
        return f"a binary file of some other kind, or a model file whose first bytes are damaged. {_WANTED}"
    if _SECTION.search(text):
        return "part of an ARPA file: the line \\data\\, which should come first, is missing. Copy the file again."
    return f"text, not a model. {_WANTED} Check the order of the arguments, or make a model with `gramloom train`."
