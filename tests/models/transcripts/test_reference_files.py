"""References in manifests and tables reach the right lists, and a match that is in doubt is said."""

import json

import pytest

from gramloom import InputError
from gramloom.transcripts.inputs import read_nbest
from gramloom.transcripts.references import read_references
from tests.models.text.stored_forms import json_lines, tar

BEAMS = [["guten tag", -1.0], ["guten takt", -2.0]]


def manifest(*audio_files):
    return json_lines([{"audio_filepath": name, "beams": BEAMS} for name in audio_files])


def matched(folder, lists, references):
    (folder / "lists").write_text(lists)
    (folder / "references").write_text(references)
    warnings = []
    found = read_nbest([folder / "lists"], references=folder / "references", warn=warnings.append)
    return {nbest.utterance: nbest.reference for nbest in found}, warnings


@pytest.mark.parametrize(
    "references",
    [
        "client_id\tpath\tsentence\nab\tde_2.mp3\tja, bitte\ncd\tde_1.mp3\tguten tag\n",
        'text,seconds,ID\n"ja, bitte",1.5,de_2\nguten tag,2.0,de_1\n',
        "name\ttext\nde_2\tja, bitte\nde_1\tguten tag\n",
        "de_2\tja,\tbitte\nde_1\tguten\ttag\n",
        json_lines([{"id": "de_2", "text": "ja, bitte"}, {"id": "de_1", "text": "guten tag"}]),
        json_lines([{"key": "de_2", "txt": "ja, bitte"}, {"key": "de_1", "txt": "guten tag"}]),
        json_lines(
            [{"audio_filepath": "C:\\de_2.wav", "text": "ja, bitte"}, {"audio_filepath": "de_1", "text": "guten tag"}]
        ),
    ],
)
def test_each_form_is_matched_by_its_ids(tmp_path, references):
    expected = {"de_1": "guten tag", "de_2": "ja, bitte"}
    assert matched(tmp_path, manifest("de_1.wav", "de_2.wav"), references) == (expected, [])


def test_the_other_columns_of_a_table_never_become_words(tmp_path):
    rows = [f"u{number}\t1.5\tguten tag" for number in range(3)]
    assert matched(tmp_path, manifest("u1.wav"), "\n".join(rows))[0] == {"u1": "guten tag"}
    with pytest.raises(InputError, match="which column holds the references"):
        matched(tmp_path, manifest("u1.wav"), "\n".join(f"{row}\tGuten Tag!" for row in rows))


@pytest.mark.parametrize("rows", [1, 2])
def test_a_table_too_short_to_show_its_columns_is_refused(tmp_path, rows):
    references = tmp_path / "references.txt"
    references.write_text("".join(f"u{number}\t1.5\tguten tag\n" for number in range(rows)))
    with pytest.raises(InputError, match="which column holds the references"):
        read_references(references)


def test_an_audio_files_number_is_not_taken_for_a_line_of_a_manifest_without_ids(tmp_path):
    found, [warning] = matched(tmp_path, manifest("2.wav", "1.wav"), json_lines([{"text": "zwei"}, {"text": "eins"}]))
    assert found == {"2": "zwei", "1": "eins"}
    assert "in order" in warning


def test_audio_files_of_one_name_bring_a_warning_about_the_order(tmp_path):
    references = json_lines([{"audio_filepath": name, "text": "ja"} for name in ("b/1.wav", "a/1.wav")])
    assert "same order" in matched(tmp_path, manifest("a/1.wav", "b/1.wav"), references)[1][0]


def test_a_first_word_that_was_taken_for_an_id_is_shown(tmp_path):
    _, [warning] = matched(tmp_path, json_lines([{"beams": BEAMS}] * 2), "guten tag\nja bitte\n")
    assert "such as 'guten', was taken as its id" in warning


def test_an_archive_in_a_folder_of_lists_is_skipped(tmp_path):
    (tmp_path / "a.json").write_text(manifest("u1.wav"))
    (tmp_path / "old.tar").write_bytes(tar())
    warnings = []
    assert [nbest.utterance for nbest in read_nbest([tmp_path], warn=warnings.append)] == ["u1"]
    assert "old.tar (a tar archive)" in warnings[0]


def test_espnets_marks_for_a_space_and_for_no_speech_are_not_words(tmp_path):
    outputs = [{"rec_text": text, "score": -1} for text in ("j<space>a<eos>", "<na><eos>")]
    (tmp_path / "data.json").write_text(json.dumps({"utts": {"u1": {"output": outputs}}}))
    [nbest] = read_nbest([tmp_path / "data.json"])
    assert [hypothesis["text"] for hypothesis in nbest.hypotheses] == ["j a", ""]
