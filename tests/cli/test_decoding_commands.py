import json

import numpy as np
import pytest

import gramloom
from gramloom.decoding.weights import DEFAULT_WEIGHTS
from gramloom.transcripts.hot_word_files import DEFAULT_BOOST, read_hot_words
from tests.made_up_speech import LETTERS, spoken, unsure
from tests.made_up_text import made_up_documents

NAME = spoken(unsure("the zorblat leaves", 5, "a", 0.9))


@pytest.fixture
def run(run_cli, model_path, tmp_path):
    """Runs a command on arrays and, if they are given, their references in capitals."""
    (tmp_path / "vocab.json").write_text(json.dumps({label.upper(): index for index, label in enumerate(LETTERS)}))

    def run(command, arrays, *options, references=None):
        if isinstance(arrays, dict):
            np.savez_compressed(tmp_path / "emissions.npz", **arrays)
            arrays = tmp_path / "emissions.npz"
        if references:
            (tmp_path / "text").write_text("".join(f"{name} {text.upper()}\n" for name, text in references.items()))
            options += ("--references", tmp_path / "text")
        return run_cli(command, model_path, arrays, "--labels", tmp_path / "vocab.json", *options)

    return run


@pytest.fixture(scope="module")
def speech():
    documents = made_up_documents(6, 8, seed=11)
    references = {f"talk{talk}-{turn}": documents[talk][turn] for turn in range(8) for talk in range(6)}
    return {
        name: spoken(text, noise=0.2, seed=seed) for seed, (name, text) in enumerate(references.items())
    }, references


def records(outcome):
    assert outcome.code == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def texts(outcome):
    return [record["text"] for record in records(outcome)]


def test_the_command_gives_what_python_gives_on_any_number_of_cores(run, model, speech):
    decoder, documents, expected = model.decoder(LETTERS), {}, []
    for name, frames in speech[0].items():
        document = documents.setdefault(name[:5], model.document())
        hypotheses = decoder.decode(frames, document=document, append=True, n_best=3).as_dict()["hypotheses"]
        expected.append({"utterance": name, "document": name[:5], **hypotheses[0], "hypotheses": hypotheses})
    for jobs in (1, 3):
        assert records(run("decode", speech[0], "--n-best", 3, "--jobs", jobs)) == expected


def test_the_summary_has_the_greedy_result_as_its_first_pass(run):
    arrays = {"a-1": spoken(unsure("the old ship", 10, "o", 0.7)), "a-2": spoken("a qux")}
    (summary,) = records(run("decode", arrays, "--json", references={"a-1": "the old ship", "a-2": "a wave"}))
    assert [summary[name] for name in ("utterances", "changed", "first_pass_wer", "wer")] == [2, 1, 40, 20]


def test_misspellings_that_decoding_mends_give_no_warning(run):
    arrays = dict.fromkeys(["a-1", "a-2", "a-3"], spoken(unsure("the old ship", 10, "o", 0.7)))
    assert records(run("decode", arrays, "--json"))[0]["warnings"] == []


def test_with_corrected_an_utterance_sees_earlier_references_but_never_its_own(run):
    arrays = dict.fromkeys(["a-1", "a-2", "b-1"], NAME)
    references = dict.fromkeys(arrays, "the zorblat leaves")
    corrected = records(run("decode", arrays, "--corrected", references=references))
    assert [record["text"].split()[1] for record in corrected] == ["zarblat", "zorblat", "zarblat"]
    assert (
        records(run("decode", arrays, "--corrected", references=references | {"a-2": "qux", "b-1": "a"})) == corrected
    )
    assert set(texts(run("decode", arrays, references=references))) == {"the zarblat leaves"}
    assert "needs the references" in run("decode", arrays, "--corrected").err


def test_context_and_hot_words_bring_in_a_name(run, tmp_path):
    (tmp_path / "agenda").write_text("Present: Zorblat, and others.\n")
    (tmp_path / "hot").write_text("Zorblat\nroute 66\n")
    assert texts(run("decode", {"a-1": NAME}, "--context", tmp_path / "agenda")) == ["the zorblat leaves"]
    boosted = run("decode", {"a-1": NAME}, "--hot-words", tmp_path / "hot")
    assert texts(boosted) == ["the zorblat leaves"]
    assert "cannot spell 1 of the hot words, such as 'route 66'" in boosted.err


