"""`Client`, on a real server, with a network that loses things."""

import gzip
import io
import math
import subprocess
import sys

import httpx
import numpy as np
import pytest

import gramloom_service
from gramloom_service import Client, ServiceError


class Lossy(httpx.HTTPTransport):
    """Delivers every request, and answers the first few with these mishaps in place of the reply."""

    def __init__(self, *mishaps):
        super().__init__()
        self.mishaps, self.requests = list(mishaps), []

    def handle_request(self, request):
        self.requests.append(request)
        response = super().handle_request(request)
        if not self.mishaps:
            return response
        response.close()
        mishap = self.mishaps.pop(0)
        if isinstance(mishap, Exception):
            raise mishap
        return httpx.Response(mishap, text="<h1>A proxy's page</h1>")


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


def test_the_public_names_are_these():
    assert gramloom_service.__all__ == ["Client", "Limits", "ServiceError", "create_app"]
    assert all(getattr(gramloom_service, name).__name__ == name for name in gramloom_service.__all__)


def test_importing_the_client_loads_neither_the_server_nor_numpy():
    script = "import sys; from gramloom_service import Client; print({'fastapi', 'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_scoring_replies_are_typed_records(client, model, sentences):
    client.wait_until_ready()
    (scored,) = client.score(sentences[:1], tokens=True, log_base=10).sentences
    assert scored.logprob == model.score(sentences[:1], log_base=10)[0].logprob
    assert scored.tokens[-1].word == "</s>"
    assert client.probability(top_k=2).top[1].word == model.probability(top_k=2).top[1].word
    hypotheses = [{"text": sentences[0], "acoustic": np.float32(-900)}, {"text": sentences[1], "acoustic": -1}]
    assert [entry.index for entry in client.rescore(hypotheses).hypotheses] == [1, 0]
    (described,) = client.models()
    assert client.reload(described.name).checksum == described.checksum == model.checksum


def test_a_fragment_is_scored_with_its_ngram_lengths(client, model, sentences):
    options = {"tokens": True, "bos": False, "eos": False}
    (scored,), (expected,) = client.score(sentences[:1], **options).sentences, model.score(sentences[:1], **options)
    assert scored.logprob == expected.logprob
    assert [token.ngram_length for token in scored.tokens] == [token.ngram_length for token in expected.tokens]


def test_documents_with_awkward_ids_can_be_corrected_read_and_deleted(client):
    name = "a?b#c%2F.é"
    utterance = client.score(["wrong"], document=name, append=True).utterance
    assert client.put_utterance(name, utterance, "right").document.utterance_count == 1
    with pytest.raises(ServiceError, match="dots alone"):
        client.put_utterance(name, "..", "text")
    assert [entry.text for entry in client.delete_document(name).utterances] == ["right"]
    assert client.document(name).utterances == []


def test_perplexity_takes_text_paths_and_files_and_sends_them_whole_again(server, model, sentences, tmp_path):
    text = "\n".join(sentences)
    (tmp_path / "test.gz").write_bytes(gzip.compress(text.encode()))
    for source in (text, text.encode(), tmp_path / "test.gz", io.BytesIO(text.encode())):
        with Client(server.url, transport=Lossy(503)) as client:
            assert client.perplexity(source, cache=False).perplexity == model.perplexity(text, cache=False).perplexity


def test_perplexity_by_document_gives_a_row_for_each_record(server, model):
    table = "id,said\nu1,the ship\nu2,a,b\nu3,\n"
    with Client(server.url) as client:
        reply = client.perplexity(table, by_document=True, field="said", skip_bad_lines=True)
    expected = {"u1": model.perplexity("the ship").perplexity, "u3": None}
    assert {row.id: row.perplexity for row in reply.documents} == pytest.approx(expected)
    assert "skipped 1 bad line" in reply.warnings[0]


def test_an_append_whose_replies_are_lost_counts_once_with_the_first_answer(server, model, document, sentences):
    network = Lossy(httpx.ReadTimeout("lost"), 502)
    with Client(server.url, transport=network) as client:
        reply = client.score(sentences[:1], document=document, append=True)
        assert len(network.requests) == 3
        assert reply.sentences[0].logprob == pytest.approx(model.score(sentences[:1])[0].logprob)
        assert [entry.utterance for entry in client.document(document).utterances] == [reply.utterance]


def test_giving_up_tells_the_id_with_which_to_try_again(server, document):
    with Client(server.url, retries=1, transport=Lossy(*[httpx.ReadError("reset")] * 2)) as client:
        with pytest.raises(ServiceError, match=f"no answer from {server.url}") as caught:
            client.rescore(["a"], document=document, append=True)
        assert caught.value.status is None
        again = client.rescore(["a"], document=document, append=True, utterance=caught.value.utterance)
    assert again.document.utterance_count == 1


def test_a_refusal_is_raised_at_once_with_its_field(server):
    network = Lossy()
    with (
        Client(server.url, transport=network, api_key="key", timeout=7) as client,
        pytest.raises(ServiceError) as caught,
    ):
        client.rescore([{"text": "a", "acoustic": math.nan}])
    assert (caught.value.status, caught.value.field) == (422, "hypotheses.0.acoustic")
    (request,) = network.requests
    assert (request.headers["authorization"], request.extensions["timeout"]["read"]) == ("Bearer key", 7)


def test_mistakes_about_the_address_are_named(server):
    with pytest.raises(ValueError, match="http://localhost:8000"):
        Client("localhost:8000")
    with Client(server.url, transport=Lossy(200)) as client, pytest.raises(ServiceError, match="not from gramloom"):
        client.models()
