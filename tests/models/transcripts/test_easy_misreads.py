"""N-best files that could be read in a wrong way without any error."""

import json

import pytest

from gramloom import InputError
from tests.models.transcripts.files import read, texts_of, write

BEAMS = [
    ["the ship left the harbour", "the ship left a harbour", "a ship left the harbour", "the sheep left the harbour"],
    ["nobody knows why"],
    ["we should come back", "we could come back", "we should come pack", "we shall come back"],
]
WRITTEN = "Read section 12(3), then x[1] or [this]  one: C++ and ++i++j"


def nemo_files(folder, beams, tops=(-1, -9, -2)):
    rows = (f"{text}\t{top - rank}\n" for beam, top in zip(beams, tops, strict=True) for rank, text in enumerate(beam))
    references = (json.dumps({"audio_filepath": f"{name}.wav", "text": "a"}) + "\n" for name in "xyz")
    write(folder, {"beams.tsv": "".join(rows), "manifest.json": "".join(references)})
    return folder / "beams.tsv", folder / "manifest.json"


@pytest.mark.parametrize("tops", [(-1, -9, -2), (-1, -9, -20), (-9, -5, -1)])
@pytest.mark.parametrize("beams", [BEAMS, [BEAMS[1], BEAMS[0], BEAMS[2]], [BEAMS[0], BEAMS[1], BEAMS[2][:3]]])
def test_nemos_uneven_beams_are_refused_until_their_full_size_is_given(tmp_path, beams, tops):
    path, manifest = nemo_files(tmp_path, beams, tops)
    with pytest.raises(InputError, match="--beam-size"):
        read(path, references=manifest)
    lists, [warning] = read(path, references=manifest, beam_size=4)
    assert texts_of(lists) == beams
    assert "beams of under 4 lines" in warning


def test_a_beam_size_that_the_texts_contradict_is_warned_of(tmp_path):
    path, _ = nemo_files(tmp_path, [BEAMS[0], BEAMS[1], BEAMS[2][:3]])
    assert "may differ in length" in read(path, beam_size=4)[1][0]


def test_even_beams_of_one_sentence_said_again_are_read(tmp_path):
    path, manifest = nemo_files(tmp_path, [BEAMS[0]] * 3)
    lists, warnings = read(path, references=manifest)
    assert (texts_of(lists), warnings) == ([BEAMS[0]] * 3, [])


@pytest.mark.parametrize("name", ["pin.hyp", "pin.HYP", "pin"])
@pytest.mark.parametrize("digits", ["7 0 3 3", "7 0 2 3", "7 0"])
def test_spoken_digits_are_not_srilms_scores(tmp_path, name, digits):
    lists, warnings = read(write(tmp_path, {name: f"{digits} -900\n"}) / name)
    assert (texts_of(lists), warnings) == ([[digits]], [])


def test_digits_before_a_tab_are_nemos_text(tmp_path):
    lists, _ = read(write(tmp_path, {"beams": "1 2 3 go\t-1.5\n1 2 3 no\t-2.5\n"}), beam_size=2)
    assert texts_of(lists) == [["1 2 3 go", "1 2 3 no"]]


def test_srilms_lines_are_known_under_any_suffix_and_with_a_number_at_the_end(tmp_path):
    write(tmp_path, {"a.hyp": "-10.5 -3 2 go home\n", "b": "-10.5 -3 2 minus -4\n"})
    assert texts_of(read(tmp_path / "a.hyp", tmp_path / "b")[0]) == [["go home"], ["minus -4"]]


def test_a_doubtful_file_takes_the_format_of_the_others_or_says_which_it_took(tmp_path):
    write(tmp_path, {"a": "7 0 3 3 25\n", "b": "go home -900\n"})
    assert texts_of(read(tmp_path)[0]) == [["7 0 3 3"], ["go home"]]
    assert "is read as SRILM's" in read(tmp_path / "a")[1][0]


@pytest.mark.parametrize(
    ("acoustic", "graph"), [("ac_cost", "graph_cost"), ("acoustic-costs.txt", "1.lmcost"), ("AM_cost.1", "lm_cost")]
)
def test_kaldis_costs_are_found_under_any_name_that_says_what_they_are(tmp_path, acoustic, graph):
    [nbest], warnings = read(write(tmp_path, {"text": "u-1 a\n", acoustic: "u-1 100\n", graph: "u-1 7\n"}))
    assert (nbest.hypotheses, warnings) == ([{"text": "a", "acoustic": -100, "lm": -7}], [])


def test_a_missing_kaldi_cost_and_an_unused_file_of_scores_are_named(tmp_path):
    files = {"text": "u-1 a\n", "ac_cost": "u-1 100\n", "g.txt": "u-1 7\n", "ali": "u-1 3 3 4\n", "notes": "u-1 hi\n"}
    [nbest], [missing, unused] = read(write(tmp_path, files))
    assert "no lm_cost" in missing
    assert "g.txt has a number for each hypothesis" in unused
    assert (nbest.acoustic_weight, nbest.ranked) == (0.1, True)


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("ids", ["7-12-0001 7-12-0002 7-12-0003", "s-0 s-1 s-2", "s-99 s-100 s-101", "a b c"])
def test_one_best_results_are_not_joined_into_a_kaldi_list(tmp_path, ids, costs):
    files = {"text": "".join(f"{name} {beam[0]}\n" for name, beam in zip(ids.split(), BEAMS, strict=True))}
    files |= dict.fromkeys(["ac_cost", "lm_cost"] * costs, "".join(f"{name} 1\n" for name in ids.split()))
    lists, warnings = read(write(tmp_path, files) / "text", format="kaldi")
    assert [nbest.utterance for nbest in lists] == ids.split()
    assert "one line for each utterance" in warnings[-1]


