"""How long small requests wait while another client sends the worst requests that the default limits allow.

python -m benchmarks.service_stalls MODEL TEXT [--store URL] [--connections N] [--only GROUP]

TEXT has a sentence a line, and at least 500,000 words. While each costly request is in progress, a second client asks
for /healthz and appends to a document of its own, again and again. The table gives the longest that each of those took.
"""

import argparse
import gzip
import io
import json
import lzma
import string
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.service_wire import Connection, request, running
from gramloom_service import Limits
from gramloom_service.documents.opening import open_store
from gramloom_service.workers.scheduling import SMALL_BYTES

LIMITS = Limits()
BODY_BYTES = LIMITS.max_body_size - 1000
JSON_PAIRS = LIMITS.max_body_size // 17
"""As many pairs of key and value as a body may hold."""
LABELS = ["<blank>", "|", "'", *string.ascii_lowercase]
UPLOAD_SECONDS = 6
"""The largest uploads take minutes, so their client hangs up after this long."""

Cases = Iterator[tuple[str, bytes]]


class Stall(NamedTuple):
    outcome: str
    seconds: float
    """That the costly request took."""
    health: float
    append: float


def _lines(words: list[str], count: int) -> list[str]:
    each = len(words) // count
    return [" ".join(words[start : start + each]) for start in range(0, each * count, each)]


