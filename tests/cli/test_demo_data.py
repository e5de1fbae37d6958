"""`gramloom demo-data`. The tutorial's test uses its files."""

import numpy as np

from gramloom_cli.made_up_recognizer import LABELS, MadeUpRecognizer

SENTENCE = "the ship sails past the old light and the crew sings as it leaves the bay"


def test_a_folder_that_holds_a_file_is_left_alone(run_cli, tmp_path):
    (tmp_path / "train.txt").write_text("mine")
    for target in tmp_path, tmp_path / "train.txt":
        result = run_cli("demo-data", target)
        assert (result.code, "is not an empty folder" in result.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_list_holds_different_texts_in_order_of_score():
    hypotheses = MadeUpRecognizer(sorted(set(SENTENCE.split()))).nbest(SENTENCE, 10)
    scores = [each["acoustic"] for each in hypotheses]
    assert len({each["text"] for each in hypotheses}) == 10
    assert scores == sorted(scores, reverse=True)


def test_emissions_sum_to_one_and_give_each_true_letter_a_chance():
    probs = np.exp(MadeUpRecognizer([]).emissions(SENTENCE))
    np.testing.assert_allclose(probs.sum(axis=1), 1, rtol=1e-5)
    assert min(probs[2 * place, LABELS.index(each)] for place, each in enumerate(SENTENCE.replace(" ", "|"))) > 1e-4
