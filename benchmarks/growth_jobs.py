"""The commands and routes of the growth benchmark.

A job turns a text into the input of a command or a route, outside the measurement, and returns the call to measure.
To add one, write such a function and put `@job("its name")` above it.
"""

import csv
import io
import json
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from fastapi.testclient import TestClient

from benchmarks.growth_texts import Lines, ordinary
from gramloom_cli.main import main
from gramloom_service import Limits, create_app

Call = Callable[[], str | None]
"""Does the work. If that is refused, it returns the message."""


@dataclass
class Bench:
    """What a job has to work with."""

    model: Path
    prose_model: Path
    folder: Path
    """Empty, and the job's own."""

    def file(self, name: str, lines: Iterable[str]) -> Path:
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return path

    def command(self, *arguments: object) -> Call:
        def call() -> str | None:
            with redirect_stderr(io.StringIO()) as log, (self.folder / "stdout").open("w") as out, redirect_stdout(out):
                try:
                    main([str(argument) for argument in arguments])
                except SystemExit as stop:
                    return log.getvalue().rpartition("error: ")[2] if stop.code else None
            return None

        return call

    def requests(self, *requests: tuple[str, str, object], **options: object) -> Call:
        """Each is a method, a path, and a body: text, bytes, None, or else JSON. They go to one new service."""
        app = create_app(self.model, store=f"sqlite:///{self.folder}/documents.db", **options)
        bodies = [body if body is None or isinstance(body, str | bytes) else _json(body) for *_, body in requests]

        def call() -> str | None:
            with TestClient(app) as client:
                for (method, path, given), body in zip(requests, bodies, strict=True):
                    kind = "text/plain" if isinstance(given, str) else "application/json"
                    reply = client.request(method, path, content=body, headers={"Content-Type": kind})
                    if reply.is_server_error:
                        raise RuntimeError(reply.text)
                    if reply.is_error:
                        return reply.json()["detail"]
            return None

        return call


Job = Callable[[Bench, Lines], Call]
JOBS: dict[str, Job] = {}


def job(name: str) -> Callable[[Job], Job]:
    return lambda function: JOBS.setdefault(name, function)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _sentences(text: Lines) -> Lines:
    return list(filter(None, text))


def _train(*options: object) -> Job:
    return lambda bench, text: bench.command("train", bench.file("text", text), "-o", bench.folder / "model", *options)


_UNTUNED = ("--recipe", "ngram", "--no-tune")
job("train")(_train())
for _mode in ("prose", "characters", "raw"):
    job(f"train --text {_mode}")(_train(*_UNTUNED, "--text", _mode))


@job("compare")
def _compare(bench: Bench, text: Lines) -> Call:
    corpus, test = bench.file("corpus", ordinary(20_000)), bench.file("test", text)
    return bench.command(
        "compare", corpus, "--test", test, "--recipes", "ngram-cache", "-o", bench.folder / "report.html"
    )


@job("perplexity")
def _perplexity(bench: Bench, text: Lines) -> Call:
    return bench.command("perplexity", bench.model, bench.file("text", text))


@job("perplexity of prose")
def _perplexity_of_prose(bench: Bench, text: Lines) -> Call:
    return bench.command("perplexity", bench.prose_model, bench.file("text", text))


@job("perplexity --by-document of JSON Lines")
def _perplexity_by_document(bench: Bench, text: Lines) -> Call:
    records = (_json({"id": number, "text": line}) for number, line in enumerate(text))
    return bench.command("perplexity", bench.model, bench.file("records", records), "--by-document")


