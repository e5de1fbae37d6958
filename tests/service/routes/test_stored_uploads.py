"""/v1/perplexity takes corpora as they are stored, and gives a row for each document if asked."""

import gzip
from dataclasses import asdict

import pytest

from gramloom_service import Limits
from gramloom_service.schemas.replies import DocumentPerplexitiesReply
from tests.models.text.reading import named_file, zstd
from tests.models.text.stored_forms import IDS, SENTENCES, TEXTS, json_lines, parquet, tar, zipped
from tests.service.calls import ok, problem

PLAIN, MANIFEST = "\n".join(SENTENCES).encode(), TEXTS["manifest"].encode()


def upload(api, data, **query):
    return api.post("/v1/perplexity", content=data, params=query)


def test_each_stored_form_gives_the_plain_texts_result(api):
    expected = ok(upload(api, PLAIN))["logprob"]
    forms = [MANIFEST, TEXTS["csv"].encode(), TEXTS["Kaldi"].encode(), parquet(), zstd.compress(PLAIN)]
    for data in [*forms, gzip.compress(tar({"a.parquet": parquet()})), zipped({"a.txt": PLAIN})]:
        assert ok(upload(api, data))["logprob"] == expected
    note = ok(upload(api, MANIFEST))["warnings"][0]
    assert "?field=line" in note
    assert "--" not in note


@pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")
def test_by_document_gives_the_librarys_rows_a_line_each(api, model):
    response = upload(api, MANIFEST, by_document=True, log_base="10")
    rows = model.perplexity(named_file(MANIFEST, "the upload"), by_document=True, log_base=10)
    assert ok(response)["documents"] == list(map(asdict, rows))
    assert [row.id for row in DocumentPerplexitiesReply.model_validate_json(response.content).documents] == IDS
    assert len(response.text.splitlines()) == len(IDS) + 2


def test_a_late_fault_still_sets_the_status_and_names_the_query_that_goes_on(api):
    data = json_lines([{"text": "the ship", "spare": "x" * 5000}] * 300).encode() + b"{cut\n"
    refusal = problem(upload(api, data, by_document=True), 422)
    assert "line 301" in refusal["detail"]
    assert "?skip_bad_lines=true" in refusal["detail"]
    assert len(ok(upload(api, data, by_document=True, skip_bad_lines=True))["documents"]) == 300
    assert problem(upload(api, data, field="said"), 422)["field"] == "field"


def test_a_streamed_reply_gives_its_place_back(make_api, ngram_path):
    api = make_api(ngram_path, limits=Limits(max_uploads=1))
    assert [upload(api, PLAIN, by_document=True).status_code for _ in range(2)] == [200, 200]


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (tar({"a.gz": gzip.compress(b"a b\n" * 50_000)}), "max_upload_size"),
        (zipped({"a.txt": b"a b\n" * 50_000}), "max_upload_size"),
        (parquet([{"text": "a b " * 200}] * 200), "max_upload_size"),
        (tar({"a.gz": gzip.compress(b"a b " * 1000)}), "max_body_size"),
        (parquet([{"text": "a b " * 1000}]), "max_body_size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_limits_hold_inside_archives_and_parquet(make_api, ngram_path, data, limit):
    api = make_api(ngram_path, limits=Limits(max_upload_size=100_000, max_body_size=2000))
    assert problem(upload(api, data), 413)["limit"] == limit
