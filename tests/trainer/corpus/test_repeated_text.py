import warnings

import pytest

import gramloom
from gramloom_trainer import train
from tests.made_up_text import made_up_documents, write_documents

DOCUMENTS = made_up_documents(40, 20)
UNSEEN = made_up_documents(1, 200, seed=9)[0]


def trained(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = train(*arguments, recipe="ngram", **options)
    return model, " ".join(str(each.message) for each in caught)


def test_a_corpus_given_twice_is_not_tuned_on_its_own_copy(tmp_path):
    corpus = write_documents(tmp_path / "corpus.txt", DOCUMENTS)
    once, twice = trained(corpus)[0], trained([corpus, corpus])[0]
    assert twice.describe()["corpus"]["words"] == 2 * once.describe()["corpus"]["words"]
    assert twice.perplexity(UNSEEN).perplexity < 1.08 * once.perplexity(UNSEEN).perplexity


def test_a_held_out_file_in_the_corpus_folder_is_not_counted(tmp_path):
    corpus = write_documents(tmp_path / "train.txt", DOCUMENTS[:35])
    heldout = write_documents(tmp_path / "valid.txt", DOCUMENTS[35:])
    model, warned = trained(tmp_path, heldout=heldout)
    assert "valid.txt is held-out text" in warned
    assert model.score(UNSEEN) == trained(corpus, heldout=heldout)[0].score(UNSEEN)
    with pytest.raises(gramloom.InputError, match="whole corpus"):
        train(heldout, heldout=heldout)


def test_held_out_text_copied_from_the_corpus_gives_a_warning(tmp_path):
    corpus = write_documents(tmp_path / "train.txt", DOCUMENTS)
    copied, fresh = (
        write_documents(tmp_path / "copy.txt", DOCUMENTS[:5]),
        write_documents(tmp_path / "new.txt", [UNSEEN]),
    )
    assert "also in the counted text" in trained(corpus, heldout=copied)[1]
    assert "also in the counted text" not in trained(corpus, heldout=fresh)[1]
