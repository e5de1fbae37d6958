"""The main job, on a real server."""

import gzip
import json
import random
import resource
import socket
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
from pytest import approx  # noqa: PT013

from gramloom_service.web.protocol import MAX_HEAD_BYTES
from tests.service.calls import logprob, metric, ok, post, problem, put
from tests.service.servers import Server, linux_only, wait_until


def test_a_sentence_scores_higher_in_its_document_and_unchanged_in_another(server, document, sentences):
    alone = logprob(server.http, sentences[0], document=document, append=True)
    assert logprob(server.http, sentences[0], document=document) > alone
    assert logprob(server.http, sentences[0], document=f"other-{document}") == alone


def test_an_upload_gives_the_command_lines_perplexity(server, run_cli, model_path, sentences, tmp_path):
    (tmp_path / "test.txt").write_text("\n".join(sentences))
    printed = json.loads(run_cli("perplexity", str(model_path), str(tmp_path / "test.txt"), "--json").out)
    reply = ok(server.http.post("/v1/perplexity", content=(tmp_path / "test.txt").read_bytes()))
    assert {name: reply[name] for name in printed} == {name: approx(value) for name, value in printed.items()}


def test_word_by_word_probabilities_add_up_to_the_sentences(server, document, sentences):
    put(server.http, document, "a", "\n".join(sentences[:3]))
    words = [*sentences[1].split(), "zzzz", *sentences[1].split()]
    steps = [
        post(server.http, "probability", context=" ".join(words[:place]), words=[word], document=document)
        for place, word in enumerate([*words, "</s>"])
    ]
    total = sum(step["words"][0]["logprob"] for step in steps)
    assert total == approx(logprob(server.http, " ".join(words), document=document))


def test_100_best_lists_are_ranked_as_the_library_ranks_them(server, model, document, sentences):
    chance, state = random.Random(0), model.document()
    for number in range(3):
        hypotheses = [
            {"text": f"{sentences[number]} {ending}", "acoustic": chance.gauss(-900, 9), "lm": chance.gauss(-90, 3)}
            for ending in chance.choices(sentences, k=100)
        ]
        reply = post(server.http, "rescore", hypotheses=hypotheses, document=document, append=True)["hypotheses"]
        expected = model.rescore(hypotheses, document=state, append=True).hypotheses
        assert [entry["index"] for entry in reply] == [entry.index for entry in expected]
        assert sum(entry["posterior"] for entry in reply) == approx(1)


def test_the_log_is_json_and_holds_no_text_of_users(server):
    logprob(server.http, "secret", document="secret", utterance="secret", append=True)
    server.http.post("/v1/score", json={"secret": "secret"})
    server.http.get("/secret?secret")
    server.http.post("/v1/perplexity", content=b"secret \xff", params={"model": "secret"})
    server.http.delete("/v1/documents/secret")
    wait_until(lambda: '"DELETE"' in server.log_path.read_text().split("\n")[-2], "the last request is logged")
    assert server.events("request")[-1].items() >= {"route": "/v1/documents/{id}", "status": 200}.items()
    assert "secret" not in server.log_path.read_text() + server.http.get("/metrics").text
    assert not server.events("listening beyond loopback without API keys")


