"""Word errors and speed of CTC decoding, as the tables of docs/decoding.md.

python -m benchmarks.decoding errors CTC_FOLDER MODEL [--corrected]
python -m benchmarks.decoding hot-words CTC_FOLDER MODEL
python -m benchmarks.decoding speed CTC_FOLDER MODEL... --kenlm FILE --peers PYTHON [--chart FILE.svg]

The folder holds dev-other.npz, dev-other.txt and vocab.json. PYTHON belongs to an environment with pyctcdecode,
ctc-beam-decoder and kenlm, since pyctcdecode needs a NumPy older than ours.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

import gramloom
from benchmarks.measuring import gramloom_command, run
from gramloom.decoding.weights import DEFAULT_BEAM
from gramloom.transcripts.hot_word_files import DEFAULT_BOOST
from gramloom.transcripts.lists import document_of
from gramloom_trainer.comparison.drawing import Axis, Point, Series, line_chart, round_ticks

FRAMES_A_SECOND = 50
PEER_BEAM = 100
"""The default of both peers."""
BEAMS, PEER_BEAMS = (DEFAULT_BEAM, 16, 8, 4), (PEER_BEAM, 25, 8)
TURNS = 8
"""The decoders take turns at this many parts of the speech, so that the machine's drift reaches them alike."""

Decode = Callable[[Sequence[str]], tuple[list[str], float]]
"""From the ids of some utterances to their texts and the CPU seconds taken."""


class Speech(NamedTuple):
    folder: Path
    emissions: dict[str, np.ndarray]
    references: dict[str, list[str]]

    @classmethod
    def read(cls, folder: Path) -> "Speech":
        lines = (folder / "dev-other.txt").read_text().lower().splitlines()
        references = {line.split()[0]: line.split()[1:] for line in lines}
        return cls(folder, dict(np.load(folder / "dev-other.npz")), references)

    def figures(self, texts: Sequence[str], seconds: float) -> tuple[float, float]:
        """The word error rate, and the seconds of speech for each CPU second."""
        references = [self.references[name] for name in self.emissions]
        errors = sum(map(Levenshtein.distance, references, (text.split() for text in texts)))
        frames = sum(map(len, self.emissions.values()))
        return 100 * errors / sum(map(len, references)), frames / FRAMES_A_SECOND / seconds


def ours(speech: Speech, model: gramloom.Model, **options: object) -> Decode:
    """Each chapter is a document, to which its winners are appended."""
    decoder, documents = model.decoder(speech.folder / "vocab.json"), defaultdict(model.document)
    decoder.warm_up()

    def decode(names: Sequence[str]) -> tuple[list[str], float]:
        start, texts = time.process_time(), []
        for name in names:
            document = documents[document_of(name)]
            texts.append(decoder.decode(speech.emissions[name], document=document, append=True, **options).best.text)
        return texts, time.process_time() - start

    return decode


