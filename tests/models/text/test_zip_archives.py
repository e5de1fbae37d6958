import gzip
import os
import zipfile

import pytest

from gramloom import InputError
from gramloom.text import unpacking, zip_archives
from gramloom.text.files import as_they_arrive, corpus_files
from tests.models.text.reading import read
from tests.models.text.stored_forms import SENTENCES, parquet, zipped

DOCUMENTS = [["a b", "c"], ["d e"], ["f"]]
ONE_TEXT = {"a.txt": b"the ship sails\n" * 20}


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED])
def test_a_zip_archive_is_read_like_a_folder_and_nothing_is_written(method, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    (path := tmp_path / "corpus").write_bytes(zipped(method=method))
    documents, [_, skipped] = read(path)
    assert documents == DOCUMENTS
    for stray in (".hidden (hidden)", "clip.wav (a binary", "counts (a list of n-gram counts", "link (not a regular"):
        assert stray in skipped
    assert sorted(tmp_path.rglob("*")) == [path, tmp_path / "here"]


def test_a_zip_archive_may_come_from_a_source_that_cannot_seek():
    assert read(gzip.compress(zipped())).documents == DOCUMENTS
    reading, writing = os.pipe()
    os.write(writing, zipped())
    os.close(writing)
    assert [read(pipe).documents for pipe in as_they_arrive([f"/dev/fd/{reading}"])] == [DOCUMENTS]
    os.close(reading)


def test_parquet_inside_is_read_and_an_archive_inside_is_skipped():
    documents, [_, skipped] = read(zipped({"a.parquet": parquet(), "b.zip": zipped()}))
    assert documents == [SENTENCES]
    assert "b.zip (a zip archive" in skipped


def test_in_a_folder_only_an_archive_named_zip_is_read(tmp_path):
    for name in ("a.ZIP", "b.docx", "c.npz"):
        (tmp_path / name).write_bytes(zipped())
    warnings = []
    assert corpus_files(tmp_path, warnings.append) == [tmp_path / "a.ZIP"]
    assert "b.docx (a zip archive or an Office document), c.npz" in warnings[0]


def encrypted():
    data = bytearray(zipped(ONE_TEXT))
    flags = data.rindex(b"PK\x01\x02", 0, data.rindex(b"a.txt")) + 8
    data[flags] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (encrypted(), "a.txt is encrypted"),
        (zipped(ONE_TEXT, zipfile.ZIP_BZIP2), "a.txt is packed with bzip2"),
        (zipped({"[Content_Types].xml": b"<Types/>", "word/document.xml": b"<w/>"}), "an Office document"),
        (zipped({"mimetype": b"application/epub+zip", "a.xhtml": b"<html/>"}), "an e-book"),
        (zipped()[:-30], "truncated or damaged"),
        (zipped(ONE_TEXT, zipfile.ZIP_STORED).replace(b"ship", b"shop", 1), "a.txt: .* damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_cannot_be_read_says_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_the_limit_on_unpacking_is_for_all_members_together(monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    assert len(read(zipped({"0": b"a b\n" * 200_000})).documents) == 1
    with pytest.raises(InputError, match="unpacks to more than 1 MB and 200 times"):
        read(zipped(dict.fromkeys("01234", b"a b\n" * 200_000)))


def test_the_list_of_members_is_limited(monkeypatch):
    monkeypatch.setattr(zip_archives, "LONGEST_LISTING", 1 << 20)
    with pytest.raises(InputError, match="too many members: their list is over 1 MB"):
        read(zipped({f"{number:060000}": b"a\n" for number in range(20)}))
