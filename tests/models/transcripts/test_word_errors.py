import random
import re
import shutil
import subprocess

import pytest

from gramloom import InputError
from gramloom.text.normalization import Normalization, new_normalization
from gramloom.transcripts.word_errors import LONGEST_ALIGNED, count_errors


def counted(reference, *hypotheses, normalization=None, **options):
    """(errors, reference words) for each hypothesis."""
    errors, words = count_errors(reference, hypotheses, normalization or Normalization(), **options)
    return list(zip(errors.tolist(), words.tolist(), strict=True))


def sclite_counts(pairs, folder):
    for side, name in enumerate(("ref", "hyp")):
        (folder / name).write_text("".join(f"{pair[side]} (a_{place:05})\n" for place, pair in enumerate(pairs)))
    command = ["sctk", "sclite", "-r", "ref", "trn", "-h", "hyp", "trn", "-i", "spu_id", "-D", "-o", "pra", "stdout"]
    report = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    rows = (map(int, row.split()) for row in re.findall(r"Scores: \(#C #S #D #I\) (.*)", report))
    return [(wrong + deleted + inserted, right + wrong + deleted) for right, wrong, deleted, inserted in rows]


def plain_text(chance, length):
    return " ".join(chance.choices("abcde", k=chance.randint(0, length)))


def text_with_notation(chance, length, depth=0):
    def item():
        if (draw := chance.random()) < 0.2 and depth < 2:
            options = [text_with_notation(chance, 2, depth + 1) for _ in range(chance.randint(2, 3))]
            return chance.choice(["{{ {} }}", "{{{}}}"]).format(" / ".join(options))
        return "@" if draw < 0.3 and depth else chance.choice(["({})", "{}", "{}", "{}"]).format(chance.choice("abcde"))

    return " ".join(item() for _ in range(chance.randint(1, length)))


def misheard(chance, length):
    words = chance.choices("abcde", k=length)
    return " ".join(words), " ".join(plain_text(chance, 3) if chance.random() < 0.2 else word for word in words)


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs sclite, from Debian's sctk")
@pytest.mark.parametrize(
    ("make_pair", "count"),
    [
        (lambda chance: (plain_text(chance, 12), plain_text(chance, 12)), 1000),
        (lambda chance: (text_with_notation(chance, 8), plain_text(chance, 10)), 1000),
        (lambda chance: (plain_text(chance, 6), plain_text(chance, 6).replace("a", "(a)")), 200),
        (lambda chance: misheard(chance, 120), 20),
    ],
    ids=["plain", "choices and optional words", "optional words in hypotheses", "long"],
)
def test_errors_and_reference_words_are_sclites(tmp_path, make_pair, count):
    chance = random.Random(0)
    pairs = [make_pair(chance) for _ in range(count)]
    assert [counted(*pair, sclite=True)[0] for pair in pairs] == sclite_counts(pairs, tmp_path)


def test_two_right_words_are_worth_one_more_error():
    assert counted("a b c x y", "x y d e f") == [(6, 5)]


def test_errors_ignore_fillers_and_what_the_model_ignores():
    reference, hypothesis = "<s> it is [noise] late </s>", "It is late."
    assert counted(reference, hypothesis) == [(2, 3)]
    assert counted(reference, hypothesis, normalization=Normalization("prose", lowercase=True)) == [(0, 3)]


def test_any_reference_may_offer_choices_with_spaces_round_the_marks():
    assert counted("{ @ / an } old { man / sea dog }", "an old sea dog", "old man", "a") == [(0, 4), (0, 2), (2, 2)]


def test_brackets_in_written_references_are_text():
    reference = "see 5(2) (amended) of x[0] [1] @ { y } {a/b} { and"
    assert counted(reference, reference, "see 5(3) of x[0] [2] { y } {a/b} { and") == [(0, 13), (4, 13)]


def test_many_choices_cost_no_more_than_their_words():
    assert counted("{ a / b } " * 200, "a b " * 100) == [(0, 200)]


def test_a_model_of_characters_counts_characters():
    characters = new_normalization("characters", False, None)
    assert counted("我们 (啊) 看书", "我 门看书", normalization=characters, sclite=True) == [(1, 5)]


@pytest.mark.parametrize(
    ("reference", "message"),
    [("a { b / c", "does not close"), ("{ " * 99, "nested"), ("a " * (LONGEST_ALIGNED + 1), "Cut it into segments")],
    ids=["unclosed", "deep", "long"],
)
def test_a_reference_that_cannot_be_aligned_is_refused(reference, message):
    with pytest.raises(InputError, match=message):
        counted(reference, "a", sclite=True)
