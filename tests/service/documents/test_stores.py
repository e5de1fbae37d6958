"""The one suite that both stores pass."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gramloom_service import Limits
from gramloom_service.documents.opening import open_store
from gramloom_service.documents.store import PAGE_BYTES, PAGE_UTTERANCES, START, DocumentFull
from tests.service.calls import listed, read


@pytest.fixture
def make_store(store_url):
    opened = []

    def make(**limits):
        opened.append(open_store(store_url, Limits(**limits)))
        return opened[-1]

    yield make
    for store in opened:
        store.close()


@pytest.fixture
def store(make_store):
    return make_store()


def fill(store, document, *texts):
    """Each text under its own first letter. Gives the mark after each."""
    return [store.write(document, text[0], text).end for text in texts]


def test_an_unknown_document_is_empty(store, document):
    assert read(store, document) == (0, [], START, 0)
    assert listed(store, document) == listed(store, document, delete=True) == []


def test_utterances_keep_their_order_and_outlive_the_connection(make_store, document):
    fill(make_store(), document, "zebra", "apple", "mango")
    assert listed(make_store(), document) == [("z", "zebra"), ("a", "apple"), ("m", "mango")]


@pytest.mark.parametrize("text", ["", "0123", "a\0b", "é 語 🙂", "one\ntwo\r\n", "'); DROP TABLE utterances; --"])
def test_text_and_ids_come_back_exactly(store, document, text):
    for utterance in ("0", "length", "t:0", "é*"):
        store.write(document, utterance, text)
    assert listed(store, document) == [(utterance, text) for utterance in ("0", "length", "t:0", "é*")]


def test_a_reader_that_is_behind_gets_only_what_it_lacks(store, document):
    first, _, third = fill(store, document, "a", "b", "c")
    assert read(store, document, first) == (1, ["b", "c"], third, 3)
    assert read(store, document, third) == (3, [], third, 3)


def test_reading_stops_before_a_named_utterance(store, document):
    first, _, third = fill(store, document, "a", "b", "c")
    assert read(store, document, third, before="b") == (0, ["a"], first, 3)
    assert read(store, document, third, before="a") == (0, [], START, 3)
    assert read(store, document, third, before="absent") == (3, [], third, 3)


@pytest.mark.parametrize(
    ("text", "count"), [("a", PAGE_UTTERANCES + 2), ("a" * (PAGE_BYTES // 2), 4)], ids=["many", "long"]
)
def test_a_long_document_is_read_in_pages_that_start_again_after_a_correction(store, document, text, count):
    for number in range(count):
        store.write(document, str(number), text)
    first = store.read(document)
    assert (first.start, first.end.length, first.last) == (0, count - 2, False)
    rest = store.read(document, first.end)
    assert (rest.start, len(rest.utterances), rest.last) == (count - 2, 2, True)
    store.write(document, "0", "b" * len(text))
    again = store.listing(document, first.end, delete=True)
    assert (again.start, again.utterances[0], again.last) == (0, ("0", "b" * len(text)), False)
    assert len(listed(store, document, delete=True)) == count
    assert listed(store, document) == []


def test_the_same_write_again_changes_nothing(store, document):
    marks = fill(store, document, "a", "b")
    assert fill(store, document, "a", "b") == marks
    assert read(store, document, marks[1]) == (2, [], marks[1], 2)


def test_a_correction_keeps_its_place_and_outdates_the_marks_that_cover_it(store, document):
    first, second, third = fill(store, document, "a", "b", "c")
    assert store.write(document, "b", "better").total == 3
    assert read(store, document, first)[:2] == (1, ["better", "c"])
    assert read(store, document, second)[:2] == read(store, document, third)[:2] == (0, ["a", "better", "c"])


def test_a_mark_does_not_survive_deletion_and_reuse_of_the_id(store, document):
    (old,) = fill(store, document, "old")
    assert listed(store, document, delete=True) == [("o", "old")]
    assert store.write(document, "x", "late", after=old) is None
    assert listed(store, document) == []
    fill(store, document, "other")
    assert read(store, document, old)[:2] == (0, ["other"])


def test_a_conditional_write_fails_once_another_has_come_first(store, document):
    first = store.write(document, "a", "a", after=START).end
    assert store.write(document, "b", "b", after=START) is None
    assert store.write(document, "c", "c", after=first).total == 2
    assert store.write(document, "b", "b", after=first) is None
    assert store.write(document, "c", "again", after=first).total == 2
    assert listed(store, document) == [("a", "a"), ("c", "again")]


def test_concurrent_writers_with_repeats_leave_each_utterance_once(make_store, document):
    def write(writer):
        store = make_store()
        for number in range(15):
            store.write(document, f"{writer % 3}-{number}", "text")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write, range(6)))
    ids = [utterance for utterance, _ in listed(make_store(), document)]
    for writer in "012":
        assert [name for name in ids if name[0] == writer] == [f"{writer}-{number}" for number in range(15)]


def test_the_cap_on_bytes_refuses_growth_but_not_a_shorter_correction(make_store, document):
    store = make_store(max_document_size=10)
    fill(store, document, "aéé", "bbbbb")
    for utterance, text in (("c", "c"), ("b", "bbbbbb")):
        with pytest.raises(DocumentFull, match="max_document_size"):
            store.write(document, utterance, text)
    assert listed(store, document) == [("a", "aéé"), ("b", "bbbbb")]
    fill(store, document, "b", "cccc")
    assert read(store, document)[1] == ["aéé", "b", "cccc"]


def test_the_cap_on_utterances_still_allows_corrections(make_store, document):
    store = make_store(max_utterances=2)
    fill(store, document, "a", "b")
    with pytest.raises(DocumentFull, match="max_utterances"):
        fill(store, document, "c")
    assert store.write(document, "b", "better").total == 2


def test_an_idle_document_expires_and_its_id_starts_afresh(make_store, document):
    store = make_store(document_expiry=0.05)
    (mark,) = fill(store, document, "a")
    time.sleep(0.1)
    assert read(store, document, mark) == (0, [], START, 0)
    assert listed(store, document) == []
    assert store.write(document, "b", "b").total == 1


@pytest.mark.parametrize("expiry", [3600, 0])
def test_reading_puts_off_expiry(make_store, document, expiry):
    patient, hasty = make_store(document_expiry=expiry), make_store(document_expiry=0.5)
    fill(hasty, document, "a")
    patient.read(document)
    time.sleep(0.6)
    hasty.tidy()
    assert listed(hasty, document) == [("a", "a")]
