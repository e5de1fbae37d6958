import pytest

from gramloom import InputError
from tests.models.transcripts.files import read, write

STM = """;; a comment
call A ann 0.10 2.50 <o,f0,female> good morning (uh)
call B bob 0.10 2.50 { hello / hi }
call A ann 2.5 4 <o,f0,female> IGNORE_TIME_SEGMENT_IN_SCORING
call A ann 4.00 6.25 <unk> bye
"""


def lists_named(folder, ids, files=None, **options):
    """The options name files of `files`."""
    write(folder, files or {})
    write(folder / "lists", {f"{name}.hyp": "a -1\n" for name in ids.split()})
    options = {name: folder / value if value in (files or ()) else value for name, value in options.items()}
    return read(*(folder / "lists" / f"{name}.hyp" for name in ids.split()), **options)


@pytest.mark.parametrize(
    ("ids", "documents"),
    [
        ("talk-000010-000250 talk-000260-000480 talk2-000000-000100", "talk talk talk2"),
        ("sw1-A_000098-001156 sw1-B_000098-001156", "sw1-A sw1-B"),
        ("meeting_0.5_2.25 meeting_3.0_10.5", "meeting meeting"),
        ("call_001_002 call_001_003 call_002_003 call_002_004", "call_001 call_001 call_002 call_002"),
        ("19-198-0001 103-1240-0000", "19-198 103-1240"),
    ],
)
def test_a_start_and_an_end_in_ids_are_not_part_of_the_document(tmp_path, ids, documents):
    assert [nbest.document for nbest in lists_named(tmp_path, ids)[0]] == documents.split()


def test_segments_give_the_documents_and_their_spoken_order(tmp_path):
    files = {"segments": "ann1 call 5 6\nann2 other 0 1\nbob1 call 1.5 3\n"}
    lists, _ = lists_named(tmp_path, "ann1 ann2 bob1", files, segments="segments")
    assert [(each.utterance, each.document) for each in lists] == [
        ("bob1", "call"),
        ("ann2", "other"),
        ("ann1", "call"),
    ]


@pytest.mark.parametrize("pattern", ["^[a-z]+", r"([a-z]+)\d"])
def test_a_pattern_gives_the_documents(tmp_path, pattern):
    lists, _ = lists_named(tmp_path, "talk1 talk2 call1", document_pattern=pattern)
    assert [nbest.document for nbest in lists] == ["talk", "talk", "call"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"document_pattern": "("}, "not a regular expression"),
        ({"document_pattern": "x"}, "finds no document in the id a"),
        ({"segments": "good"}, "the utterance a has no line"),
        ({"segments": "bad"}, "bad, line 1: expected an utterance, its recording"),
        ({"segments": "good", "document_pattern": "a"}, "only one"),
        ({"references": "stm"}, "a is no segment or recording of .*--segments"),
    ],
)
def test_lists_that_cannot_be_placed_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        lists_named(tmp_path, "a", {"good": "b call 0 1\n", "bad": "a call\n", "stm": STM}, **options)


@pytest.mark.parametrize(
    "ids",
    [
        "call-A_000010-000250 call-B_000010-000250 call-A_000400-000625",
        "ann-0000100-0002500 bob-0000100-0002500 call-0004000-0006250",
        "call_a_0.10_2.50 call_b_0.11_2.49 call_a_4.00_6.25",
    ],
)
def test_stm_segments_are_matched_by_the_times_in_ids(tmp_path, ids):
    lists, warnings = lists_named(tmp_path, ids, {"ref": STM}, references="ref")
    assert [nbest.reference for nbest in lists] == ["good morning (uh)", "{ hello / hi }", "<unk> bye"]
    assert all(nbest.sclite_reference for nbest in lists)
    assert not warnings


def test_stm_segments_are_matched_through_kaldis_segments_and_may_be_ignored(tmp_path):
    files = {"ref.stm": STM, "segments": "x call-A 2.5 4.0\ny call-A 4 6.25\n"}
    lists, [unused, ignored] = lists_named(tmp_path, "x y", files, references="ref.stm", segments="segments")
    assert [nbest.reference for nbest in lists] == [None, "<unk> bye"]
    assert "2 of the 3 references have no n-best list" in unused
    assert "1 of the 2 lists have no reference" in ignored


def test_a_list_for_a_whole_recording_takes_all_its_stm_segments(tmp_path):
    lists, _ = lists_named(tmp_path, "call-A call-B", {"ref": STM}, references="ref")
    assert [nbest.reference for nbest in lists] == ["good morning (uh) <unk> bye", "{ hello / hi }"]


def test_numbered_lists_take_their_speakers_stm_segments_in_order(tmp_path):
    lists, [warning] = lists_named(tmp_path, "bob-000 ann-000 ann-001", {"ref": STM}, references="ref")
    assert [nbest.reference for nbest in lists] == ["{ hello / hi }", "good morning (uh)", "<unk> bye"]
    assert "in order" in warning


@pytest.mark.parametrize("words", ["4 1 5 9 2", "dial a 1 2", "see article 5(2)"])
def test_kaldi_text_is_not_taken_for_stm_or_trn(tmp_path, words):
    [nbest], _ = lists_named(tmp_path, "u", {"ref": f"u {words}\n"}, references="ref")
    assert (nbest.reference, nbest.sclite_reference) == (words, False)
