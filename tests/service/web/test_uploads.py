"""/v1/perplexity takes text as users really save it."""

import bz2
import gzip
import lzma
import math
import unicodedata
import warnings
from dataclasses import asdict

import pytest

from gramloom_trainer import train
from tests.service.calls import ok, problem

SAVED_FORMS = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "joined gzip": lambda text: gzip.compress(text[:50].encode()) + gzip.compress(text[50:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.fixture(scope="module")
def text(sentences):
    return "\n".join([*sentences[:10], "", f"{sentences[0]} café", *sentences[:3], ""])


@pytest.fixture(scope="module")
def accented(text, tmp_path_factory):
    """A model that knows the accented word, so that misreading that word changes the result."""
    folder = tmp_path_factory.mktemp("accented")
    (folder / "corpus.txt").write_text(text, "utf-8")
    with warnings.catch_warnings(action="ignore"):
        train(folder / "corpus.txt", folder / "accented.glm", recipe="ngram", order=2, tune=False)
    return folder / "accented.glm"


def upload(api, data, headers=None, **query):
    return api.post("/v1/perplexity", content=data, params=query, headers=headers)


def near(result):
    return {name: pytest.approx(value) for name, value in asdict(result).items()}


def figures(response):
    return {name: value for name, value in ok(response).items() if name not in ("model", "log_base")}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_each_saved_form_gives_the_clean_result_as_a_body_and_as_a_form(make_api, accented, text, form):
    api, data = make_api(accented), SAVED_FORMS[form](text)
    clean = figures(upload(api, text.encode()))
    assert (clean["sentences"], clean["oovs"]) == (14, 0)
    assert figures(upload(api, data)) == clean
    assert figures(api.post("/v1/perplexity", files={"file": ("test.txt", data)})) == clean


@pytest.mark.parametrize(
    "options", [{}, {"cache": False}, {"text_mode": "prose"}, {"documents": "file"}, {"log_base": "10"}]
)
def test_query_options_are_the_librarys(api, model, text, options):
    text = text.replace("\n", " .\n", 3)  # or prose mode warns, in the words of each interface
    assert figures(upload(api, text.encode(), **options)) == near(model.perplexity(text, **options))


def test_content_encoding_gzip_is_undone_whatever_it_wraps(api, model, text):
    expected, header = near(model.perplexity(text)), {"content-encoding": "gzip"}
    assert figures(upload(api, SAVED_FORMS["joined gzip"](text), header)) == expected
    form = api.build_request("POST", "/v1/perplexity", files={"file": gzip.compress(text.encode())})
    header["content-type"] = form.headers["content-type"]
    assert figures(upload(api, gzip.compress(form.read()), header)) == expected


def test_an_upload_too_large_for_memory_is_read_whole(api, text):
    padded = text.replace("\n", " " * 400_000 + "\n").encode()
    assert len(padded) > 5 << 20
    assert math.isclose(ok(upload(api, padded))["logprob"], ok(upload(api, text.encode()))["logprob"])


def test_a_legacy_encoding_is_refused_with_the_query_that_mends_it(api, text):
    data = text.encode("windows-1252")
    detail = problem(upload(api, data), 422)["detail"]
    assert "line 12" in detail
    assert "?encoding=windows-1252" in detail
    assert figures(upload(api, data, encoding="windows-1252")) == figures(upload(api, text.encode()))


@pytest.mark.parametrize("encoding", ["idna", "punycode", "unicode_escape", "hex", "undefined", "klingon", "a\0"])
def test_only_real_text_encodings_are_accepted(server, text, encoding):
    assert problem(upload(server.http, text.encode(), encoding=encoding), 422)["field"] == "encoding"


def test_text_that_curl_stripped_of_line_ends_gets_a_warning(api, sentences):
    assert any("--data-binary" in warning for warning in ok(upload(api, " ".join(sentences).encode()))["warnings"])


@pytest.mark.parametrize(
    ("data", "headers", "status", "cause"),
    [
        (b"", {}, 422, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", {}, 422, "binary"),
        (b"\\data\\\nngram 1=3\n", {}, 422, "ARPA"),
        (gzip.compress(b"a b c\n" * 100)[:-12], {}, 422, "truncated"),
        (gzip.compress(b"a b c\n" * 100)[:-12], {"content-encoding": "gzip"}, 400, "cut short"),
        (b"a b c\n", {"content-encoding": "gzip"}, 400, "not gzip"),
        (b"a b c\n", {"content-encoding": "br"}, 415, "gzip"),
        (b"a b c\n", {"content-type": "multipart/form-data"}, 400, "boundary"),
        (b"a b c\n", {"content-type": "multipart/form-data; boundary=x"}, 400, "multipart"),
        (b"--x--\r\n", {"content-type": "multipart/form-data; boundary=x"}, 422, "required"),
        (
            b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\na b c\n',
            {"content-type": "multipart/form-data; boundary=x"},
            400,
            "cut short",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_upload_names_the_cause(api, data, headers, status, cause):
    assert cause in problem(upload(api, data, headers), status)["detail"]


def test_unknown_fields_are_refused_by_name(api):
    assert problem(upload(api, b"a", mode="prose"), 422)["field"] == "mode"
    assert problem(upload(api, b"a", text_mode="poetry"), 422)["field"] == "text_mode"
    assert problem(api.post("/v1/perplexity", files={"file": b"a"}, data={"cache": "false"}), 422)["field"] == "cache"
    assert problem(api.post("/v1/perplexity", files=[("file", b"a"), ("file", b"b")]), 422)["field"] == "file"


def test_a_body_that_spells_a_path_is_only_text(api, corpus_path):
    assert ok(upload(api, str(corpus_path).encode()))["words"] == 1
