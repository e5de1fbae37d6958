import pytest

from gramloom import InputError
from gramloom.text import files
from tests.models.text.reading import read

GOOD = "the café opens\n".encode() * 3


@pytest.mark.parametrize("size", [50, 1 << 20])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"a \0 b", "a zero byte"),
        (bytes(4096), "a zero byte"),
        (b"the caf\xc3", r"cut short.*\(bytes C3\)"),
        (b"so \xe2\x80 said", r"cut short.*\(bytes E2 80\)"),
        (b"it\x92s", r"a stray byte \(bytes 92\)"),
    ],
)
def test_a_stray_byte_is_reported_with_its_line_and_cause_or_skipped(line, cause, size, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", size)
    content = (GOOD + line + b"\n") * 2 + GOOD
    with pytest.raises(InputError, match=f"line 4: .*{cause}.*--skip-bad-lines") as raised:
        read(content)
    assert "--encoding" not in str(raised.value)
    documents, [warning] = read(content, skip_bad_lines=True)
    assert documents == [["the café opens"] * 9]
    assert warning.startswith("skipped 2 bad lines of corpus. The first was line 4")


def test_skipping_the_lines_of_another_encoding_says_what_would_keep_them():
    documents, [warning] = read("a\nthé\nété\n".encode("cp1252"), skip_bad_lines=True)
    assert documents == [["a"]]
    assert "--encoding windows-1252" in warning


def test_half_a_character_of_utf16_is_a_bad_line_too():
    content = "a\nb\ud83d\nc\n".encode("utf-16", "surrogatepass")
    with pytest.raises(InputError, match="line 2: this is not UTF-16-LE"):
        read(content)
    assert read(content, skip_bad_lines=True).documents == [["a", "c"]]
