import pytest

from gramloom import InputError
from gramloom.text import files, splitting
from gramloom.text.normalization import Normalization
from gramloom.text.prose import SentenceSplitter
from gramloom.text.reading import TextReader
from gramloom.text.records import layouts
from tests.models.text.reading import named_file, read


@pytest.fixture(params=[3, 7, 16, 1 << 20])
def _any_block_size(request, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", request.param)


@pytest.mark.usefixtures("_any_block_size")
def test_a_blank_line_ends_a_document_of_lines():
    text = "\n\nA b.\n c\n \t\n\xa0\nd\ne\n\n"
    assert read(text) == ([["A b.", " c"], ["d", "e"]], [])
    assert read(text, documents="file") == ([["A b.", " c", "d", "e"]], [])


@pytest.mark.usefixtures("_any_block_size")
def test_a_file_of_prose_is_one_document_of_unwrapped_sentences():
    text = "A Title\n\nIt was\nlate. Mr.\nBrown left.\n \n* * *\n\nThe\nend. Or not"
    paragraphs = [["A Title"], ["It was late.", "Mr. Brown left."], ["The end.", "Or not"]]
    assert read(text, "prose") == ([[sentence for each in paragraphs for sentence in each]], [])
    assert read(text, "prose", documents="blank-line") == (paragraphs, [])


def test_prose_without_blank_lines_still_streams(monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 50)
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 50)
    text = "runs on. It\n".join(["It\n", *[""] * 40]) + "runs on."
    assert read(text, "prose", documents="blank-line") == ([["It runs on."] * 41], [])
    monkeypatch.setattr(layouts, "BLOCK_BYTES", 50)
    assert len(list(TextReader(Normalization("prose")).passages([named_file(text)]))) > 4


@pytest.mark.parametrize(
    "marked",
    [
        "One.|Two?|Three!|Four",
        "Dr. Watson met Mrs. Hudson at St. Paul's.|They talked.",
        "John F. Kennedy and J. R. R. Tolkien wrote.|So did I.|Then we left.",
        "It cost 3.5 dollars.|4 people paid.",
        "The U.S. Army left the U.S.|It came back at 5 p.m. on Monday.",
        "See No. 5 and Fig. 2.|He said no.|Then he left.",
        '"Why?" he asked.|"Because."|(She smiled.)|Oh! what a day.',
        "\u201cGo.\u201d|\u201cNo.\u201d",
        "Apples, pears, etc. were sold, e.g. Bramleys.",
        "Wait... for it . . . now.|Done.",
        "1. Open the door.|2. Go in.",
        "all in lower case.|it still splits.|mr. smith agrees.",
        "Visit example.com today.|Or not.",
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_running_text_is_split_where_sentences_end(marked, version):
    assert SentenceSplitter(version, None).split(marked.replace("|", " ")) == marked.split("|")


@pytest.mark.parametrize("version", [1, 2])
def test_full_width_stops_and_sentence_markers_end_sentences(version):
    split_sentences = SentenceSplitter(version, None).split
    assert split_sentences("\u597d\u3002\u8d70\uff01") == ["\u597d\u3002", "\u8d70\uff01"]
    assert split_sentences("<s> a b </s>\n<s> c </s>") == ["a b", "c"]


def test_an_empty_source_has_no_passage():
    assert read("\n \n") == read("?!", "prose") == ([], [])


def test_a_blank_line_after_every_sentence_is_warned_of():
    [warning] = read("a b\n\n" * 5)[1]
    assert "--documents file" in warning
    assert read("a b\n\n" * 5, documents="file")[1] == []


@pytest.mark.parametrize(("text", "mode"), [("a b c " * 300, "lines"), ("It is so." * 3000, "prose")])
def test_one_very_long_line_is_warned_of(text, mode):
    [warning] = read(text, mode)[1]
    assert "--data-binary" in warning


def test_text_in_the_wrong_mode_is_warned_of():
    assert "--text lines" in read("no stop here\n" * 200, "prose")[1][0]
    assert "--text prose" in read(("It is so. " * 200 + "\n") * 2)[1][0]


@pytest.mark.parametrize(
    "text", ["a b\nmr. lane left\nc d", "a b\nit cost 3.50\nor approx. four", "a b\n" * 40 + "Why?"]
)
def test_a_stray_full_stop_does_not_hide_that_lines_were_joined(text):
    [warning] = read(text, "prose").warnings
    assert "--text lines" in warning


def test_an_arpa_file_is_not_a_corpus():
    with pytest.raises(InputError, match="is an ARPA model"):
        read("\\data\\\nngram 1=1\n\n\\1-grams:\n-1\ta\n\\end\\\n")


@pytest.mark.parametrize("options", [{"text_mode": "verse"}, {"documents": "page"}])
def test_bad_options_name_their_field(options):
    with pytest.raises(InputError) as raised:
        read("a", **options)
    assert [raised.value.field] == list(options)
