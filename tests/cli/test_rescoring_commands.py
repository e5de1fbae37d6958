import json
import os
from pathlib import Path

import pytest

from gramloom import load_weights
from gramloom_service import Client
from tests.models.transcripts.made_up_lists import made_up_lists, write_lists
from tests.service.servers import Server

LISTS = made_up_lists()


@pytest.fixture
def lists_path(tmp_path):
    return write_lists(tmp_path / "lists.jsonl", LISTS)


@pytest.fixture
def run(run_cli, model_path):
    return lambda command, *arguments: run_cli(command, model_path, *arguments)


def winners(outcome):
    assert outcome.code == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_default_weights_beat_the_first_pass(run, lists_path):
    summary = json.loads(run("rescore", lists_path, "--json").out)
    assert summary["oracle_wer"] < summary["wer"] < summary["first_pass_wer"]
    assert (summary["utterances"], summary["first_pass_weights"], summary["warnings"]) == (96, {"acoustic": 1}, [])


def test_error_rates_of_a_worked_example(run, tmp_path):
    hypotheses = [
        {"text": "a b c d", "acoustic": -50, "lm": -9},
        {"text": "a x c", "acoustic": -20, "lm": -2},
        {"text": "", "acoustic": -11, "lm": -3},
        {"text": "a b c", "acoustic": -90, "lm": -9},
    ]
    path = write_lists(tmp_path / "a", [{"reference": "a b c d e", "hypotheses": hypotheses}])
    (tmp_path / "weights").write_text('{"characters": 1, "acoustic": -1}')
    summary = json.loads(run("rescore", path, "--weights", tmp_path / "weights", "--json").out)
    assert [summary[rate] for rate in ("first_pass_wer", "wer", "oracle_wer")] == [60, 40, 20]
    assert json.loads(run("rescore", path, "--first-pass-lm-weight", 1, "--json").out)["first_pass_wer"] == 100


def test_the_service_and_the_command_line_pick_the_same_winners(run, model_path, tmp_path):
    lists = sorted(LISTS, key=lambda each: each["utterance"][-3:])
    lists[9] = lists[9] | {"hot_words": {"the": -9}, "weights": {"words": 2}}
    lists.insert(50, lists[16] | {"hypotheses": lists[17]["hypotheses"]})
    chosen = winners(run("rescore", write_lists(tmp_path / "interleaved.jsonl", lists)))
    with Server(model_path, folder=tmp_path) as server, Client(server.url) as client:
        for body, winner in zip(lists, chosen, strict=True):
            request = {field: value for field, value in body.items() if field != "reference"}
            best = client.rescore(**request, append=True).hypotheses[0]
            assert (best.index, best.total) == (winner["index"], pytest.approx(winner["total"]))


def test_no_cache_leaves_the_documents_out(run, lists_path):
    def cached(*options):
        features = [winner["features"] for winner in winners(run("rescore", lists_path, *options))]
        return [each["model"] != each["model_no_cache"] for each in features]

    assert cached() == [False, *[True] * 11] * 8
    assert not any(cached("--no-cache"))


def test_winners_are_written_as_kaldi_text_or_trn(run, tmp_path):
    lists = [{"utterance": "u-1", "hypotheses": ["the\ncafé"]}, {"utterance": "u-2", "hypotheses": [""]}]
    path = write_lists(tmp_path / "a", lists)
    assert run("rescore", path, "--output-format", "kaldi").out == "u-1 the café\nu-2\n"
    outcome = run("rescore", path, "--output-format", "trn", "-o", tmp_path / "out.trn", "--json")
    assert (tmp_path / "out.trn").read_text(encoding="utf-8") == "the café (u-1)\n(u-2)\n"
    assert "wer" not in json.loads(outcome.out)
    assert json.loads(run("rescore", path, "--references", tmp_path / "out.trn", "--json").out)["wer"] == 0