@contextmanager
def peers(speech: Speech, python: Path, kenlm: Path, words: Sequence[str]) -> Iterator[Callable[..., tuple]]:
    indexes = json.loads((speech.folder / "vocab.json").read_text())
    labels = [label.lower() for label in sorted(indexes, key=indexes.get)]
    command = [python, "-I", Path(__file__).with_name("decoding_peer.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        print(json.dumps({"labels": labels, "kenlm": str(kenlm), "words": list(words)}), file=peer.stdin)

        def decode(package: str, beam: int, names: Sequence[str]) -> tuple[list[str], float]:
            print(json.dumps([package, beam, str(speech.folder / "dev-other.npz"), names]), file=peer.stdin, flush=True)
            return tuple(json.loads(peer.stdout.readline()))

        yield decode


def errors(speech: Speech, arguments: argparse.Namespace) -> None:
    print("| WER (%) | greedy | default weights | tuned, in-sample | tuned, cross-validated |\n|---|--:|--:|--:|--:|")
    for path in arguments.models:
        with tempfile.TemporaryDirectory() as scratch:
            weights, folder = Path(scratch) / "weights.json", speech.folder
            files = "--labels", folder / "vocab.json", "--references", folder / "dev-other.txt", "-o", weights
            corrected = ["--corrected"] * arguments.corrected
            run(gramloom_command("tune-decoding", path, folder / "dev-other.npz", *files, *corrected))
            report = json.loads(weights.read_text())["tuning"]
        rates = (f"{report[name]:.2f}" for name in ("first_pass_wer", "default_wer", "wer", "cross_validated_wer"))
        print(f"| {path.stem} | {' | '.join(rates)} |")


def hot_words(speech: Speech, arguments: argparse.Namespace) -> None:
    """The irrelevant hot words are words of the model that no reference holds."""
    model = gramloom.load(arguments.models[0])
    spoken = Counter(word for words in speech.references.values() for word in words)
    unknown = sorted(word for word in spoken if word not in model.vocabulary)
    absent = [word for word in model.vocabulary[2:] if word not in spoken and word.isascii() and word.isalpha()]
    others = random.Random(0).sample(absent, 5000)
    lists = {"none": [], "the unknown words": unknown, "irrelevant": others[: len(unknown)], "more of those": others}
    total = sum(spoken[word] for word in unknown)
    print(f"| hot words | number | unknown words recognised, of {total} | WER (%) | speed |\n|---|--:|--:|--:|--:|")
    for title, words in lists.items():
        texts, seconds = ours(speech, model, hot_words=dict.fromkeys(words, DEFAULT_BOOST))(list(speech.emissions))
        found = sum(
            (Counter(text.split()) & Counter(w for w in speech.references[name] if w not in model.vocabulary)).total()
            for name, text in zip(speech.emissions, texts, strict=True)
        )
        rate, speed = speech.figures(texts, seconds)
        print(f"| {title} | {len(words):,} | {found} | {rate:.2f} | {speed:,.0f} |", flush=True)


def speed(speech: Speech, arguments: argparse.Namespace) -> None:
    models = {path.stem: gramloom.load(path) for path in arguments.models}
    with peers(speech, arguments.peers, arguments.kenlm, next(iter(models.values())).vocabulary[2:]) as peer:
        decoders = {(name, beam): ours(speech, model, beam=beam) for name, model in models.items() for beam in BEAMS}
        decoders |= {("ctc-beam-decoder", beam): partial(peer, "ctc_beam_decoder", beam) for beam in PEER_BEAMS}
        decoders["pyctcdecode", PEER_BEAM] = partial(peer, "pyctcdecode", PEER_BEAM)
        texts, seconds = defaultdict(list), defaultdict(float)
        for names in np.array_split(list(speech.emissions), TURNS):
            for key, decode in decoders.items():
                found, taken = decode(names.tolist())
                texts[key] += found
                seconds[key] += taken
    figures = {key: speech.figures(texts[key], seconds[key]) for key in decoders}
    print("| decoder | beam | WER (%) | speed | over ctc-beam-decoder's |\n|---|--:|--:|--:|--:|")
    for (name, beam), (rate, pace) in figures.items():
        print(
            f"| {name} | {beam} | {rate:.2f} | {pace:,.0f} | {pace / figures['ctc-beam-decoder', PEER_BEAM][1]:.2f} |"
        )
    if arguments.chart:
        arguments.chart.write_text(chart(figures))


def chart(figures: dict[tuple[str, int], tuple[float, float]]) -> str:
    """An SVG file, drawn as the charts of `gramloom compare` are."""
    points = defaultdict(list)
    for (name, beam), (rate, pace) in figures.items():
        points[name].append(Point(pace, rate, f"{name}, beam {beam}"))
    rates, paces = zip(*figures.values(), strict=True)
    ticks = [tick for tick in 100 * 2 ** np.arange(12) if min(paces) / 2 < tick < 2 * max(paces)]
    across = Axis("Seconds of speech for each CPU second", {tick: f"{tick:,}" for tick in ticks})
    up = Axis("Word error rate (%)", {tick: f"{tick:g}" for tick in round_ticks(min(rates), max(rates))})
    series = [Series(name, number, sorted(each)) for number, (name, each) in enumerate(points.items())]
    opening, _, rest = line_chart(series, across, up, "Word errors against speed, as the beam narrows").partition(">")
    style = (resources.files("gramloom_trainer.comparison") / "report.css").read_text()
    page = ":root { background: var(--paper); font-family: sans-serif; }"
    return f'{opening} xmlns="http://www.w3.org/2000/svg"><style>{style}{page}</style>{rest}\n'


def main() -> None:
    tables = {"errors": errors, "hot-words": hot_words, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=tables)
    parser.add_argument("folder", type=Path)
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--corrected", action="store_true")
    for option in ("--kenlm", "--peers", "--chart"):
        parser.add_argument(option, type=Path)
    arguments = parser.parse_args()
    if arguments.table == "speed" and not (arguments.kenlm and arguments.peers):
        parser.error("speed needs --kenlm and --peers")
    tables[arguments.table](Speech.read(arguments.folder), arguments)


if __name__ == "__main__":
    main()