def test_kaldis_words_without_costs_are_a_list_only_if_they_are_alike(tmp_path):
    def lists_of(texts):
        write(tmp_path, {"text": "".join(f"u-{rank} {text}\n" for rank, text in enumerate(texts, 1))})
        return texts_of(read(tmp_path / "text", format="kaldi")[0])

    assert lists_of(BEAMS[0]) == [BEAMS[0]]
    assert lists_of(beam[0] for beam in BEAMS) == [beam[:1] for beam in BEAMS]


@pytest.mark.parametrize(
    "texts",
    [
        {"text": "u <deu><st_eng><0.00> go home<1.20>\n"},
        {"text": "u <eng><asr><notimestamps> go home\n"},
        {"text": "u <new tag> go home\n", "text_nospecial": "u go home\n"},
    ],
)
def test_owsms_tags_are_not_words(tmp_path, texts):
    write(tmp_path / "1best_recog", texts | {"score": "u tensor(-1.)\n"})
    assert texts_of(read(tmp_path)[0]) == [["go home"]]


@pytest.mark.parametrize(
    "files",
    [
        {"a": json.dumps({"sequences": [WRITTEN], "sequences_scores": [-1], "lengths": [9]})},
        {"a": json.dumps({"beams": [[WRITTEN, -1]]})},
        {"a": json.dumps([{"input": [WRITTEN]}])},
        {"a.tsv": f"{WRITTEN}\t-1\n"},
        {"a": json.dumps({"u": {"hyp_1": {"text": WRITTEN, "score": -1}}})},
        {"1best_recog/text": f"u {WRITTEN}\n", "1best_recog/score": "u -1\n"},
    ],
)
def test_written_text_comes_back_unchanged(tmp_path, files):
    assert texts_of(read(write(tmp_path, files), beam_size=1)[0]) == [[WRITTEN]]


@pytest.mark.parametrize(
    ("text", "tokens", "words"),
    [
        ("go home<eos>", "g o <space> h o m e <eos>", "go home"),
        ("gohome<eos>", "go home <eos>", "go home"),
        ("\u2581go\u2581home<eos>", "\u2581go \u2581ho me <eos>", "go home"),
        ("回家<eos>", "回 家 <eos>", "回家"),
    ],
)
def test_espnet1s_tokens_become_words_whatever_their_unit(tmp_path, text, tokens, words):
    output = {"rec_text": text, "rec_token": tokens, "score": -1, "text": "said"}
    [nbest], _ = read(write(tmp_path, {"data.json": json.dumps({"utts": {"u": {"output": [output]}}})}))
    assert (texts_of([nbest]), nbest.reference) == ([[words]], "said")


def test_the_parts_of_one_nemo_recording_get_ids_of_their_own_and_share_a_document(tmp_path):
    parts = [{"audio_filepath": "talk.wav", "offset": at, "duration": 2.5, "beams": [["a", -1]]} for at in (0, 3)]
    lists, warnings = read(write(tmp_path, {"a.json": json.dumps(parts)}))
    assert [nbest.utterance for nbest in lists] == ["talk-0000000-0000250", "talk-0000300-0000550"]
    assert ([nbest.document for nbest in lists], warnings) == (["talk", "talk"], [])


@pytest.mark.parametrize(
    ("scores", "weight"), [({"score": [-0.2, -0.3]}, 3.5), ({"score": [-4, -5]}, None), ({}, None)]
)
def test_hyporadises_means_for_a_token_are_weighted_by_the_length(tmp_path, scores, weight):
    [nbest], _ = read(write(tmp_path, {"a.json": json.dumps([{"input": ["a b c", "a b"], "output": "a"} | scores])}))
    assert (nbest.acoustic_weight, nbest.reference) == (weight, "a")


def test_the_empty_result_that_ends_a_vosk_stream_is_no_utterance(tmp_path):
    said, silence = ({"alternatives": [{"text": text, "confidence": 1.0}]} for text in ("go home", ""))
    write(tmp_path, {"a.json": json.dumps([said, silence]), "b.json": json.dumps(silence)})
    lists, _ = read(tmp_path)
    assert ([nbest.utterance for nbest in lists], texts_of(lists)) == (["a", "b"], [["go home"], [""]])


def test_an_empty_file_among_others_is_skipped_with_a_warning(tmp_path):
    write(tmp_path, {"a.hyp": "", "b.hyp": "go -1\n", "c.hyp": "\n"})
    lists, warnings = read(*sorted(tmp_path.iterdir()))
    assert (lists, warnings) == read(tmp_path)
    assert (len(lists), len(warnings)) == (1, 2)
    with pytest.raises(InputError, match="none of the files"):
        read(tmp_path / "a.hyp", tmp_path / "c.hyp")
