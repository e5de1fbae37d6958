"""Each way of storing one corpus gives its sentences, and what is in doubt is said."""

import gzip
import json
import sys

import pytest

from gramloom import InputError, ResourceError
from gramloom.text import files
from tests.models.text.reading import ids_of, read
from tests.models.text.stored_forms import IDS, RECORDS, SENTENCES, TEXTS, json_lines, parquet, table

SAVED = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: f"\n{text}\n \n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", TEXTS)
def test_each_stored_form_gives_the_sentences_and_ids_with_one_note(form):
    for how, save in SAVED.items():
        documents, [note] = read(save(TEXTS[form]))
        assert documents == [SENTENCES], how
        assert "--field" in note
    assert ids_of(TEXTS[form]) == IDS


@pytest.mark.parametrize("form", TEXTS)
def test_records_may_be_cut_anywhere_between_blocks(form, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 23)
    assert read(TEXTS[form]).documents == [SENTENCES]


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False, "row_group_size": 2, "compression": "zstd"}])
def test_parquet_is_read_from_a_path_a_stream_or_a_compressed_file(options, tmp_path):
    data = parquet(**options)
    (tmp_path / "a").write_bytes(data)
    (tmp_path / "b").write_bytes(gzip.compress(data))
    for source in (data, tmp_path / "a", tmp_path / "b"):
        assert read(source).documents == [SENTENCES]
    assert ids_of(data) == IDS


def test_parquet_that_cannot_be_read_says_why(monkeypatch):
    with pytest.raises(InputError, match="truncated or damaged"):
        read(parquet()[:-20])
    with pytest.raises(InputError, match="'duration' is not text"):
        read(parquet(), field="duration")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ResourceError, match=r"gramloom\[parquet\]"):
        read(parquet())


def test_parquet_may_have_empty_rows_and_any_spelling_of_its_columns_name():
    rows = [{"\ufeffSentence ": text} for text in (None, "", *SENTENCES, " ", None)]
    assert read(parquet(rows)).documents == [SENTENCES]


def test_a_parquet_column_of_lists_is_refused_under_its_own_name():
    with pytest.raises(InputError, match="'text' holds a list in each row"):
        read(parquet([{"text": ["a", "b"]}]))


UNNAMED = [{"n": number, "said": text, "meant": text.upper()} for number, text in enumerate(SENTENCES)]


@pytest.mark.parametrize(
    "content", [json_lines(UNNAMED), parquet(UNNAMED), table([each.values() for each in UNNAMED], tuple(UNNAMED[0]))]
)
def test_a_field_that_is_not_plain_to_see_is_asked_for(content):
    for field in (None, "sayd"):
        with pytest.raises(InputError, match=r"'n', 'said', 'meant'.*--field") as raised:
            read(content, field=field)
        assert raised.value.field == "field"
    assert read(content, field="Said") == ([SENTENCES], [])
    assert read(content, field=2).documents == [SENTENCES]


def test_columns_without_a_header_are_listed_by_number():
    content = "".join(f"LJ001-{number:04}|{text}|{text}!\n" for number, text in enumerate(SENTENCES[:4]))
    with pytest.raises(InputError, match=r"2 \('the café opens'\), 3 \("):
        read(content)
    assert read(content, field="2") == ([SENTENCES[:4]], [])


@pytest.mark.parametrize("store", [json_lines, parquet])
def test_a_nested_field_is_named_with_dots(store):
    content = store([{"pair": {"de": "ja", "en": text}} for text in SENTENCES])
    assert read(content, field="pair.en").documents == [SENTENCES]


def test_a_nested_text_is_asked_for_if_two_have_its_name():
    with pytest.raises(InputError, match=r"'source\.text', 'target\.text'"):
        read(json_lines([{"source": {"text": "ja"}, "target": {"text": "yes"}}]))


def test_a_header_above_two_columns_of_sentences_is_seen():
    with pytest.raises(InputError, match="'source', 'target'"):
        read("source\ttarget\n" + "ein Schiff\ta ship\n" * 4)


def test_a_csv_file_of_one_column_and_no_header_loses_its_quotes():
    assert read(table([[text] for text in SENTENCES], None), name="a.csv").documents == [SENTENCES]


def test_the_note_names_a_second_field_that_could_be_the_text():
    [note] = read(json_lines([{"raw_text": "A!", "text": "a"}])).warnings
    assert "in 'text' and not 'raw_text'" in note


def test_a_table_of_one_column_is_known_by_its_name():
    content = table([[text] for text in SENTENCES], ["text"])
    assert read(content, name="a.CSV").documents == [SENTENCES]
    assert read(f"A title\n\n{content}", name="a.csv").documents == [SENTENCES]
    documents, [warning] = read(content, name="a.txt")
    assert documents[0][0] == "text"
    assert "--field text" in warning


def test_a_field_inside_a_list_takes_every_item():
    content = json.dumps({"version": 1, "data": [{"text": text} for text in SENTENCES]})
    assert read(content, field="data.text").documents == [SENTENCES]


