"""The service over HTTP: latency against KenLM behind FastAPI, the cost of long documents, and workers' memory.

python -m benchmarks.service [--data DATA] [--rounds N]

docs/benchmarks.md says more. It needs Linux.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle, islice
from statistics import fmean, median, quantiles
from typing import NamedTuple

import psutil

from benchmarks.bench import Bench, bench_parser, opened_bench
from benchmarks.measuring import spread
from benchmarks.service_wire import Connection, request, running, serving
from benchmarks.workloads import DOCUMENT_WORDS

ROUNDS = 7
REQUESTS = 300
"""Of each kind, in each round."""


class Timing(NamedTuple):
    """The seconds of each request, round by round."""

    rounds: list[list[float]]

    @property
    def p50s(self) -> list[float]:
        return [median(seconds) for seconds in self.rounds]

    @property
    def p99(self) -> float:
        return quantiles([each for seconds in self.rounds for each in seconds], n=100)[-1]

    @property
    def per_second(self) -> float:
        """On one connection."""
        return median(1 / fmean(seconds) for seconds in self.rounds)

    def ratios(self, other: "Timing") -> list[float]:
        """Of the p50s, round by round."""
        return [ours / theirs for ours, theirs in zip(self.p50s, other.p50s, strict=True)]


class Latency(NamedTuple):
    rescore: Timing
    """Our 100-best list, with a filled document."""
    rescore_and_append: Timing
    top_ten: Timing
    peer_rescore: Timing
    """KenLM ranking the same list."""
    peer_score: Timing
    """KenLM given only the texts, and giving only their scores."""
    words: float
    """In the average hypothesis."""


class Appends(NamedTuple):
    short: Timing
    """To a document of 500 words."""
    long: Timing
    """To one of 50,000."""


class Sharing(NamedTuple):
    """Bytes, summed over the workers. A page that n processes share counts 1/n in each one's PSS."""

    workers: int
    file: int
    model_rss: int
    model_pss: int
    private: int


def measure_latency(bench: Bench, rounds: int) -> Latency:
    lists = bench.workload.lists
    texts = [[hypothesis["text"] for hypothesis in hypotheses] for hypotheses in lists]
    contexts = [" ".join(each[0].split()[:length]) for each in texts for length in (2, 5, 9, 14)]
    with (
        serving(bench.balanced) as ours,
        running("benchmarks.service_peer", bench.kenlm_model.absolute()) as peer,
        Connection(ours.port) as us,
        Connection(peer.port) as them,
    ):
        text = bench.workload.document(DOCUMENT_WORDS)
        _fill(us, "filled", text)

        def repeated(connection: Connection, path: str, bodies: Sequence[object]) -> Callable[[], list[float]]:
            messages = [request("POST", path, body) for body in islice(cycle(bodies), REQUESTS)]
            return lambda: connection.time(messages)

        appending = repeated(
            us, "/v1/rescore", [{"hypotheses": h, "document": "growing", "append": True} for h in lists]
        )

        def afresh() -> list[float]:
            _fill(us, "growing", text)
            return appending()

        kinds = {
            "rescore": repeated(us, "/v1/rescore", [{"hypotheses": each, "document": "filled"} for each in lists]),
            "peer_rescore": repeated(them, "/rescore", [{"hypotheses": each} for each in lists]),
            "peer_score": repeated(them, "/score", [{"sentences": each} for each in texts]),
            "rescore_and_append": afresh,
            "top_ten": repeated(
                us, "/v1/probability", [{"context": c, "top_k": 10, "document": "filled"} for c in contexts]
            ),
        }
        return Latency(**_in_turn(kinds, rounds), words=fmean(len(text.split()) for each in texts for text in each))


def measure_appends(bench: Bench, rounds: int) -> Appends:
    """Each sentence goes to both documents in turn. The short one is made anew after every ten, to keep it short."""
    short, long = bench.workload.document(500), bench.workload.document(50_000)
    appended = bench.workload.document(60_000)[-100:]
    results = []
    with serving(bench.balanced) as server, Connection(server.port) as connection:
        for _ in range(rounds):
            _fill(connection, "long", long)
            seconds: dict[str, list[float]] = {"short": [], "long": []}
            for number, sentence in enumerate(appended):
                if number % 10 == 0:
                    _fill(connection, "short", short)
                for document in sorted(seconds, reverse=number % 2 == 0):
                    body = {"sentences": [sentence], "document": document, "append": True}
                    seconds[document] += connection.time([request("POST", "/v1/score", body)])
            results.append(seconds)
    return Appends(*(Timing([result[document] for result in results]) for document in ("short", "long")))


