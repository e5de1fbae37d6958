"""Corpora, vocabularies, class files and recipes, in each form that users save them in."""

import bz2
import gzip
import lzma
import unicodedata

import pytest

import gramloom
from gramloom_trainer import train
from tests.trainer.helpers import groups_of, recipe_file, trained

CORPUS = "the café opens\nthe café closes\n\na shop opens\nthe shop closes late\n"
VOCAB = "the\nshop\nabsent\ncafé\n"
CLASSES = {"the": "0", "a": "0", "shop": "10", "opens": "110", "closes": "110", "late": "111", "café": "10"}
FILES = {
    "corpus": CORPUS,
    "heldout": "the shop opens late\n\na café\n",
    "vocab": "the 3\nshop 2\nabsent 0\ncafé 2\n",
    "classes": "".join(f"{word} {label}\n" for word, label in CLASSES.items()),
    "recipe": 'model = "top"\n\n[classes.P]\nkind = "predictive"\ncount = 2\n\n'
    '[components.top]\nkind = "table"\ngiven = "w2 P1"\n',
}
SAVED_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "padding": lambda text: ("\n" + text.replace("\n", " \n") + "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def from_files(folder, changed=None, **options):
    for role, text in FILES.items():
        (folder / f"{role}.txt").write_bytes((changed or {}).get(role, text.encode()))
    return trained(**{role: folder / f"{role}.txt" for role in FILES}, **options).model


def vocabulary(corpus=CORPUS, **options):
    return list(trained(corpus, recipe="ngram", **options).model.vocabulary)[2:]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_each_saved_form_of_each_file_gives_the_clean_model(form, tmp_path):
    clean = from_files(tmp_path)
    for role, text in FILES.items():
        found = from_files(tmp_path, {role: SAVED_FORMS[form](text)})
        assert found.score(CORPUS.splitlines()) == clean.score(CORPUS.splitlines()), role
        assert role == "recipe" or found.checksum == clean.checksum, role


@pytest.mark.parametrize("role", ["corpus", "heldout", "vocab", "classes"])
def test_a_code_page_is_refused_with_its_line_until_it_is_named(role, tmp_path):
    legacy = {each: text.encode("cp1252") for each, text in FILES.items()}
    with pytest.raises(gramloom.InputError, match=rf"{role}\.txt, line \d+.*--encoding"):
        from_files(tmp_path, {role: legacy[role]})
    assert from_files(tmp_path, legacy, encoding="windows-1252").checksum == from_files(tmp_path).checksum


def test_sentence_markers_round_each_line_are_dropped():
    marked = "".join(f"<s> {line} </s>\n" if line else "\n" for line in CORPUS.splitlines())
    assert trained(marked, recipe="ngram").model.checksum == trained(CORPUS, recipe="ngram").model.checksum


def test_sentence_markers_inside_a_line_bring_a_warning():
    result = trained("a b </s> <s> b a\n", recipe="ngram")
    assert "own line" in result.warnings
    assert list(result.model.vocabulary) == ["</s>", "<unk>", "a", "b"]


def test_a_folder_is_its_text_files_and_strays_are_skipped_with_a_warning(tmp_path):
    first, second = CORPUS.split("\n\n")
    (tmp_path / "1.txt").write_text(first, encoding="utf-8")
    (tmp_path / "2.txt.gz").write_bytes(gzip.compress(second.encode()))
    (tmp_path / ".DS_Store").write_bytes(b"stray words")
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    result = trained(tmp_path, recipe="ngram")
    assert result.model.checksum == trained(CORPUS, recipe="ngram").model.checksum
    assert ".DS_Store" in result.warnings
    assert "picture.png" in result.warnings


def test_rare_words_become_unk():
    assert vocabulary() == ["the", "café", "closes", "opens", "shop", "a", "late"]
    assert vocabulary(min_count=2) == ["the", "café", "closes", "opens", "shop"]
    assert vocabulary(max_vocab=2) == ["the", "café"]
    limited = trained(CORPUS, recipe="ngram", min_count=2).model
    assert (
        limited.checksum
        == trained(CORPUS.replace("a shop", "<unk> shop").replace("late", "<unk>"), recipe="ngram").model.checksum
    )


@pytest.mark.parametrize(
    "vocab",
    [
        VOCAB,
        f"<s>\n</s>\n<unk>\n{VOCAB}the\n",
        "<eps> 0\nthe 1\nshop 2\nabsent 3\ncafé 4\n#0 5\n<s> 6\n</s> 7\n",
        "the\t0.5\nshop\t1e-3\nabsent\t-7\ncafé\t12\n",
    ],
    ids=["plain", "special words", "Kaldi", "weights"],
)
def test_a_vocabulary_file_decides_the_words(vocab):
    assert vocabulary(vocab=vocab) == ["the", "café", "shop", "absent"]


def test_a_vocabulary_is_folded_as_the_corpus_is_or_else_the_mismatch_is_pointed_out():
    assert vocabulary(vocab=VOCAB.upper(), lowercase=True) == vocabulary(vocab=VOCAB)
    assert "letter case" in trained(CORPUS, recipe="ngram", vocab=VOCAB.upper()).warnings


@pytest.mark.parametrize("line", ["{word} {label}", "{label}\t{word}\t12", "CLASS-{label} 0.25 {word}"])
def test_a_class_file_in_each_form_gives_the_users_classes(line):
    classes = "\n".join(line.format(word=word, label=label) for word, label in {**CLASSES, "absent": "0"}.items())
    result = trained(CORPUS, recipe="fullibm", classes=classes)
    expected = {frozenset(words.split()) for words in ("the a", "café shop", "opens closes", "late")}
    assert groups_of(result, 1) == groups_of(result, 2) == expected
    assert "class" not in result.warnings


def test_words_that_a_class_file_lacks_share_a_class_with_a_warning():
    result = trained(CORPUS, recipe="predict", classes="the x\na x\n")
    assert groups_of(result) == {frozenset({"the", "a"}), frozenset(CLASSES.keys() - {"the", "a"})}
    assert "lacks 5 words" in result.warnings


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("vocab", "\n\n", "lists no words"),
        ("vocab", "the\nshop opens\n", "line 2.*one word"),
        ("vocab", "the DH AH\n", "line 1.*one word"),
        ("vocab", "\\data\\\nngram 1=1\n\n\\1-grams:\n-1 the\n\\end\\\n", "ARPA"),
        ("classes", "", "lists no words"),
        ("classes", "the 1\n\nshop\n", "line 3.*`word class`.*Brown.*SRILM"),
        ("classes", "the 1\nshop 2\nthe 2\n", "line 3.*line 1.*only one class"),
        ("classes", "der 1\ndie 1\n", "none of the corpus's words"),
    ],
)
def test_a_mistake_in_a_word_list_is_refused_before_any_counting(option, text, message, tmp_path):
    (tmp_path / "corpus.txt").write_text(CORPUS, encoding="utf-8")
    (tmp_path / "list.txt").write_text(text, encoding="utf-8")
    steps = []
    with pytest.raises(gramloom.InputError, match=message):
        train(tmp_path / "corpus.txt", recipe="predict", progress=steps.append, **{option: tmp_path / "list.txt"})
    assert all(step.startswith("Read") for step in steps)


def test_a_recipe_file_is_named_after_its_stem(tmp_path):
    assert trained(CORPUS, recipe=recipe_file(tmp_path, FILES["recipe"])).facts["recipe"] == "recipe"
