import bz2
import codecs
import gzip
import io
import lzma
import sys
from pathlib import Path

import pytest

from gramloom import InputError
from gramloom.text import files
from gramloom.text.files import corpus_files, open_binary, read_blocks, read_lines, read_text, source_name
from gramloom.text.recognition import MODEL_MAGIC, recognise
from tests.models.text.reading import zstd

TEXT = "the café opens\n\non tuesday \U0001f600\nand shuts\n"
ARPA = b"made by a tool\n\n\\data\\\nngram 1=2\n\n\\1-grams:\n-1\ta\n-1\t</s>\n\n\\end\\\n"
KENLM = b"mmap lm http://kheafield.com/code format version 5\n\0"

SAVED = {
    "clean": TEXT.encode(),
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "utf-16-le": codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "utf-16-le without a mark": TEXT.encode("utf-16-le"),
    "utf-16-be without a mark": TEXT.encode("utf-16-be"),
    "utf-32-be without a mark": TEXT.encode("utf-32-be"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT[:-1].encode(),
    "dos end of file": TEXT.encode() + b"\x1a",
    "joined with cat": TEXT.replace("and", "\ufeffand").encode("utf-8-sig"),
    "gzip": gzip.compress(TEXT.encode()),
    "gzip in two members": gzip.compress(TEXT[:5].encode()) + gzip.compress(TEXT[5:].encode()),
    "zstd in two frames": zstd.compress(TEXT[:5].encode()) + zstd.compress(TEXT[5:].encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz of utf-16": lzma.compress(TEXT.encode("utf-16")),
}


class Trickle:
    """A pipe: it cannot seek, and gives a byte at a time."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def read(self, size=-1):
        return self._file.read(1)


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_clean_text(form, tmp_path):
    path = tmp_path / "any-name"
    path.write_bytes(SAVED[form])
    assert read_text(path) == TEXT
    assert read_text(Trickle(SAVED[form])) == TEXT


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("size", [16, 17, 19])
def test_blocks_hold_whole_lines_wherever_the_bytes_are_cut(form, size, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", size)
    blocks = list(read_blocks(io.BytesIO(SAVED[form])))
    assert "".join(blocks) == TEXT
    assert len(blocks) > 1
    assert all(block.endswith("\n") for block in blocks)


def test_lines_end_only_at_line_ends():
    assert list(read_lines(io.BytesIO("a\x85b\u2028c\x0cd\n\ne".encode()))) == ["a\x85b\u2028c\x0cd", "", "e"]


def test_an_empty_file_has_no_line():
    assert list(read_lines(io.BytesIO(b""))) == list(read_lines(io.BytesIO(codecs.BOM_UTF8))) == []


@pytest.mark.parametrize("dash", ["-", Path("-")])
def test_a_dash_is_standard_input(monkeypatch, dash):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert (read_text(*corpus_files([dash])), source_name(dash)) == (TEXT, "standard input")


def test_a_callers_file_stays_open_and_its_errors_stay_its_own():
    file = io.BytesIO(SAVED["gzip"])
    with pytest.raises(EOFError), open_binary(file):
        raise EOFError
    assert not file.closed


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [16, 1 << 20])
def test_a_legacy_encoding_is_reported_with_its_line_and_the_cure(line_end, size, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", size)
    data = f"one line{line_end * 11}\xe9t\xe9".encode("cp1252")
    with pytest.raises(InputError, match=r"line 12: .*--encoding"):
        read_text(io.BytesIO(data))
    assert read_text(io.BytesIO(data), encoding="windows-1252").endswith("\n\xe9t\xe9\n")


def test_a_byte_order_mark_outranks_the_named_encoding():
    assert read_text(io.BytesIO(SAVED["utf-16-be"]), encoding="latin-1") == TEXT


@pytest.mark.parametrize("encoding", ["klingon", "hex", "", "idna", "Punycode", "unicode_escape", "rot13", "undefined"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="unknown encoding") as raised:
        read_text(io.BytesIO(b"a"), encoding=encoding)
    assert raised.value.field == "encoding"


def test_doubtful_utf16_is_not_guessed():
    text = "\u043f\u0440\u0438\u0432\u0435\u0442 \u043c\u0438\u0440\n"
    with pytest.raises(InputError, match="--encoding utf-16-le"):
        read_text(io.BytesIO(text.encode("utf-16-le")))
    assert read_text(io.BytesIO(text.encode("utf-16-le")), encoding="utf-16-le") == text


def test_binary_data_late_in_a_file_is_found():
    with pytest.raises(InputError, match="line 50001: a zero byte"):
        read_text(io.BytesIO(b"a b\n" * 50_000 + b"\0\0"))


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz of utf-16", "zstd in two frames"])
def test_truncated_and_damaged_archives_are_reported(form):
    data = SAVED[form]
    with pytest.raises(InputError, match="truncated"):
        read_text(io.BytesIO(data[:-9]))
    with pytest.raises(InputError, match="damaged"):
        read_text(io.BytesIO(data[:12] + bytes(255 - byte for byte in data[12:]) * 20))


def test_text_that_starts_like_bzip2_is_text():
    assert read_text(io.BytesIO(b"BZh9 is a postcode")) == "BZh9 is a postcode\n"


def test_what_cannot_be_read_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="a path or an open file"):
        read_text(b"a")


@pytest.mark.parametrize(
    ("head", "kind"),
    [
        (MODEL_MAGIC + bytes(20), "model"),
        (KENLM, "kenlm-binary"),
        (ARPA, "arpa"),
        (ARPA.decode().replace("\n", "\r").encode("utf-16"), "arpa"),
        (ARPA[ARPA.index(b"\\") :].decode().encode("utf-8-sig"), "arpa"),
        (b"an ARPA file starts with\n\\data\\\nand goes on", "text"),
        (b"caf\xe9", "text"),
        (b"", "text"),
        (b"%PDF-1.7\n", "binary"),
        (b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0", "binary"),
    ],
)
def test_files_are_recognised_by_their_first_bytes(head, kind):
    assert recognise(head) == kind


@pytest.mark.parametrize(("data", "name"), [(MODEL_MAGIC, "a gramloom model"), (KENLM, "a KenLM binary")])
def test_a_model_given_as_text_is_named(data, name):
    with pytest.raises(InputError, match=name):
        read_text(io.BytesIO(data), encoding="latin-1")


def test_folders_are_walked_in_order_and_strays_are_skipped(tmp_path):
    content = {"b.txt": b"b", "a/2.gz": SAVED["gzip"], "a/1": SAVED["utf-16-le"], ".git/config": b"x"}
    for name, data in (content | {"a/photo": b"\x89PNG\0", "lm.arpa": ARPA, "old.glm": MODEL_MAGIC}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    warnings = []
    assert corpus_files([tmp_path, "-"], warnings.append) == [*(tmp_path / n for n in ("a/1", "a/2.gz", "b.txt")), "-"]
    [warning] = warnings
    for stray in (".git (hidden)", "photo (a binary file)", "lm.arpa (an ARPA model)", "old.glm (a gramloom model)"):
        assert stray in warning


def test_a_missing_corpus_and_an_empty_folder_are_errors(tmp_path):
    with pytest.raises(InputError, match="no such file or folder"):
        corpus_files([tmp_path / "absent"])
    with pytest.raises(InputError, match="holds no text file"):
        corpus_files(tmp_path)