def measure_sharing(bench: Bench, workers: int = 4) -> Sharing:
    """After every worker has scored the same long text. Needs Linux."""
    message = request("POST", "/v1/score", {"sentences": bench.workload.document(100_000)})
    model = bench.balanced
    path = str(model.resolve())
    with serving(model, "--workers", workers) as server:
        children = psutil.Process(server.pid).children()
        processes = [child for child in children if any(entry.path == path for entry in child.memory_maps())]
        for worker in processes:
            others = [other for other in processes if other != worker]
            for other in others:
                other.suspend()
            try:
                with Connection(server.port) as connection:
                    connection.send(message)
            finally:
                for other in others:
                    other.resume()
        mappings = [entry for worker in processes for entry in worker.memory_maps() if entry.path == path]
        private = sum(worker.memory_full_info().uss for worker in processes)
    return Sharing(
        len(processes), model.stat().st_size, sum(m.rss for m in mappings), sum(m.pss for m in mappings), private
    )


def _in_turn(kinds: Mapping[str, Callable[[], list[float]]], rounds: int) -> dict[str, Timing]:
    """The first round warms both sides up, and is left out."""
    results = [{name: run() for name, run in kinds.items()} for _ in range(rounds + 1)]
    return {name: Timing([result[name] for result in results[1:]]) for name in kinds}


def _fill(connection: Connection, document: str, sentences: Sequence[str]) -> None:
    """Make the document anew, twenty sentences to an utterance, and leave its state warm."""
    connection.send(request("DELETE", f"/v1/documents/{document}"))
    for start in range(0, len(sentences), 20):
        body = {"sentences": sentences[start : start + 20], "document": document, "append": True}
        connection.send(request("POST", "/v1/score", body))


def report(latency: Latency, appends: Appends, sharing: Sharing) -> Iterator[str]:
    """The lines of a table: medians over rounds, with their range."""
    timings = {
        f"A 100-best list of {latency.words:.0f} words, with a document": latency.rescore,
        "The same, appending the winner": latency.rescore_and_append,
        "The exact top 10 next words": latency.top_ten,
        "Appending a sentence to 500 words": appends.short,
        "Appending it to 50,000 words": appends.long,
        "KenLM, ranking the list": latency.peer_rescore,
        "KenLM, only scoring it": latency.peer_score,
    }
    yield "| request | p50, ms | p99, ms | a second |\n|---|--:|--:|--:|"
    for name, timing in timings.items():
        p50 = spread([1000 * seconds for seconds in timing.p50s])
        yield f"| {name} | {p50} | {1000 * timing.p99:.2f} | {timing.per_second:,.0f} |"
    ratios = {
        "The 100-best list against KenLM ranking it": latency.rescore.ratios(latency.peer_rescore),
        "The 100-best list against KenLM only scoring it": latency.rescore.ratios(latency.peer_score),
        "The top 10 against the 100-best list": latency.top_ten.ratios(latency.rescore),
        "Appending to 50,000 words against 500": appends.long.ratios(appends.short),
    }
    yield "\n| comparison | ratio of p50s |\n|---|--:|"
    for name, values in ratios.items():
        yield f"| {name} | {spread(values)} |"
    yield (
        f"\n{sharing.workers} workers on a model of {sharing.file / 1e6:.0f} MB: its pages are "
        f"{sharing.model_rss / 1e6:.0f} MB of their RSS and {sharing.model_pss / 1e6:.0f} MB of their PSS; "
        f"each has {sharing.private / sharing.workers / 1e6:.0f} MB of its own"
    )


def main() -> None:
    parser = bench_parser(__doc__)
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    arguments = parser.parse_args()
    with opened_bench(arguments) as bench:
        latency, appends = measure_latency(bench, arguments.rounds), measure_appends(bench, arguments.rounds)
        print(*report(latency, appends, measure_sharing(bench)), sep="\n")


if __name__ == "__main__":
    main()
