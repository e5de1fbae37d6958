"""Writes small model files in the current format, with their scores: `python -m tests.models.storage.make_fixture`.

Run it once for each new format version. The files of a released version are never made again: they stand for users'.
"""

import json
import tempfile
from pathlib import Path

import gramloom
from gramloom.storage.container import FORMAT_VERSION
from gramloom_trainer.arpa.importing import import_arpa
from gramloom_trainer.mixing import mix
from tests.made_up_text import made_up_documents
from tests.trainer.helpers import as_file, as_text, recipe_file, trained

FIXTURES = Path(__file__).with_name("fixtures")

_DOCUMENT = ["The old ship steers a crew.", "the unheard <unk> watches a café", "a ship steers the ship on monday"]
_SENTENCES = ["the old ship steers the ship on monday", "", "The Ship, unheard", "a price buys every coin"]

_OTHER_SCRIPTS = "\u0130yi I\u015f\u0131k col\u00b7lecci\u00f3.\n"
_TEXT_RULES = {
    "turkish.glm": {"text": "prose", "lowercase": True, "language": "tr"},
    "characters.glm": {"text": "characters"},
}

_EVERY_KIND = """
model = "types"
classes.P = { kind = "predictive", count = 4 }
classes.C = { kind = "conditional", count = 6 }
[components]
types = { kind = "sentence-mixture", types = 2, of = "one-type" }
one-type = { kind = "interpolation", of = ["typed", "stages", "skipping", "conditional"], weights = "growing" }
typed = { kind = "table", given = "w1 type", smoothing = "kn" }
stages = { kind = "product", classes = "P", class_stage = "stage", word_stage = "stage" }
stage = { kind = "interpolation", of = ["trigram", "classes", "recent"], gate = { hidden = 16, sees = "C1" } }
trigram = { kind = "table", given = "w2 w1" }
classes = { kind = "table", given = "C2 C1", smoothing = "kn-backoff" }
skipping = { kind = "interpolation", of = ["katz", "linear", "absolute", "backoff"] }
katz = { kind = "table", given = "w3 w1", smoothing = "katz" }
linear = { kind = "table", given = "w2", smoothing = "interpolation" }
absolute = { kind = "table", given = "C3 C1", smoothing = "absolute", keep = 1 }
backoff = { kind = "table", smoothing = "absolute-backoff" }
conditional = { kind = "interpolation", of = ["recent", "pairs"], only_when = "pairs" }
recent = { kind = "cache", decay = 50 }
pairs = { kind = "cache", given = "w1" }
"""

_NEURAL = """
model = "top"
keep_text = false
classes.P = { kind = "predictive", count = 4 }
[components]
top = { kind = "interpolation", of = ["unigram", "network"], gate = { hidden = 16 } }
unigram = { kind = "table" }
network = { kind = "neural", classes = "P", context = 2, width = 16, summary = 16, hidden = 16 }
"""

_ARPA = """\\data\\
ngram 1=7
ngram 2=4
ngram 3=2

\\1-grams:
-1.5\t<unk>
-99\t<s>\t-0.4
-0.7\t</s>
-0.6\tthe\t-0.3
-1.2\tThe\t-0.2
-0.7\tship\t-0.25
-0.8\tsteers

\\2-grams:
-0.3\t<s> the\t-0.1
-0.2\tthe ship\t-0.15
-0.4\tship steers
-0.5\tship </s>

\\3-grams:
-0.1\t<s> the ship
-0.2\tthe ship steers

\\end\\
"""


def readings(model, version=1):
    """Numbers that between them depend on all that a file stores."""
    document = model.document()
    document.append(_DOCUMENT)
    ranked = sorted(model.rescore(_SENTENCES).hypotheses, key=lambda hypothesis: hypothesis.index)
    added = {"other scripts": [model.logprob(_OTHER_SCRIPTS.strip())]} if version > 1 else {}
    return added | {
        "alone": model.score(_SENTENCES).logprobs.tolist(),
        "after a document": model.score(_SENTENCES, document=document).logprobs.tolist(),
        "likeliest after 'the'": [word.logprob for word in model.probability("the", top_k=3).top],
        "unigram": [hypothesis.features["unigram"] for hypothesis in ranked],
    }


def main():
    folder = FIXTURES / f"v{FORMAT_VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    corpus, heldout = as_text(made_up_documents(6, 12)), as_text(made_up_documents(30, 25, seed=1))
    with tempfile.TemporaryDirectory() as scratch:
        recipe = recipe_file(Path(scratch), _EVERY_KIND)
        trained(corpus, folder / "every-kind.glm", recipe=recipe, heldout=heldout)
        trained(corpus, folder / "pruned.glm", recipe=recipe, heldout=heldout, cutoffs="0,0,1")
        longer = as_text(made_up_documents(120, 25, seed=2))
        trained(longer, folder / "neural.glm", recipe=recipe_file(Path(scratch), _NEURAL), heldout=heldout)
    ngram = trained(corpus, folder / "prose.glm", recipe="ngram", tune=False, text="prose", lowercase=True).model
    for name, options in _TEXT_RULES.items():
        trained(_OTHER_SCRIPTS + corpus, folder / name, recipe="ngram", order=2, tune=False, **options)
    imported = import_arpa(as_file(_ARPA), folder / "imported.glm")
    mix([imported, ngram], folder / "mixed.glm", heldout=as_file(heldout), text="lines", lowercase=True)
    expected = {path.name: readings(gramloom.load(path), FORMAT_VERSION) for path in sorted(folder.glob("*.glm"))}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main()