def test_rescoring_takes_corrected_and_context_too(run_cli, model_path, tmp_path):
    hypotheses = [{"text": "the zarblat", "acoustic": -1.0}, {"text": "the zorblat", "acoustic": -2.0}]
    reference = "the { zorblat / zarblat } [noise]"
    lines = [{"utterance": name, "document": "a", "hypotheses": hypotheses, "reference": reference} for name in "12"]
    (tmp_path / "lists.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    (tmp_path / "agenda").write_text("zorblat\n")
    for options, winners in {(): [0, 0], ("--corrected",): [0, 1], ("--context", tmp_path / "agenda"): [1, 1]}.items():
        outcome = run_cli("rescore", model_path, tmp_path / "lists.jsonl", *options)
        assert [record["index"] for record in records(outcome)] == winners


def test_a_file_of_hot_words_may_give_boosts(tmp_path):
    (tmp_path / "hot").write_text("a b\t2\n\nc :-1.5\nd,3\ne f 4.0\nroute 66\n10:30\n")
    expected = {"a b": 2, "c": -1.5, "d": 3, "e f": 4, "route 66": DEFAULT_BOOST, "10:30": DEFAULT_BOOST}
    assert read_hot_words(tmp_path / "hot", None) == expected
    (tmp_path / "hot").write_text(json.dumps(expected))
    assert read_hot_words(tmp_path / "hot", None) == expected


def test_a_folder_is_read_in_order_and_written_in_each_format(run, tmp_path):
    (folder := tmp_path / "arrays").mkdir()
    np.save(folder / "a-10.npy", spoken("the ship"))
    np.save(folder / "a-9.npy", spoken("a"))
    assert run("decode", folder, "--output-format", "kaldi").out == "a-9 a\na-10 the ship\n"
    assert run("decode", folder, "--output-format", "ctm", "--frame-seconds", 0.04).out == (
        "a-9 1 0.000 0.040 a\na-10 1 0.000 0.200 the\na-10 1 0.320 0.280 ship\n"
    )


def test_a_bad_array_is_named_and_leaves_an_earlier_output_whole(run, tmp_path):
    (output := tmp_path / "out").write_text("earlier")
    outcome = run("decode", {"a-1": NAME, "b-1": NAME * np.nan, "b-2": NAME}, "-o", output)
    assert outcome.code == 1
    assert "emissions.npz, b-1: frame 0 of the emissions holds NaN" in outcome.err
    assert output.read_text() == "earlier"
    (tmp_path / "cut.npz").write_bytes((tmp_path / "emissions.npz").read_bytes()[:-30])
    assert "cut.npz: cannot read the archive" in run("decode", tmp_path / "cut.npz").err


def test_tuning_writes_weights_that_give_its_figure(run, speech, tmp_path):
    # The speakers end each sentence with a faint word, which the default weights drop as ungrammatical.
    references = {name: f"{text} a" for name, text in speech[1].items()}
    arrays = {name: spoken([*text, " ", {"a": 0.95, "<pad>": 0.05}]) for name, text in speech[1].items()}
    (report,) = records(run("tune-decoding", arrays, "-o", tmp_path / "w.json", "--json", references=references))
    assert report["cross_validated_wer"] < report["default_wer"] / 2
    assert not report["keeps_defaults"]
    assert gramloom.load_weights(tmp_path / "w.json")["acoustic"] == 1
    (summary,) = records(run("decode", arrays, "--weights", tmp_path / "w.json", "--json", references=references))
    assert summary["wer"] == report["wer"]


def test_tuning_keeps_the_default_weights_where_it_cannot_beat_them(run, tmp_path):
    references = {"a-1": "the ship", "a-2": "a wave"}
    arrays = {name: spoken(text) for name, text in references.items()}
    assert "did no better" in run("tune-decoding", arrays, "-o", tmp_path / "w.json", references=references).err
    assert gramloom.load_weights(tmp_path / "w.json") == DEFAULT_WEIGHTS
