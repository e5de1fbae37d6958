import gzip
import lzma
import tarfile

import pytest

from gramloom import InputError
from gramloom.text import tar_archives, unpacking
from gramloom.text.files import corpus_files
from tests.models.text.reading import read, zstd
from tests.models.text.stored_forms import tar


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, zstd.compress])
@pytest.mark.parametrize("form", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_an_archive_is_read_like_a_folder_and_nothing_is_written(pack, form, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    documents, [_, skipped] = read(pack(tar(form=form)))
    assert documents == [["a b", "c"], ["d e"], ["f"]]
    for stray in (".hidden (hidden)", "clip.wav (a binary", "counts (a list of n-gram counts", "link (not a regular"):
        assert stray in skipped
    assert list(tmp_path.rglob("*")) == [tmp_path / "here"]


def test_an_archive_in_a_folder_is_part_of_the_corpus(tmp_path):
    (tmp_path / "a.tgz").write_bytes(gzip.compress(tar()))
    assert corpus_files(tmp_path) == [tmp_path / "a.tgz"]


def test_an_archive_beside_other_files_brings_a_warning_that_they_may_be_its_copy(tmp_path):
    (tmp_path / "a.tar").write_bytes(tar())
    (tmp_path / "b.txt").write_text("a b\n")
    warnings = []
    assert len(corpus_files(tmp_path, warnings.append)) == 2
    assert "counts twice" in warnings[0]


def test_files_that_are_read_alike_share_a_note():
    members = {f"{number}.jsonl": b'{"text": "a"}\n' for number in range(30)}
    assert [note[:22] for note in read(tar(members)).warnings if "JSON" in note] == [
        "corpus/0.jsonl was rea",
        "30 files in all were r",
    ]


@pytest.mark.parametrize(
    "data", [tar()[:515], tar()[:1024], tar()[:1100], tar()[:1024] + b"x" + tar()[1025:], tar() * 2]
)
def test_an_archive_that_is_cut_or_damaged_is_never_read_in_part(data):
    with pytest.raises(InputError, match=r"truncated|damaged"):
        read(data)


def test_a_member_whose_text_is_not_found_is_skipped_with_its_fields():
    [warning] = read(tar({"a.jsonl": b'{"said": "a"}\n', "b.txt": b"b\n"})).warnings
    assert "corpus: a.jsonl (JSON Lines; to read it, give --field with one of 'said')" in warning


def test_a_members_bad_line_is_reported_under_its_name():
    with pytest.raises(InputError, match=r"corpus/a\.txt, line 2: a zero byte"):
        read(tar({"a.txt": b"a\nb\0\n"}))


@pytest.mark.parametrize("pack", [zstd.compress, lambda data: gzip.compress(tar({"a.gz": gzip.compress(data)}))])
def test_unpacking_stops_at_the_limit(pack, monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    assert len(read(pack(b"a b\n" * 1000)).documents[0]) == 1000
    with pytest.raises(InputError, match="unpacks to more than 1 MB and 200 times"):
        read(pack(b"a b\n" * 1_000_000))


def test_members_are_limited(monkeypatch):
    monkeypatch.setattr(tar_archives, "MOST_MEMBERS", 3)
    with pytest.raises(InputError, match="more than 3 members"):
        read(tar())