def test_a_hybrid_decoders_whole_score_is_scaled_down_unless_weights_are_given(run, tmp_path):
    (tmp_path / "u.hyp").write_text("the ship -3000\n")
    (tmp_path / "weights").write_text('{"acoustic": 2, "lm": 1}')
    assert json.loads(run("rescore", tmp_path / "u.hyp", "--json").out)["weights"]["acoustic"] == 0.1
    summary = json.loads(run("rescore", tmp_path / "u.hyp", "--weights", tmp_path / "weights", "--json").out)
    assert summary["weights"]["acoustic"] == 2
    assert "gives a weight to lm" in summary["warnings"][0]


def test_a_failure_names_the_line_and_loses_no_file(run, lists_path, tmp_path):
    bad, output = write_lists(tmp_path / "bad", [LISTS[0], LISTS[1] | {"weights": {"modle": 1}}]), tmp_path / "out"
    output.write_text("earlier")
    outcome = run("rescore", bad, "-o", output)
    assert outcome.code == 1
    assert "bad, line 2: unknown weight 'modle'" in outcome.err
    assert output.read_text() == "earlier"
    assert "one of the inputs" in run("rescore", lists_path, "-o", lists_path).err


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (str.upper, "--lowercase"),
        (str.upper, "only differences of letter case"),
        (lambda text: text + ".", "punctuation"),
        (lambda text: "\u2581" + text.replace(" ", " \u2581"), "subword"),
        (lambda text: "ship " * 9, "references belong"),
    ],
)
def test_hypotheses_in_another_form_are_warned_of(run, tmp_path, change, advice):
    lists = [each | {"hypotheses": [change(each["reference"])]} for each in LISTS[:20]]
    assert advice in run("rescore", write_lists(tmp_path / "a", lists), "--json").err


def test_tuned_weights_give_the_reported_rate_and_help_on_new_lists(run, lists_path, tmp_path):
    weights = tmp_path / "weights.json"
    report = json.loads(run("tune-rescoring", lists_path, "-o", weights, "--json").out)
    low, high = report["cross_validated_wer_interval"]
    assert report["helps"]
    assert low < report["cross_validated_wer"] < high < report["first_pass_wer"]
    assert json.loads(run("rescore", lists_path, "--weights", weights, "--json").out)["wer"] == report["wer"]
    assert load_weights(weights).of("hot_words") == 1
    new = write_lists(tmp_path / "new", made_up_lists(seed=2))
    summary = json.loads(run("rescore", new, "--weights", weights, "--json").out)
    assert summary["wer"] < 0.7 * summary["first_pass_wer"]


def test_where_rescoring_cannot_help_the_weights_keep_the_first_pass(run, tmp_path):
    lists = [
        {
            "reference": max(each["hypotheses"], key=lambda hypothesis: hypothesis["acoustic"])["text"],
            "hypotheses": [one | {"scores": {"noise": 9 * place}} for place, one in enumerate(each["hypotheses"])],
        }
        for each in LISTS
    ]
    path, weights = write_lists(tmp_path / "a", lists), tmp_path / "weights.json"
    outcome = run("tune-rescoring", path, "-o", weights)
    assert "does not help" in outcome.err
    assert "cross-validated WER" in outcome.out
    assert json.loads(run("rescore", path, "--weights", weights, "--json").out)["changed"] == 0


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ([{"hypotheses": ["a"]}] * 3, "--references"),
        ([LISTS[0], {"hypotheses": ["a"], "reference": "a"}], "line 2: this list has no score"),
        ([{"hypotheses": ["a", ""], "reference": ""}] * 2, "hold no word"),
    ],
)
def test_lists_that_cannot_be_tuned_on_are_refused(run, tmp_path, lists, message):
    outcome = run("tune-rescoring", write_lists(tmp_path / "a", lists), "-o", tmp_path / "weights.json")
    assert outcome.code == 1
    assert message in outcome.err
    assert not (tmp_path / "weights.json").exists()


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("the ship(u_1)", 2),
        ("the (uh) ship (u_1)", 3),
        ("{a / the} ship (u_1)", 2),
        ("{ a / { @ / the } } {ship/boat} (u_1)", 2),
        ("u 1 ann 0.0 1.5 <o> (uh) {a / the} ship", 3),
    ],
)
def test_sclites_forms_of_a_reference_count_no_error(run, tmp_path, reference, words):
    (tmp_path / "ref").write_text(reference)
    path = write_lists(tmp_path / "a", [{"utterance": "u_1", "hypotheses": ["the ship"]}])
    summary = json.loads(run("rescore", path, "--references", tmp_path / "ref", "--json").out)
    assert (summary["errors"], summary["reference_words"], summary["unit"]) == (0, words, "word")


