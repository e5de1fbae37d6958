"""Telling what a file is, and how its text is encoded, from its first bytes."""

import codecs
import re
from typing import Literal

from gramloom.errors import InputError

MODEL_MAGIC = b"\x89GRAMLOOM\r\n\x1a"
SOME_BINARY_FILE = "a binary file"
HEAD_BYTES = 1 << 16
"""How much of a file `recognise` looks at."""

FileKind = Literal["model", "arpa", "kenlm-binary", "binary", "text"]

_PARQUET_MAGIC = b"PAR1"
_KENLM_MAGIC = b"mmap lm http://kheafield.com/code"
_TAR_MAGICS, _TAR_MAGIC_PLACE = (b"ustar\0", b"ustar  \0"), 257
_ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
"""The start of a member, and of an archive that has none."""
_BINARY_MAGICS = {
    b"%PDF-": "a PDF file",
    b"\x89PNG": SOME_BINARY_FILE,
    b"\xff\xd8\xff": SOME_BINARY_FILE,
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x04\x22\x4d\x18": "an LZ4 file",
    b"ARROW1\0": "an Arrow file",
    b"SQLite format 3\0": "an SQLite database",
    b"\x28\xb5\x2f\xfd": "a file that was compressed twice",
    b"\x1f\x8b": "a file that was compressed twice",
}
_ANY_BINARY_MAGIC = tuple(_BINARY_MAGICS)
_DESCRIPTIONS = {
    "model": "a gramloom model",
    "arpa": "an ARPA model",
    "kenlm-binary": "a KenLM binary model",
    "binary": SOME_BINARY_FILE,
    "tar": "a tar archive",
    "zip": "a zip archive or an Office document",
    "parquet": "a Parquet file",
}
_ZEROS = re.compile(b"\0+")
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ESCAPE_SCHEMES = ("charmap", "idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7")
"""Python offers these as text encodings, but no file of text is saved in them, and some take quadratic time."""
_CONTROL_BYTES = bytes([*range(1, 8), *range(14, 26)])
_CONTROL_CHARACTER = re.compile("[\x00-\x07\x0e-\x19]")
_ARPA_HEADER = re.compile(r"(?:^|[\r\n\ufeff])[ \t]*\\data\\\s*[\r\n][ \t]*ngram\s+\d+\s*=")


def recognise(head: bytes) -> FileKind:
    """The kind of file that starts with these bytes, after any decompression."""
    head = head[:HEAD_BYTES]
    if head.startswith(MODEL_MAGIC):
        return "model"
    if head.startswith(_KENLM_MAGIC):
        return "kenlm-binary"
    if container_of(head) or head.startswith(_ANY_BINARY_MAGIC):
        return "binary"
    encoding = marked_encoding(head) or wide_encoding(head)
    if encoding is None and _is_binary(head):
        return "binary"
    return "arpa" if starts_arpa(head.decode(encoding or "latin-1", "replace")) else "text"


def container_of(head: bytes) -> Literal["tar", "zip", "parquet"] | None:
    """The kind of a binary file that may hold text."""
    if head.startswith(_TAR_MAGICS, _TAR_MAGIC_PLACE):
        return "tar"
    if head.startswith(_ZIP_MAGICS):
        return "zip"
    # The magic is followed by the header of a page, or by the footer of a file without one. Both start with byte 21.
    return "parquet" if head.startswith(_PARQUET_MAGIC + b"\x15") else None


def describe_unreadable(head: bytes) -> str | None:
    """What the file is, if its own bytes are not running text."""
    kind = recognise(head)
    if kind != "binary":
        return _DESCRIPTIONS.get(kind)
    named = (name for magic, name in _BINARY_MAGICS.items() if head.startswith(magic))
    return next(named, _DESCRIPTIONS.get(container_of(head) or kind))


def starts_arpa(text: str) -> bool:
    """Whether an ARPA header comes early in this text. A preamble may stand before it."""
    return text.find("\\", 0, HEAD_BYTES) >= 0 and _ARPA_HEADER.search(text, 0, HEAD_BYTES) is not None


def text_encoding(name: str) -> str:
    """Python's own name for an encoding that the user gave. A codec that is no character set is refused."""
    try:
        if (known := codecs.lookup(name).name) not in _ESCAPE_SCHEMES and "a".encode(known):
            return known
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(
        f"unknown encoding {name!r}. Give --encoding a name such as utf-8, windows-1252 or utf-16-le.", field="encoding"
    )


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    return None


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, where that is beyond doubt: the text decodes cleanly and is mostly ASCII."""
    head = head[:4096]
    if b"\0" not in head:
        return None
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeDecodeError:
            continue
        if len(text.encode("ascii", "ignore")) > 0.6 * len(text) and not _CONTROL_CHARACTER.search(text):
            return encoding
    return None


def _is_binary(head: bytes) -> bool:
    """A few zero bytes, or runs of them, leave a file of lines a text with stray bytes in it."""
    faults = sum(head.count(byte) for byte in _CONTROL_BYTES if byte in head)
    if b"\0" in head:
        head, runs = _ZEROS.subn(b"", head)
        undecodable = len(head) - len(head.decode(errors="ignore").encode())
        if b"\n" not in head or undecodable > 2 + len(head) // 10:
            return True
        faults += runs
    return faults > 2 + len(head) // 50