def _awkward_words(size: int) -> dict[str, str]:
    """Of `size` bytes, in JSON with escapes."""
    return {
        "letters": "a" * size,
        "dashes": f"a{'-' * (size - 2)}a",
        "combining marks": "a" + "\u0301\u0316" * (size // 12),
    }


def _scoring_cases(words: list[str]) -> Cases:
    def post(route: str, **body: object) -> bytes:
        return request("POST", f"/v1/{route}", body)

    whole, lines = " ".join(words), _lines(words, LIMITS.max_sentences)
    yield "score: most sentences, with tokens", post("score", sentences=lines, tokens=True)
    yield "score: longest sentence, with tokens", post("score", sentences=[whole], tokens=True)
    yield "score: longest append", post("score", sentences=[whole], document="a", utterance="a", append=True)
    yield "score: too many words", post("score", sentences=["a " * (BODY_BYTES // 2)])
    yield "score: most unknown fields", post("score", **{f"{key:x}": 0 for key in range(JSON_PAIRS)})
    for size, place in ((BODY_BYTES, "longest word"), (SMALL_BYTES - 100, "word on the event loop")):
        for kind, word in _awkward_words(size).items():
            yield f"rescore: {place}, of {kind}", post("rescore", hypotheses=[{"text": word}])

    hypotheses = [{"text": line, "acoustic": -1.5} for line in _lines(words[:450_000], LIMITS.max_hypotheses)]
    hot_words = dict.fromkeys(_lines(words[:30_000], LIMITS.max_hot_words), 1)
    yield "rescore: most hypotheses and hot words", post("rescore", hypotheses=hypotheses, hot_words=hot_words)
    scores = {f"{key:x}": 1.5 for key in range(JSON_PAIRS - 10)}
    yield "rescore: most named scores", post("rescore", hypotheses=[{"text": "a", "scores": scores}])
    apart = [{"text": "a", "scores": {f"{key:x}": 1}} for key in range(LIMITS.max_hypotheses)]
    yield "rescore: each with a score of its own", post("rescore", hypotheses=apart)
    named = [{"text": "a", "scores": {"n" * (BODY_BYTES // LIMITS.max_hypotheses - 50): 1}}] * LIMITS.max_hypotheses
    yield "rescore: longest names of scores", post("rescore", hypotheses=named)

    top = {"top_k": LIMITS.max_top_k, "document": "a"}
    yield "probability: most words", post("probability", words=words, **top)
    yield "probability: longest context", post("probability", context=whole, **top)
    small = {"context": " ".join(words[:5000]), "words": words[:3500], "document": "a"}
    yield "probability: most on the event loop", post("probability", **small)
    members = gzip.compress(b"") * (BODY_BYTES // 20)
    yield "score: most gzip members", request("POST", "/v1/score", members, content_encoding="gzip")


def _decoding_cases() -> Cases:
    """In noise, every label is worth trying in every frame."""
    noise = np.random.default_rng(0).normal(size=(LIMITS.max_frames, len(LABELS))).astype(np.float32)
    np.save(array_file := io.BytesIO(), noise)
    query = f"beam={LIMITS.max_beam}&n_best={LIMITS.max_words // LIMITS.max_frames}"
    yield "decode: most frames, widest beam", request("POST", f"/v1/decode?{query}", array_file.getvalue())
    as_json = {"log_probs": noise.astype(float).round(3).tolist(), "beam": 1}
    yield "decode: most frames, as JSON", request("POST", "/v1/decode", as_json)


def _upload_cases(words: list[str]) -> Cases:
    def repeated(block: bytes) -> bytes:
        return gzip.compress(block, 1) * (LIMITS.max_upload_size // len(block))

    def upload(data: bytes, query: str = "", **headers: str) -> bytes:
        return request("POST", f"/v1/perplexity?{query}", data, **headers)

    text = "\n".join([*_lines(words, 25_000), ""]).encode()
    yield "perplexity: longest text", upload(text * (LIMITS.max_upload_size // len(text)))
    yield "perplexity: gzip encoding", upload(repeated(text), content_encoding="gzip")
    yield "perplexity: xz of blank lines", upload(lzma.compress(b"\n" * (1 << 20), preset=0) * 127)
    for mode in ("lines", "prose"):
        query = f"text_mode={mode}"
        yield f"perplexity, {mode}: longest lines", upload(repeated(b"a. A " * (BODY_BYTES // 5) + b"\n"), query)
        yield f"perplexity, {mode}: most documents", upload(repeated(b"a\n\n" * 100_000), query)
        for kind, word in _awkward_words(BODY_BYTES).items():
            yield f"perplexity, {mode}: words of {kind}", upload(repeated(f"{word}\n".encode()), query)
    yield "perplexity: most documents, each reported", upload(repeated(b"a\n\n" * 100_000), "by_document=true")
    lists = b"[]," * (LIMITS.max_body_size // 8 - 10)
    record = b'{"text": "a", "more": [%b%b0]}\n' % (lists, b"0.1," * ((BODY_BYTES - len(lists)) // 4))
    yield "perplexity: JSON Lines of most values", upload(repeated(record), "field=text")
    for kind, value in (("lists", b"[],"), ("numbers", b"0.1,")):
        record = b'{"text": "a", "more": [\n%b0]}\n' % ((value * 1000 + b"\n") * 10_000)
        yield f"perplexity: JSON of most {kind}, over many lines", upload(repeated(record), "field=text")
    row = b"a," * (BODY_BYTES // 2) + b"a\n"
    yield "perplexity: CSV of most columns", upload(repeated(row), "field=1")
    form = b'--ab\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + b"\r\n--a" * 4_000_000 + b"\r\n--ab--"
    yield "perplexity: form of false boundaries", upload(form, content_type="multipart/form-data; boundary=ab")


def _document_cases(words: list[str], store_url: str) -> Cases:
    def scoring(document: str) -> bytes:
        return request("POST", "/v1/score", {"sentences": ["a"], "document": document})

    for name, text in (("words", "a "), ("lines", "\n")):
        body = {"text": text * (BODY_BYTES // 2)}
        yield f"document: put most {name}", request("PUT", f"/v1/documents/{name}/utterances/a", body)
        yield f"document: replay most {name}", scoring(name)
        yield f"document: delete most {name}", request("DELETE", f"/v1/documents/{name}")
    with closing(open_store(store_url, LIMITS)) as store:
        for number, line in enumerate(_lines(words * 2, LIMITS.max_utterances)):
            store.write("most", f"{number:0200}", line)
    yield "document: get most utterances", request("GET", "/v1/documents/most")
    yield "document: replay most utterances", scoring("most")
    yield "document: correct the first", request("PUT", f"/v1/documents/most/utterances/{0:0200}", {"text": "a"})
    yield "document: delete most utterances", request("DELETE", "/v1/documents/most")


def _other_cases(model: Path) -> Cases:
    yield "models: reload", request("POST", f"/v1/models/{model.stem}/reload")
    for path in ("/v1/models", "/openapi.json", "/metrics", "/readyz"):
        yield f"get {path}", request("GET", path)


def _outcome(port: int, message: bytes) -> str:
    patience = UPLOAD_SECONDS if message.startswith(b"POST /v1/perplexity") else None
    with Connection(port, patience) as connection:
        try:
            return str(connection.exchange(message)[0])
        except TimeoutError:
            return "left"


def measure_stall(port: int, message: bytes, connections: int) -> Stall:
    """The small requests go on until the server has done with the costly ones, whose clients may have left."""
    append = {"sentences": ["the state of the union"], "document": "small", "append": True}
    probes = [request("GET", "/healthz"), request("POST", "/v1/score", append)]
    health = appending = 0.0
    with Connection(port) as small, ThreadPoolExecutor(connections) as pool:
        small.send(request("DELETE", "/v1/documents/small"))
        began = time.perf_counter()
        costly = [pool.submit(_outcome, port, message) for _ in range(connections)]
        while True:
            seconds = small.time(probes)
            health, appending = max(health, seconds[0]), max(appending, seconds[1])
            if all(each.done() for each in costly):
                seconds = time.perf_counter()
                if b"gramloom_requests_in_progress 0" in small.send(request("GET", "/metrics")):
                    return Stall(costly[0].result(), seconds - began, health, appending)
                health = max(health, time.perf_counter() - seconds)
            time.sleep(0.01)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument("text", type=Path)
    parser.add_argument("--store", help="A store with no documents of value. By default a new SQLite file.")
    parser.add_argument("--connections", type=int, default=1, help="How many of each costly request to send at once.")
    parser.add_argument("--only", choices=["scoring", "decoding", "uploads", "documents", "others"])
    arguments = parser.parse_args()
    words = arguments.text.read_text()[: 10 * LIMITS.max_words].split()[: LIMITS.max_words]
    with tempfile.TemporaryDirectory() as folder:
        store = arguments.store or f"sqlite:///{folder}/documents.db"
        model, labels = arguments.model.absolute(), Path(folder, "labels.json")
        labels.write_text(json.dumps(LABELS))
        groups = {
            "scoring": _scoring_cases(words),
            "decoding": _decoding_cases(),
            "uploads": _upload_cases(words),
            "documents": _document_cases(words, store),
            "others": _other_cases(model),
        }
        with running("gramloom_cli", "serve", model, "--store", store, "--labels", labels) as server:
            print(f"{'costly request':52}{'status':8}{'its s':8}{'/healthz s':12}append s")
            for name, message in groups[arguments.only] if arguments.only else chain(*groups.values()):
                stall = measure_stall(server.port, message, arguments.connections)
                row = f"{stall.outcome:8}{stall.seconds:<8.2f}{stall.health:<12.2f}{stall.append:.2f}"
                print(f"{name:52}{row}", flush=True)


if __name__ == "__main__":
    main()
