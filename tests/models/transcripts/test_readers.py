import gzip
import json
import math
import unicodedata

import pytest

from gramloom import InputError
from gramloom.transcripts.fillers import without_fillers
from gramloom.transcripts.lists import document_of
from tests.models.transcripts.files import read, write

BYTELOG, LN10 = 1024 * math.log(1.0001), math.log(10)
TIMES = "( st: {} et: {} g: -1 a: -2 )".format

# Each format's files, and the scores of the two hypotheses that they hold: "the café" and an empty one.
SAMPLES = {
    "jsonl": (
        {"a.json": '{"utterance": "talk-1", "hypotheses": [{"text": "the café", "lm": -1}, {"text": "", "lm": -2}]}\n'},
        [{"lm": -1}, {"lm": -2}],
    ),
    "kaldi": (
        {
            "words_text": "talk-1-10 !SIL\ntalk-1-2 the [noise] café\n",
            "acwt": "talk-1-2 100.5\ntalk-1-10 -3\n",
            "lmwt.withlm": "talk-1-2 7\ntalk-1-10 8\n",
            "lmwt.nolm": "talk-1-2 1\ntalk-1-10 1\n",
            "words": "talk-1-2 4 5 6\ntalk-1-10 1\n",
        },
        [{"acoustic": -100.5, "lm": -7}, {"acoustic": 3, "lm": -8}],
    ),
    "espnet": (
        {
            "1best_recog/text": "talk-1 a merged copy\n",
            "logdir/output.1/2best_recog/text": "talk-1 the café\n",
            "logdir/output.1/2best_recog/score": "talk-1 tensor(-4.0636)\n",
            "logdir/output.1/10best_recog/text": "talk-1\n",
            "logdir/output.1/10best_recog/score": "talk-1 tensor(-1.5e+01, device='cuda:0')\n",
        },
        [{"acoustic": -4.0636}, {"acoustic": -15}],
    ),
    "pocketsphinx": (
        {"talk-1.hyp": "<s> the(2) <sil> café </s> -3000\n(null) -3100\n", "transcription": "the café (talk-1)\n"},
        [{"acoustic": -3000 * BYTELOG}, {"acoustic": -3100 * BYTELOG}],
    ),
    "srilm": (
        {"talk-1.score": "-100.5 -7 2 <s> the -pau- café </s>\n-101 -2 0\n"},
        [{"acoustic": -100.5 * LN10, "lm": -7 * LN10}, {"acoustic": -101 * LN10, "lm": -2 * LN10}],
    ),
    "srilm decipher": (
        {"talk-1": "NBestList1.0\n(-3000) the café\n(-3100)\n"},
        [{"acoustic": -3000 * BYTELOG}, {"acoustic": -3100 * BYTELOG}],
    ),
    "srilm with times": (
        {"talk-1": f"NBestList2.0\n(-30) the {TIMES(0, 0.2)} dh {TIMES(0, 0.1)} café {TIMES(0.21, 0.5)}\n(-31)\n"},
        [{"acoustic": -30 * BYTELOG}, {"acoustic": -31 * BYTELOG}],
    ),
    "vosk": (
        {
            "talk-1.json": '{\n "partial" : "the"\n}\n{\n "alternatives" : [{\n "confidence" : 228.5,\n'
            ' "result" : [],\n "text" : " the café"\n}, {"confidence" : 220, "text" : ""}]\n}\n{"text": ""}\n'
        },
        [{"acoustic": 228.5}, {"acoustic": 220}],
    ),
    "mlm-scoring": (
        {"a.json": '{"talk-1": {"hyp_10": {"score": -9, "text": ""},\n"hyp_2": {"score": -1, "text": " the café"}}}\n'},
        [{"acoustic": -1}, {"acoustic": -9}],
    ),
    "huggingface": (
        {
            "talk-1.json": '{"sequences": ["<|en|> the café<|endoftext|>", ""], "sequences_scores": [-0.5, -2],\n'
            '"length_penalty": 2, "beam_indices": [[0, 1, 0], [0, -1, -1]]}\n'
        },
        [{"acoustic": -4.5}, {"acoustic": -2}],
    ),
    "espnet1": (
        {
            "data.1.json": '{"utts": {"talk-1": {"utt2spk": "talk", "output": [\n'
            '{"rec_text": "\u2581the\u2581café<eos>", "score": -1.5}, {"rec_text": "<eos>", "score": -2}]}}}\n',
            "data.json": '{"utts": {"talk-1": {"output": [{"rec_text": "a merged copy", "score": 0}]}}}\n',
        },
        [{"acoustic": -1.5}, {"acoustic": -2}],
    ),
    "nemo json": (
        {"a.json": '{"audio_filepath": "/a/talk-1.mp3", "pred_text": "", "beams": [["the café", -1.5], ["", -2]]}\n'},
        [{"acoustic": -1.5}, {"acoustic": -2}],
    ),
    "hyporadise": (
        {"beams.json": '[{"input": ["the café", ""], "input1": "",\n"output": "a", "am_score": [-1.5, -2]}]\n'},
        [{"acoustic": -1.5}, {"acoustic": -2}],
    ),
    "nemo": ({"beams.tsv": "the café\t-1.5\n\t-2.5\n"}, [{"acoustic": -1.5}, {"acoustic": -2.5}]),
}
SAVED = {
    "clean": str.encode,
    "with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: text.replace("\n", " \n\n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no-break spaces": lambda text: text.replace("the ", "the\xa0").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("sample", SAMPLES)
def test_each_format_is_detected_and_converted_however_it_is_saved(tmp_path, sample, form):
    files, scores = SAMPLES[sample]
    [nbest], warnings = read(write(tmp_path, files, SAVED[form]), beam_size=2)
    assert read(tmp_path, beam_size=2, format=sample.split()[0]) == ([nbest], warnings) == ([nbest], [])
    texts = [unicodedata.normalize("NFC", hypothesis.pop("text")).split() for hypothesis in nbest.hypotheses]
    assert texts == [["the", "café"], []]
    assert nbest.hypotheses == [pytest.approx(each) for each in scores]
    assert nbest.utterance == ("beams-000001" if sample in ("nemo", "hyporadise") else "talk-1")


def test_the_parts_of_a_folder_stand_for_all_of_it(tmp_path):
    kaldi, espnet = write(tmp_path / "k", SAMPLES["kaldi"][0]), write(tmp_path / "e", SAMPLES["espnet"][0])
    assert read(kaldi / "words_text", kaldi / "acwt") == read(kaldi)
    assert read(*espnet.glob("logdir/*/*best_recog")) == read(espnet)


def test_kaldis_graph_cost_is_the_sum_of_its_parts(tmp_path):
    write(tmp_path, {"text": "u-1 a\n", "ac_cost": "u-1 1\n", "lmwt.nolm": "u-1 2\n", "lmwt.lmonly": "u-1 3\n"})
    assert read(tmp_path)[0][0].hypotheses == [{"text": "a", "acoustic": -1, "lm": -5}]


def test_fillers_go_and_unknown_words_stay():
    text = "<s> <SPOKEN_NOISE> read(2) [laughter] ++UM++ [unk] <UNK> f(x) c++ </s>"
    assert without_fillers(text) == "read <unk> <unk> f(x) c++"


def test_a_document_is_the_id_without_its_last_part():
    assert [document_of(name) for name in ("12-34-0001", "call_7_003", "4T0C0201")] == ["12-34", "call_7", None]


def test_nemos_beam_size_comes_from_the_manifest_or_the_order_of_scores(tmp_path):
    manifest = "".join(json.dumps({"audio_filepath": f"/audio/{name}.wav", "text": name}) + "\n" for name in "xy")
    write(tmp_path, {"b.tsv": "a\t-1\nb\t-2\nc\t-3\nd\t-1\ne\t-2\nf\t-3\n", "manifest.json": manifest})
    lists, warnings = read(tmp_path / "b.tsv", references=tmp_path / "manifest.json")
    assert [(each.utterance, each.reference, len(each.hypotheses)) for each in lists] == [("x", "x", 3), ("y", "y", 3)]
    assert not warnings
    lists, [warning] = read(tmp_path / "b.tsv")
    assert len(lists) == 2
    assert "--beam-size" in warning
    write(tmp_path, {"manifest.json": manifest + '{"text": "z"}'})
    with pytest.raises(InputError, match="3 references"):
        read(tmp_path / "b.tsv", references=tmp_path / "manifest.json")


def test_hugging_face_scores_without_lengths_are_estimated_with_a_warning(tmp_path):
    [nbest], [warning] = read(write(tmp_path, {"a.json": '{"sequences": ["a b"], "sequences_scores": [-1]}'}))
    assert nbest.hypotheses == [{"text": "a b", "acoustic": -3}]
    assert "beam_indices" in warning


def test_a_stream_of_vosk_results_is_one_document(tmp_path):
    result = {"alternatives": [{"text": "a", "confidence": 1}]}
    lists, _ = read(write(tmp_path, {"my call.json": json.dumps([result, result])}))
    assert [(each.utterance, each.document) for each in lists] == [(f"my_call-00000{n}", "my_call") for n in (1, 2)]


def test_strays_in_a_folder_are_skipped_with_a_warning(tmp_path):
    lists, [warning] = read(write(tmp_path, SAMPLES["srilm"][0] | {"README": "Lists from last week\n"}))
    assert len(lists) == 1
    assert "README" in warning


GOOD = '{"utterance": "u", "hypotheses": ["a"]}\n'


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"a": GOOD + '\n{"hypotheses": [{"text": "a", "acoustic": NaN}]}'},
            "a, line 3: hypotheses.0.acoustic .*finite",
        ),
        ({"a": GOOD + '{"hypotheses": [{"text": "a", "lm": 1}, "b"]}'}, "line 2: hypotheses.1.lm is missing"),
        ({"a": GOOD + '{"hypotheses": ["cut\n' + GOOD}, "line 2: not valid JSON"),
        ({"a": GOOD + '{"hypotheses": ["a"], "ref": "a"}'}, "line 2: unknown field 'ref'"),
        ({"a": GOOD + '{"hypotheses": ["a"], "utterance": "a b"}'}, "line 2: utterance must be"),
        ({"a": GOOD + '{"hypotheses": []}'}, "line 2: hypotheses is empty"),
        ({"a": '{"text": "one best"}'}, "SetMaxAlternatives"),
        ({"a": '{"sequences": [[1, 2]], "sequences_scores": [0]}'}, "batch_decode"),
        ({"a": '{"u": {"hyp_1": {"text": "a"}}}'}, "'u', hyp_1: score must be"),
        ({"a": "plain words\n"}, "cannot tell the format.*--format"),
        ({"a": "\n"}, "holds no n-best list"),
        ({"a.hyp": "a -1\nb\n"}, "line 2: expected a score"),
        ({"a.hyp": "a 0.03\n"}, "line 1: .*whole numbers"),
        ({"a": "-1 -2 1 a\n-inf -2 1 b\n"}, "line 2: the score -inf is not finite"),
        ({"a.tsv": "id\ta\t-1\n"}, "line 1: .*more columns"),
        ({"a.tsv": "a\t-1,5\n"}, "line 1: .*decimal point"),
        ({"a.tsv": "a\t-2\nb\t-1\nc\t-3\n"}, "--beam-size"),
        ({"text": "u-1 a\nu-2 b\n", "ac_cost": "u-1 1\n"}, "text, line 2: u-2 has no line in .*ac_cost"),
        ({"text": "u-1 a\nu-1 b\n", "ac_cost": "u-1 1\n"}, "line 2: the key u-1 is already"),
        ({"text": "u-1 a\nu-2 a\nv a\n", "ac_cost": "u-1 1\nu-2 1\nv 1\n"}, "line 3: expected a key such as"),
        ({"text": "u-1 a\n", "1.ac_cost": "u-1 1\n", "2.ac_cost": "u-1 2\n"}, "could both hold the acoustic cost"),
        ({"a": '{"audio_filepath": "a.wav", "pred_text": "a"}'}, "return_best_hypothesis=false"),
        ({"a": '{"beams": [[-1, "a"]]}'}, "beams must be a list of .text, score."),
        ({"a": '{"utts": {"u": {"output": [[{"rec_text": "a", "score": 0}]]}}}'}, "several speakers"),
        ({"a": '{"utts": {"u": {"output": [{"text": "a"}]}}}'}, "'u', output 1: rec_text must be given"),
        ({"a": '[{"input": ["a", "b"], "score": [-1]}]'}, "item 1: input has 2 texts, but score has 1"),
        ({"words": "u-1 14 7\n", "ac_cost": "u-1 1\n"}, "int2sym"),
        ({"1best_recog/text": "u a\n"}, "no file named score"),
        ({"1best_recog/text": "u a\n", "1best_recog/score": "u tensor(nan)\n"}, "score, line 1: .*not finite"),
    ],
)
def test_a_bad_list_is_reported_with_its_place(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, files) / next(iter(files)))


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(
    "references",
    [
        "sp-2\nsp-1 the café\n",
        ";; a comment\nthe café (sp-1)\n(sp-2)\n",
        "the café (SP-1 -3000)\n (SP-2 -10)\n",
        "the café\t(sp-sp-1)\n\t(sp-sp-2)\n",
        '{"audio_filepath": "a/sp-2.flac", "text": ""}\n{"audio_filepath": "a/sp-1.flac", "text": "the café"}\n',
    ],
)
def test_each_kind_of_reference_is_matched_by_id(tmp_path, references, form):
    write(tmp_path / "lists", {"sp-1.hyp": "a -1\n", "sp-2.hyp": "b -1\n"})
    lists, warnings = read(tmp_path / "lists", references=write(tmp_path, {"ref": references}, SAVED[form]) / "ref")
    assert [unicodedata.normalize("NFC", each.reference).split() for each in lists] == [["the", "café"], []]
    assert not warnings