def test_a_reference_loses_any_filler_only_if_the_hypotheses_do(run, tmp_path):
    (tmp_path / "ref").write_text("u the [door] ship(2)")
    (tmp_path / "u.hyp").write_text("the ship -1")
    for path, errors in [(tmp_path / "u.hyp", 0), (write_lists(tmp_path / "a", [{"hypotheses": ["the ship"]}]), 2)]:
        assert json.loads(run("rescore", path, "--references", tmp_path / "ref", "--json").out)["errors"] == errors


def test_a_ranked_lists_first_line_is_the_first_pass_whatever_the_scores(run, tmp_path):
    records = [{"text": each["reference"], "beams": [[each["reference"], -3], ["zzyx", -2]]} for each in LISTS[:12]]
    path, weights = write_lists(tmp_path / "a", records), tmp_path / "weights.json"
    summary = json.loads(run("rescore", path, "--json").out)
    assert (summary["first_pass_wer"], summary["first_pass_weights"]) == (0, {})
    report = json.loads(run("tune-rescoring", path, "-o", weights, "--json").out)
    assert (report["cross_validated_gain"], report["helps"]) == (0, False)
    assert json.loads(run("rescore", path, "--weights", weights, "--json").out)["changed"] == 0


def test_lists_that_all_stand_alone_are_warned_of_if_a_cache_would_help(run, run_cli, ngram_path, tmp_path):
    path = write_lists(tmp_path / "a", [{"utterance": f"talk{number}", "hypotheses": ["the ship"]} for number in "12"])
    assert "--document-pattern" in run("rescore", path).err
    grouped = run("rescore", path, "--document-pattern", "talk")
    assert winners(grouped)[1]["features"]["model"] > winners(grouped)[0]["features"]["model"]
    for outcome in (grouped, run("rescore", path, "--no-cache"), run_cli("rescore", ngram_path, path)):
        assert "warning" not in outcome.err


def test_the_output_may_be_the_null_device_or_a_pipe(run, lists_path):
    assert "rescored WER" in run("rescore", lists_path, "-o", os.devnull).out
    assert run("tune-rescoring", lists_path, "-o", os.devnull).code == 0
    assert Path(os.devnull).is_char_device()
    reading, writing = os.pipe()
    run("rescore", lists_path, "-o", f"/dev/fd/{writing}", "--output-format", "kaldi")
    os.close(writing)
    with open(reading) as pipe:
        assert len(pipe.readlines()) == len(LISTS)


def test_a_model_of_characters_gives_error_rates_in_characters(run_cli, tmp_path):
    sentences = [
        who + when + what for who in ("我们", "老师") for when in ("今天", "明天") for what in ("看书", "喝茶")
    ]
    (tmp_path / "corpus").write_text("\n".join(sentences), encoding="utf-8")
    model = tmp_path / "model.glm"
    run_cli("train", tmp_path / "corpus", "-o", model, "--text", "characters", "--recipe", "ngram", "--no-tune")
    lists = [
        {
            "reference": f"{text[:2]} {text[2:]}",
            "hypotheses": [{"text": text[:4] + "天天", "acoustic": -1}, {"text": text, "acoustic": -1.2}],
        }
        for text in sentences
    ]
    path = write_lists(tmp_path / "a", lists)
    summary = json.loads(run_cli("rescore", model, path, "--json").out)
    assert (summary["unit"], summary["reference_words"], summary["warnings"]) == ("character", 48, [])
    assert (summary["first_pass_errors"], summary["wer"]) == (16, 0)
    assert "rescored CER: 0.00%" in run_cli("rescore", model, path).err