def test_lines_of_bare_strings_are_json_only_if_the_name_says_so():
    content = json_lines(SENTENCES)
    assert read(content, name="a.jsonl").documents == read(json.dumps(SENTENCES)).documents == [SENTENCES]
    assert read(content).documents == [content.splitlines()]


def test_any_file_can_be_read_as_plain_text():
    for content in TEXTS["manifest"], TEXTS["csv"], TEXTS["Kaldi"], "a\t1\nb\t2\nc\t3\n":
        assert read(content, field="line") == ([content.splitlines()], [])


def test_a_field_does_not_stop_a_plain_file_beside_the_records():
    documents, [warning] = read("a b\na c\n", field="said")
    assert documents == [["a b", "a c"]]
    assert "plain text" in warning


ARTICLES = [["a b", "c d"], ["e"], ["f, g", "h"]]
ARTICLE_ROWS = [(f"d{number}", "\n".join(lines)) for number, lines in enumerate(ARTICLES)]


@pytest.mark.parametrize(
    "content",
    [
        json_lines([{"text": text} for _, text in ARTICLE_ROWS]),
        parquet([{"text": text} for _, text in ARTICLE_ROWS]),
        table(ARTICLE_ROWS, ("id", "text")),
        table(ARTICLE_ROWS, ("id", "text"), delimiter="\t"),
    ],
)
def test_records_of_several_sentences_are_documents(content):
    documents, [note] = read(content)
    assert documents == ARTICLES
    assert "a document a record" in note
    assert len(read(content, documents="file").documents) == 1


def test_the_user_can_say_where_documents_end():
    content = json_lines([{"text": text} for text in ("a", None, "b", "c")])
    assert read(content).documents == [["a", "b", "c"]]
    assert read(content, documents="blank-line").documents == [["a"], ["b", "c"]]
    assert read(content, documents="record").documents == read("a\nb\n\nc", documents="record").documents
    assert read(content, documents="record").documents == [["a"], ["b"], ["c"]]


def test_records_of_prose_are_split_but_never_joined():
    content = json_lines([{"text": text} for text in ("no stop", "One. Two", "three")])
    assert read(content, "prose").documents == [["no stop", "One.", "Two", "three"]]


def test_a_cell_may_be_longer_than_the_csv_modules_own_limit():
    lines = ["a b c"] * 30_000
    assert read(table([("d1", "\n".join(lines))], ("id", "text"))).documents == [lines]


@pytest.mark.parametrize(
    ("form", "line", "cause"),
    [
        ("manifest", b'{"id": "x", "text": "cut', "not a JSON object"),
        ("manifest", b'{"id": "x"}', "no field 'text'"),
        ("manifest", b'{"text": ["a", "b"]}', "a list"),
        ("manifest", b'{"text": "half \\ud83d"}', "surrogate"),
        ("manifest", b'{"text": "a\0"}', "zero byte"),
        ("csv", b"x9,1,one, two", "4 cells"),
        ("csv", b'x9,1,"one" two', "quotes"),
        ("csv", b"x9,1,caf\xc3", "cut short"),
        ("Common Voice", b"ab\tx9", "2 cells"),
        ("Common Voice", b"ab\tx9\t1\tone\ttwo\t2\t", "7 cells"),
    ],
)
def test_a_bad_record_is_refused_with_its_line_or_skipped_and_counted(form, line, cause):
    lines = TEXTS[form].encode().splitlines()
    content = b"\n".join([*lines[:3], line, *lines[3:]])
    with pytest.raises(InputError, match=f"line 4: .*{cause}.*--skip-bad-lines"):
        read(content)
    documents, [_, warning] = read(content, skip_bad_lines=True)
    assert documents == [SENTENCES]
    assert warning.startswith("skipped 1 bad line of corpus. The first was line 4")


def test_a_quoted_tab_stays_in_its_cell_where_quotes_are_otherwise_text():
    content = TEXTS["Common Voice"] + 'ab\tx9\t1\t"one\ttwo"\t2\t\n'
    assert read(content).documents == [[*SENTENCES, "one\ttwo"]]


def test_a_late_line_without_an_id_does_not_lose_its_first_word():
    with pytest.raises(InputError, match="line 1201: 'hello' is no utterance id"):
        read("".join(f"u{number} a b\n" for number in range(1200)) + "hello there\n")


@pytest.mark.parametrize("content", [json.dumps(RECORDS, indent=1)[:-30], json.dumps(RECORDS)[:-1]])
def test_a_truncated_json_list_is_refused(content):
    with pytest.raises(InputError, match="JSON"):
        read(content)


@pytest.mark.parametrize(("value", "lines_allowed"), [("[],", 1000), (f'"{"a" * 97}",', 160)])
def test_a_json_value_over_many_lines_is_refused_if_it_is_too_large(value, lines_allowed):
    def content(lines):
        return '[\n{"text": "a"},\n{"text": "b", "more": [\n' + f"{value * 1000}\n" * lines + "0]}]\n"

    assert read(content(lines_allowed)).documents == [["a", "b"]]
    with pytest.raises(InputError, match=r"line 3: this JSON value has more than .* JSON Lines"):
        read(content(3 * lines_allowed))