def test_small_requests_are_answered_during_long_uploads(server, sentences):
    block = gzip.compress("\n".join([*sentences, "", ""]).encode() * 20)
    body = block * ((100 << 20) // len(gzip.decompress(block)))
    with server.send("POST", "/v1/perplexity", body), server.send("POST", "/v1/perplexity", body):
        wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") == 2, "the uploads have begun")
        ok(server.http.post("/v1/perplexity", content=sentences[0]))
        for _ in range(30):
            logprob(server.http, sentences[0], document="beside-an-upload", append=True)
        assert metric(server.http, "gramloom_requests_in_progress") == 2
    wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") == 0, "both have been dropped")
    assert metric(server.http, "gramloom_requests_total", route="/v1/perplexity", status="499") == 2


def head(path, length):
    return f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n".encode()


@contextmanager
def memory_cap(server, headroom):
    pid = server.process.pid
    before = resource.prlimit(pid, resource.RLIMIT_DATA)
    resource.prlimit(pid, resource.RLIMIT_DATA, (psutil.Process(pid).memory_info().data + headroom, before[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_DATA, before)


@linux_only
def test_oversized_nested_and_compressed_bombs_are_refused_under_a_memory_cap(server, sentences):
    packer = zlib.compressobj(wbits=31)
    start = packer.compress(b"a b c d\n" * (1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    repeat = packer.compress(b"a b c d\n" * (1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    bomb, encoded = start + repeat * 400, {"content-encoding": "gzip"}
    members = b",".join(b'"%x":""' % key for key in range(500_000))
    attacks = [
        ("score", {"content": bomb, "headers": encoded}, 413),
        ("perplexity", {"content": bomb, "headers": encoded}, 413),
        ("perplexity", {"content": bomb}, 413),
        ("perplexity", {"files": {"file": bomb}}, 413),
        ("perplexity", {"content": gzip.compress(bomb), "headers": encoded}, 413),
        ("perplexity", {"content": gzip.compress(bomb)}, 422),
        ("perplexity", {"content": gzip.compress(b"a" * (20 << 20), 1)}, 413),
        ("score", {"content": (b" " * (1 << 20) for _ in range(20))}, 413),
        ("score", {"content": b"[" * 1_000_000}, 400),
        ("score", {"content": b'{"sentences":' + b"[" * 100_000 + b"]" * 100_000 + b"}"}, 400),
        ("rescore", {"content": b'{"hypotheses":' * 100_000}, 400),
        ("score", {"content": b'{"sentences":[' + b"[]," * 2_700_000 + b"[]]}"}, 413),
        ("score", {"content": b"{" + b"".join(b'"%x":0,' % key for key in range(700_000)) + b'"":0}'}, 413),
        ("score", {"content": b"{%b}" % members}, 422),
        ("score", {"content": b'{"other":[%b{}]}' % (b'{"a":{}},' * 250_000)}, 422),
        ("rescore", {"content": b'{"hypotheses":[{%b}]}' % members}, 422),
        ("rescore", {"content": b'{"hypotheses":[{"text":"a","scores":{%b}}]}' % members}, 422),
        ("score", {"json": {"sentences": ["a " * 4_000_000], "tokens": True}}, 422),
    ]
    with memory_cap(server, 300 << 20):
        for route, request, status in attacks:
            problem(server.http.post(f"/v1/{route}", **request), status)
        with socket.create_connection(("127.0.0.1", server.port)) as connection:
            connection.sendall(head("/v1/score", 1 << 40))
            assert connection.recv(100).startswith(b"HTTP/1.1 413")
        assert logprob(server.http, sentences[0]) < 0


def test_headers_without_end_are_refused(server):
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nCookie: ".ljust(MAX_HEAD_BYTES + 1, b"a"))
        assert connection.recv(100).startswith(b"HTTP/1.1 431")
    ok(server.http.get("/healthz", headers={"cookie": "a" * 50_000}))


def test_settings_come_from_the_environment_work_is_limited_and_a_stop_is_graceful(ngram_path, tmp_path):
    settings = {"MODELS": str(ngram_path), "API_KEY": "one,two", "MAX_REQUESTS": "2", "MAX_UPLOADS": "1"}
    with Server(folder=tmp_path, env={f"GRAMLOOM_{name}": value for name, value in settings.items()}) as server:
        problem(server.http.get("/v1/models"), 401)
        server.http.headers["x-api-key"] = "two"

        def begin(path, body):
            taken = metric(server.http, "gramloom_requests_in_progress")
            connection = socket.create_connection(("127.0.0.1", server.port))
            connection.sendall(head(path, len(body)).replace(b"Host", b"X-Api-Key: one\r\nHost") + body[:-1])
            wait_until(lambda: metric(server.http, "gramloom_requests_in_progress") > taken, "it has begun")
            return connection

        with begin("/v1/perplexity", b"a b}") as upload:
            assert problem(server.http.post("/v1/perplexity", content="a"), 503)["limit"] == "max_uploads"
            with begin("/v1/score", b'{"sentences": ["a"]}') as score, ThreadPoolExecutor(1) as pool:
                assert problem(server.http.get("/v1/models"), 503)["limit"] == "max_requests"
                stopping = pool.submit(server.stop)
                wait_until(lambda: not server.listening(), "it takes no new connection")
                for connection in (upload, score):
                    connection.sendall(b"}")
                    assert connection.recv(100).startswith(b"HTTP/1.1 200")
                assert stopping.result() == 0
    assert (tmp_path / "gramloom-documents.db").exists()
