"""A public name stays for ever, so adding one is a decision."""

import inspect

import gramloom
import gramloom_trainer


def test_the_names_in_gramloom():
    assert set(gramloom.__all__) == {
        "Decoded", "DecodedHypothesis", "DecodedWord", "Decoder", "Stream",
        "Document", "GramloomError", "GramloomWarning", "InputError", "Model", "ModelFileError", "NextWords",
        "Perplexity", "Rescored", "RescoredHypothesis", "ResourceError", "Scores", "SentenceScore", "Weights",
        "WordProbability", "kenlm", "load", "load_weights", "DocumentPerplexity",
    }  # fmt: skip
    assert all(hasattr(gramloom, name) for name in gramloom.__all__)


def test_the_names_in_gramloom_trainer():
    assert set(gramloom_trainer.__all__) == {"compare", "export_arpa", "import_arpa", "mix", "train"}
    assert all(hasattr(gramloom_trainer, name) for name in gramloom_trainer.__all__)


def test_the_members_of_a_model_and_a_document():
    def public(kind):
        return {name for name in vars(kind) if not name.startswith("_")}

    assert public(gramloom.Model) == {
        "checksum", "describe", "document", "logprob", "normalization", "perplexity", "probability", "rescore", "save",
        "decoder", "score", "vocabulary", "warm_up",
    }  # fmt: skip
    assert public(gramloom.Document) == {"append", "copy", "nbytes"}


def test_the_options_of_train():
    assert set(inspect.signature(gramloom_trainer.train).parameters) == {
        "corpus", "output", "recipe", "order", "smoothing", "heldout", "tune", "optimizer", "vocab", "min_count",
        "max_vocab", "classes", "text", "lowercase", "documents", "encoding", "jobs", "memory", "scheduler", "seed",
        "progress", "sentences", "language", "field", "skip_bad_lines", "keep_text", "cutoffs", "max_size",
    }  # fmt: skip
