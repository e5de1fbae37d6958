"""The sources are an ARPA model of two topics, a cached model of the third, and a mixed-case one."""

from types import SimpleNamespace

import numpy as np
import pytest

import gramloom
from gramloom.model import data_of
from gramloom.scoring import sentences as running_text
from gramloom_trainer import train
from gramloom_trainer.arpa.exporting import export_arpa
from gramloom_trainer.arpa.importing import import_arpa
from gramloom_trainer.mixing import mix
from tests.made_up_text import made_up_documents, write_documents
from tests.models.arpa.plain_arpa import SMALL, parse, scores, total, written
from tests.models.components.building import evaluation_of

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")

TEST = made_up_documents(12, 15, seed=2)
CONTEXTS = ["", "the old", "a ship steers", "the bank zebra", "alic buys the loan and alic buys"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, documents = tmp_path_factory.mktemp("mix"), made_up_documents(90, 15)
    at_sea = [each for each in documents if "ship" in " ".join(each)]
    ashore = write_documents(folder / "ashore.txt", [each for each in documents if each not in at_sea])
    capitals = [[line.capitalize() for line in each] for each in documents]
    export_arpa(train(ashore, recipe="ngram", order=3, tune=False), folder / "general.arpa")
    train(write_documents(folder / "sea.txt", at_sea), folder / "sea.glm", recipe="everything", order=3, lowercase=True)
    train(write_documents(folder / "cased.txt", capitals), folder / "cased.glm", recipe="ngram-cache", order=2)
    write_documents(folder / "heldout.txt", made_up_documents(60, 15, seed=1))
    write_documents(folder / "test.txt", TEST)
    return SimpleNamespace(
        **{path.stem: path for path in folder.glob("*.*") if path.name not in ("sea.txt", "cased.txt")}
    )


@pytest.fixture(scope="module")
def mixes(files):
    plain = mix([files.general, files.sea], files.test.with_name("mix.glm"), heldout=files.heldout)
    return {
        "plain": plain,
        "folded": mix([files.general, files.cased], heldout=files.heldout, lowercase=True),
        "nested": mix([plain, files.cased], heldout=files.heldout, lowercase=True),
        "alone": mix([files.general], heldout=files.heldout, seed=np.int64(0)),
    }


@pytest.fixture(params=["plain", "folded", "nested", "alone"])
def mixed(mixes, request):
    return mixes[request.param]


def after(model, sentences):
    document = model.document()
    document.append(sentences)
    return document


def submodel_probabilities(mixed, number, sentence):
    return evaluation_of(mixed, [sentence]).probabilities(data_of(mixed).graph.submodels[number])


def test_the_vocabulary_is_the_union(files, mixes):
    general, sea = (set(gramloom.load(path).vocabulary) for path in (files.general, files.sea))
    assert general - sea
    assert sea - general
    assert sorted(mixes["plain"].vocabulary) == sorted(general | sea)


def test_a_model_shares_its_unknown_word_among_those_that_it_lacks(files, mixes):
    general, mixed = gramloom.load(files.general), mixes["plain"]
    sharers = len(mixed.vocabulary) - len(general.vocabulary) + 1
    own = 10 ** scores(general, ["the ship buys zebra"])
    assert submodel_probabilities(mixed, 0, "the ship buys zebra") == pytest.approx(own / [1, sharers, 1, sharers, 1])


def test_folding_case_adds_up_a_words_spellings(files, mixes):
    both = gramloom.load(files.cased).probability("", ["The", "the"]).words
    assert submodel_probabilities(mixes["folded"], 1, "the")[0] == pytest.approx(both[0].prob + both[1].prob)


def test_it_sums_to_one(mixed):
    for document in (None, after(mixed, [*TEST[0], *TEST[1], "zebra <unk> ship"])):
        assert [total(mixed, each, document=document) for each in CONTEXTS] == pytest.approx([1] * 5, abs=1e-5)


def test_it_beats_each_of_its_models_on_new_text(files, mixes):
    mixed, sentences = mixes["plain"], [sentence for document in TEST for sentence in document]
    ours = scores(mixed, sentences)
    for number in range(2):
        alone = np.concatenate([submodel_probabilities(mixed, number, sentence) for sentence in sentences])
        assert ours.sum() > np.log10(alone).sum()
    assert mixed.perplexity(files.test).perplexity < mixed.perplexity(files.test, cache=False).perplexity


def test_the_saved_model_has_the_perplexity_that_tuning_found(files, mixed):
    assert mixed.perplexity(files.heldout).perplexity == pytest.approx(mixed.describe()["heldout_perplexity"], rel=1e-5)


def test_a_batch_equals_word_by_word(mixed):
    document = after(mixed, TEST[0])
    together, expected = scores(mixed, TEST[1][:4], document=document.copy(), append=True), []
    for sentence in TEST[1][:4]:
        words = sentence.split()
        for at, word in enumerate([*words, "</s>"]):
            expected += mixed.probability(" ".join(words[:at]), [word], document=document, log_base="10").words
        document.append([sentence])
    assert together == pytest.approx([word.logprob for word in expected], abs=1e-5)


def test_a_sentence_that_is_appended_to_a_copy_of_its_document_scores_the_same(mixed, monkeypatch):
    sentences, document = [" ".join([*TEST[2], "zebra", *TEST[3]] * 3), *TEST[4]], after(mixed, TEST[0])
    whole = scores(mixed, sentences, document=document), scores(mixed, sentences, document=document.copy(), append=True)
    monkeypatch.setattr(running_text, "LONG_SENTENCE_TOKENS", 11)
    assert scores(mixed, sentences, document=document) == pytest.approx(whole[0], abs=1e-5)
    assert scores(mixed, sentences, document=document, append=True) == pytest.approx(whole[1], abs=1e-5)


def test_rescoring_and_top_words_agree_with_scoring(mixed):
    document = after(mixed, TEST[0])
    for each in mixed.rescore(TEST[0], document=document).hypotheses:
        assert each.features["model"] == pytest.approx(mixed.score([each.text], document=document)[0].logprob)
        assert each.features["model_no_cache"] == pytest.approx(mixed.score([each.text])[0].logprob)
    answer = mixed.probability("the", mixed.vocabulary, top_k=3, document=document)
    assert [word.prob for word in answer.top] == pytest.approx(sorted(word.prob for word in answer.words)[:-4:-1])


def test_the_command_gives_the_same_bytes_and_shows_the_weights(files, mixes, tmp_path, run_cli):
    outcome = run_cli("mix", files.general, files.sea, "--heldout", files.heldout, "-o", tmp_path / "again.glm")
    assert gramloom.load(tmp_path / "again.glm").checksum == mixes["plain"].checksum
    assert sum(float(line.split()[-1]) for line in outcome.out.splitlines()[-3:]) == pytest.approx(1, abs=0.01)
    assert "submodel general.arpa (arpa)" in run_cli("inspect", tmp_path / "again.glm").out


def test_an_arpa_file_takes_the_other_models_normalisation(mixes):
    assert mixes["plain"].normalization.lowercase
    assert not mixes["alone"].normalization.lowercase


def test_models_that_disagree_need_the_options(files, tmp_path, run_cli):
    prose = import_arpa(files.general, tmp_path / "prose.glm", text="prose")
    arguments = "mix", tmp_path / "prose.glm", files.sea, "--heldout", files.test, "-o", tmp_path / "out.glm"
    outcome = run_cli(*arguments)
    assert outcome.code == 1
    assert "--text prose or --text lines" in outcome.err
    assert "--lowercase or --no-lowercase" in outcome.err
    assert run_cli(*arguments, "--text", "prose", "--no-lowercase").code == 0
    assert gramloom.load(tmp_path / "out.glm").normalization == prose.normalization


def test_a_model_in_the_other_letter_case_is_reported(files, tmp_path):
    shouting = written(tmp_path, SMALL.replace("the", "THE").replace("café", "CAFÉ"))
    with pytest.warns(gramloom.GramloomWarning, match=r"model\.arpa knows only 0% .*--lowercase"):
        mix([shouting, files.general], heldout=files.test)
    with pytest.raises(gramloom.InputError, match="no model knows any word"):
        mix([shouting], heldout=files.test)


def test_one_held_out_sentence_and_a_model_without_unknown_words_are_enough(files, tmp_path):
    closed = written(tmp_path, "\\data\\\nngram 1=2\n\\1-grams:\n-0.30103 the\n-0.30103 </s>\n\\end\\\n")
    mixed = mix([closed, files.general], heldout=written(tmp_path, "the bank", "tiny.txt"))
    assert total(mixed, "the zebra") == pytest.approx(1, abs=1e-5)
    assert np.isfinite(scores(mixed, ["zebra bank"])).all()


def test_bad_arguments_are_refused_before_any_work(files, tmp_path):
    for arguments, options, message in [
        (([],), {}, "at least one model"),
        (([files.general],), {"text": "verse"}, "text mode"),
        (([files.general],), {"seed": -1}, "seed must be a whole number, at least 0"),
        (([files.general],), {"heldout": None}, "give --heldout .* or .*--mix-weights"),
        (([files.general],), {"mix_weights": [1]}, "uses no held-out text"),
        (([files.general], files.general), {}, "one of the inputs"),
        (([files.general],), {"heldout": written(tmp_path, "\n", "empty.txt")}, "held-out text is empty"),
        (([files.general],), {"heldout": files.general}, "is an ARPA model, not text"),
    ]:
        with pytest.raises(gramloom.InputError, match=message):
            mix(*arguments, **{"heldout": files.test, **options})


def test_a_model_with_no_plain_ngram_is_left_out_of_an_export(files, mixes, tmp_path):
    with pytest.raises(gramloom.InputError, match="no exact ARPA form"):
        export_arpa(mixes["plain"], tmp_path / "out.arpa")
    with pytest.warns(gramloom.GramloomWarning, match=r"sea\.glm .* no plain n-gram, so it is left out"):
        export_arpa(mixes["plain"], tmp_path / "out.arpa", ngram_only=True)
    assert parse((tmp_path / "out.arpa").read_text("utf-8")) == parse(files.general.read_text("utf-8"))
