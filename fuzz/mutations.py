"""Small random changes to an input. The tests use only these; atheris uses them beside its own."""

import random
import re

_PIECE = re.compile(rb'"[^"\n]*"|[-+.\w\x80-\xff]+|\s|.', re.DOTALL)
_AWKWARD_TOKENS = (
    *(b"0", b"-1", b"-0.0", b"1e308", b"-1e308", b"-1e999", b"1e-999", b"nan", b"NaN", b"inf", b"-Infinity"),
    *(b"2147483648", b"9223372036854775808", b"9" * 400, b"9" * 4400, b"0x" + b"f" * 4400),
    *(b"null", b"true", b"[]", b"[[]]", b"{}", b'""', b"[" * 1100, b'"\\ud800"', b'"\\u0000"', b'"\\n"'),
    *(b"\r", b"\r\n", b"\n\n", b"\t", b"\0", b"\x1a", b"\xff", b"\xef\xbb\xbf", b"\xff\xfe", b"\x1f\x8b\x08"),
    *(character.encode() for character in "\xa0\x85\u2028\u0301\u0130\xb2\u0663\u2581"),
)
"""What breaks parsers: numbers at the edges of their types, deep nesting, and unusual characters."""


def mutated(data: bytes, seeds: list[bytes], chance: random.Random) -> bytes:
    """With one to three of its words, numbers, strings or marks replaced, added, removed or repeated."""
    pieces = _PIECE.findall(data) or [b""]
    for _ in range(chance.choice((1, 1, 2, 3))):
        place = chance.randrange(len(pieces))
        other = chance.choice(_AWKWARD_TOKENS if chance.random() < 0.6 else _PIECE.findall(chance.choice(seeds)))
        piece, stretch = pieces[place], b"".join(pieces[place : place + chance.randrange(30)])
        pieces[place] = chance.choice((other, other, other, other + piece, b"", stretch + piece, chance.randbytes(1)))
    return b"".join(pieces)