@pytest.mark.parametrize(
    ("references", "message"),
    [
        ("other a\n", "a, line 1: the utterance u has no reference in .*ref, whose ids look like other"),
        ("other-u a\n", "has no reference"),
        ("u a\nu b\n", "ref, line 2: the id 'u' is already"),
        ("a (u)\nb (v)\nc\n", "ref, line 3: expected the utterance's id"),
        ("\n", "holds no reference"),
    ],
)
def test_references_that_do_not_match_are_reported(tmp_path, references, message):
    write(tmp_path, {"a": GOOD, "ref": references})
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a", references=tmp_path / "ref")


def test_a_repeated_utterance_is_kept_with_a_warning(tmp_path):
    write(tmp_path, {"a": GOOD + GOOD, "ref": "u said\n"})
    lists, [warning] = read(tmp_path / "a", references=tmp_path / "ref")
    assert [each.reference for each in lists] == ["said", "said"]
    assert "line 2: the utterance u is already at" in warning


def test_what_is_left_out_of_the_error_rates_is_warned_of(tmp_path):
    write(tmp_path, {"a": GOOD + '{"utterance": "v", "hypotheses": ["a"], "reference": ""}', "ref": "u a\nv a\nw a\n"})
    assert "w, at " in read(tmp_path / "a", references=tmp_path / "ref")[1][0]
    assert "1 of the 2 lists have no reference" in read(tmp_path / "a")[1][0]
