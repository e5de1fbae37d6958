"""What scoring costs in each of the ways that programs ask for it, against the kenlm module in the same process."""

import time
from collections.abc import Callable, Iterator, Sequence

import kenlm

import gramloom
from benchmarks.bench import Bench
from benchmarks.measuring import in_turn, row
from benchmarks.workloads import DOCUMENT_WORDS

_WORD_BY_WORD_SENTENCES = 2000
_PASSES_OVER_LISTS = 5


def rows(bench: Bench, rounds: int) -> Iterator[str]:
    five, balanced, sentences = gramloom.load(bench.five_gram), gramloom.load(bench.balanced), bench.unseen_sentences
    peer, some = kenlm.Model(str(bench.kenlm_model)), sentences[:_WORD_BY_WORD_SENTENCES]

    def compared(measure: str, ours: Callable[[], object], theirs: Callable[[], object], units: float) -> str:
        return row(measure, *in_turn(rounds, _timer(ours, units), _timer(theirs, units)))

    def each_with_peer() -> object:
        return list(map(peer.score, sentences))

    ways = {
        "5-gram, one sentence a call of `logprob`": lambda: list(map(five.logprob, sentences)),
        "`balanced`, one sentence a call of `logprob`": lambda: list(map(balanced.logprob, sentences)),
        f"5-gram, {len(sentences):,} sentences in one call": lambda: five.score(sentences),
        f"`balanced`, {len(sentences):,} sentences in one call": lambda: balanced.score(sentences),
        "The same, with a document's caches running": lambda: balanced.score(
            sentences, document=balanced.document(), append=True
        ),
    }
    for way, score in ways.items():
        yield compared(f"{way}, CPU µs a word", score, each_with_peer, _words(sentences))

    for name, path in (("5-gram", bench.five_gram), ("`balanced`", bench.balanced)):
        ours, theirs = (
            _word_by_word(gramloom.kenlm.Model(path), gramloom.kenlm.State, some),
            _word_by_word(peer, kenlm.State, some),
        )
        yield compared(f"{name}, one word a call of `BaseScore`, CPU µs a word", ours, theirs, _words(some))

    document = balanced.document()
    document.append(bench.workload.document(DOCUMENT_WORDS))
    lists = bench.workload.long_lists * _PASSES_OVER_LISTS
    yield compared(
        "`balanced`, a 100-best list with a document, CPU µs a list",
        lambda: [balanced.rescore(hypotheses, document=document).best for hypotheses in lists],
        lambda: [[peer.score(hypothesis["text"]) for hypothesis in hypotheses] for hypotheses in lists],
        len(lists),
    )

    many = list(sentences) * 5
    all_cores, one_core = (
        _timer(lambda n=n: five.score(many, jobs=n), _words(many), time.perf_counter) for n in (None, 1)
    )
    yield row("5-gram on all cores against one, µs a word", *in_turn(rounds, all_cores, one_core))


def _words(sentences: Sequence[str]) -> int:
    return sum(len(sentence.split()) for sentence in sentences)


def _timer(
    work: Callable[[], object], units: float, clock: Callable[[], float] = time.process_time
) -> Callable[[], float]:
    """Does the work once to warm it up, and gives a function that measures it in microseconds a unit."""

    def measure() -> float:
        start = clock()
        work()
        return 1e6 * (clock() - start) / units

    work()
    return measure


def _word_by_word(model: kenlm.Model, new_state: type, sentences: Sequence[str]) -> Callable[[], None]:
    split = [[*sentence.split(), "</s>"] for sentence in sentences]

    def work() -> None:
        state, after = new_state(), new_state()
        for words in split:
            model.BeginSentenceWrite(state)
            for word in words:
                model.BaseScore(state, word, after)
                state, after = after, state

    return work