@job("perplexity of a table")
def _perplexity_of_a_table(bench: Bench, text: Lines) -> Call:
    with (bench.folder / "table.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "text"), *enumerate(text)])
    return bench.command("perplexity", bench.model, bench.folder / "table.csv")


@job("score")
def _score(bench: Bench, text: Lines) -> Call:
    return bench.command("score", bench.model, bench.file("text", text), "--tokens")


def _on_a_model_of_the_text(arguments: Callable[[Bench, Path], list[object]], bench: Bench, text: Lines) -> Call:
    train = _train(*_UNTUNED)(bench, text)
    return train if train() else bench.command(*arguments(bench, bench.folder / "model"))


_MODEL_COMMANDS: dict[str, Callable[[Bench, Path], list[object]]] = {
    "inspect": lambda bench, model: ["inspect", model],
    "vocabulary": lambda bench, model: ["vocabulary", model],
    "export-arpa": lambda bench, model: ["export-arpa", model, "-o", bench.folder / "out.arpa"],
    "mix": lambda bench, model: [
        *("mix", model, bench.model, "-o", bench.folder / "mixed"),
        *("--heldout", bench.file("heldout", ordinary(2000, seed=1))),
    ],
}
for _name, _arguments in _MODEL_COMMANDS.items():
    job(_name)(partial(_on_a_model_of_the_text, _arguments))


@job("import-arpa")
def _import_arpa(bench: Bench, text: Lines) -> Call:
    export = JOBS["export-arpa"](bench, text)
    return export if export() else bench.command("import-arpa", bench.folder / "out.arpa", "-o", bench.folder / "new")


def _lists(text: Lines) -> list[dict[str, object]]:
    """For each sentence, a list that holds it and a variant of it, in the text's own documents."""
    documents = count()
    document = next(documents)
    lists: list[dict[str, object]] = []
    for sentence in text[-len(text) // 10 :]:  # a list costs as much as several sentences
        if sentence:
            hypotheses = [{"text": f"ka {sentence}", "acoustic": -1.0}, {"text": sentence, "acoustic": -1.5}]
            ids = {"utterance": f"d{document}-u{len(lists)}", "document": f"d{document}"}
            lists.append({**ids, "reference": f"{sentence} ba", "hypotheses": hypotheses})
        else:
            document = next(documents)
    return lists


@job("rescore")
def _rescore(bench: Bench, text: Lines) -> Call:
    return bench.command("rescore", bench.model, bench.file("lists", map(_json, _lists(text))))


@job("rescore, each list twice")
def _rescore_repeats(bench: Bench, text: Lines) -> Call:
    lists = [nbest | {"reference": None} for nbest in _lists(text)]
    return bench.command("rescore", bench.model, bench.file("lists", map(_json, lists * 2)))


@job("rescore Kaldi's lists with trn")
def _rescore_kaldi(bench: Bench, text: Lines) -> Call:
    lists = _lists(text)
    bench.file("kaldi/text", (f"{nbest['utterance']}-1 {nbest['reference']}" for nbest in lists))
    for name in ("ac_cost", "lm_cost"):
        bench.file(f"kaldi/{name}", (f"{nbest['utterance']}-1 1.5" for nbest in lists))
    references = bench.file("references.trn", (f"{nbest['reference']} ({nbest['utterance']})" for nbest in lists))
    return bench.command("rescore", bench.model, bench.folder / "kaldi", "--references", references)


@job("rescore NeMo's lists")
def _rescore_nemo(bench: Bench, text: Lines) -> Call:
    beams = bench.file("beams", (f"{nbest['reference']}\t{score}" for nbest in _lists(text) for score in (-1, -2)))
    return bench.command("rescore", bench.model, beams)


@job("tune-rescoring")
def _tune_rescoring(bench: Bench, text: Lines) -> Call:
    lists = bench.file("lists", map(_json, _lists(text)))
    return bench.command("tune-rescoring", bench.model, lists, "-o", bench.folder / "weights")


_LABELS = ["<blank>", "|", *"abdeiklmnorstuxyz0123456789"]


def _emissions(sentence: str) -> np.ndarray:
    """A frame for each character, in which one other label is possible too. A character with no label is the blank."""
    indexes = {label: index for index, label in enumerate(_LABELS)}
    labels = np.array([indexes.get(character, 0) for character in sentence.replace(" ", "|")], np.int64)
    frames = np.full((len(labels), len(_LABELS)), -20, np.float16)
    frames[np.arange(len(labels)), np.random.default_rng(0).integers(len(_LABELS), size=len(labels))] = -4
    frames[np.arange(len(labels)), labels] = 0
    return frames


@job("decode")
def _decode(bench: Bench, text: Lines) -> Call:
    """Of a tenth of the text, as a frame costs far more than a character does elsewhere."""
    sentences = [each[: len(each) // 10 + 20] for each in _sentences(text)[-len(text) // 3 :]]
    archive = bench.folder / "emissions.npz"
    np.savez(archive, **{f"talk-{number}": _emissions(sentence) for number, sentence in enumerate(sentences)})
    labels, context = bench.file("labels", _LABELS), bench.file("context", text)
    return bench.command("decode", bench.model, archive, "--labels", labels, "--context", context, "--jobs", 1)


@job("/v1/decode")
def _post_decode(bench: Bench, text: Lines) -> Call:
    """The last tenth of the text, as one utterance."""
    speech, body = " ".join(text), io.BytesIO()
    np.save(body, _emissions(speech[-len(speech) // 10 :]))
    limits = Limits(max_frames=10**6, max_body_size=10**9)
    request = "POST", "/v1/decode?document=d&append=true", body.getvalue()
    return bench.requests(request, labels=bench.file("labels", _LABELS), limits=limits)


@job("/v1/score")
def _post_score(bench: Bench, text: Lines) -> Call:
    body = {"sentences": _sentences(text)[-len(text) // 2 :], "tokens": True, "document": "d", "append": True}
    return bench.requests(("POST", "/v1/score", body))


@job("/v1/probability")
def _post_probability(bench: Bench, text: Lines) -> Call:
    body = {"context": " ".join(text), "words": text[-len(text) // 2 :], "top_k": 10}
    return bench.requests(("POST", "/v1/probability", body))


@job("/v1/rescore with hot words")
def _post_rescore(bench: Bench, text: Lines) -> Call:
    texts = _sentences(text)[-len(text) // 2 :]
    body = {"hypotheses": [{"text": each} for each in texts], "hot_words": dict.fromkeys(texts, 1.0)}
    return bench.requests(("POST", "/v1/rescore", body))


@job("/v1/perplexity")
def _post_perplexity(bench: Bench, text: Lines) -> Call:
    return bench.requests(("POST", "/v1/perplexity", "\n".join(text)))


@job("/v1/documents")
def _use_a_document(bench: Bench, text: Lines) -> Call:
    """Write it twenty sentences at a time, score after it, read it and delete it."""
    parts = ("\n".join(text[start : start + 20]) for start in range(0, len(text), 20))
    return bench.requests(
        *(("PUT", f"/v1/documents/d/utterances/{number}", {"text": part}) for number, part in enumerate(parts)),
        ("POST", "/v1/score", {"sentences": ["ba"], "document": "d"}),
        ("GET", "/v1/documents/d", None),
        ("DELETE", "/v1/documents/d", None),
    )
