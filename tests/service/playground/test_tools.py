"""What each tool shows is what the model says, and what its curl lines give."""

import gzip
import math
import re

import pytest
from playwright.sync_api import expect

from tests.service.playground.driving import choose_model, fill, run_curl, settled

MARKUP = "<img/src=x/onerror=alert(1)><b>&amp;"
SHELL = """it's "$HOME" `id` $(id) \\n \\ !! ; & * café 日本"""


def bits(scored):
    return f"{-scored.logprob / math.log(2):.1f}"


def figures(section):
    return dict(zip(section.locator("dt").all_inner_texts(), section.locator("dd").all_inner_texts(), strict=True))


def test_words_are_coloured_by_their_surprise(playground, model):
    sentence = "the ship steers the the zebra"
    section = fill(playground, "surprise", sentences=f"\n{sentence}\n\n")
    tokens = model.score([sentence], tokens=True)[0].tokens
    assert section.locator(".token span").all_inner_texts() == [*sentence.split(), "</s>"]
    assert section.locator(".token small").all_inner_texts() == [bits(each) + " unknown" * each.oov for each in tokens]
    colours = section.locator(".token").evaluate_all("all => all.map(each => getComputedStyle(each).backgroundColor)")
    lightness = [float(re.match(r"oklab\(([\d.]+)", colour)[1]) for colour in colours[:5]]
    assert sorted(range(5), key=lightness.__getitem__) == sorted(range(5), key=lambda place: tokens[place].prob)


def test_dots_give_the_length_of_each_matched_ngram(playground, model):
    sentence = "the ship steers the the zebra"
    section = fill(playground, "surprise", sentences=sentence)
    lengths = [0 if each.oov else each.ngram_length for each in model.score([sentence], tokens=True)[0].tokens]
    assert len(set(lengths)) > 2
    assert list(map(len, section.locator(".dots").all_text_contents())) == lengths


def test_a_fragment_is_scored_without_its_start_and_end(playground, model):
    for name in "Begins a sentence", "Ends a sentence":
        playground.get_by_label(name).uncheck()
    section = fill(playground, "surprise", sentences="steers the ship")
    fragment = model.score(["steers the ship"], bos=False, eos=False)[0]
    assert section.locator(".token span").all_inner_texts() == ["steers", "the", "ship"]
    assert section.locator(".total").inner_text() == f"{bits(fragment)} bits"
    assert run_curl(section)[0]["sentences"][0]["logprob"] == pytest.approx(fragment.logprob)


def test_each_document_gets_a_row_and_a_bar(playground, model):
    text = "the ship steers the wave\n\nxqz zzkq qqj"
    playground.get_by_label("Each document apart").check()
    section = fill(playground, "perplexity", text=text)
    expected = [f"{row.perplexity_for_filtering:,.1f}" for row in model.perplexity(text, by_document=True)]
    assert section.locator("td.bar").first.inner_text() == expected[0]
    shares = section.locator("td.bar").evaluate_all("all => all.map(each => +each.style.getPropertyValue('--share'))")
    assert 0 < shares[0] < shares[1] == 1
    assert len(run_curl(section)[0]["documents"]) == 2


def test_next_words_are_listed_and_can_be_chosen_by_keyboard(playground, model):
    section = fill(playground, "next-words", context="the old", words="zebra")
    top = model.probability("the old", top_k=10).top
    assert section.locator("bdi").all_inner_texts() == [*(each.word for each in top), "zebra"]
    assert f"{top[0].prob:.1%}" in section.locator("li").first.inner_text()
    for key in ("Tab", "Tab", "Enter"):
        playground.keyboard.press(key)
    settled(playground)
    expect(section.get_by_label("The sentence so far")).to_have_value(f"the old {top[1].word}")
    expect(section.locator("button:focus bdi")).to_have_text(
        model.probability(f"the old {top[1].word}", top_k=1).top[0].word
    )


def test_the_cache_is_shown_by_a_document_that_is_then_deleted(playground, model, server):
    earlier, later = ["alic steers the ship", "alic boards the ship"], "alic leaves the ship"
    section = fill(playground, "cache", earlier="\n".join(earlier), sentence=later)
    document = model.document()
    document.append(earlier)
    alone, after = model.score([later])[0], model.score([later], document=document)[0]
    assert section.locator(".total").all_inner_texts() == [f"{bits(alone)} bits", f"{bits(after)} bits"]
    assert "The document saves" in section.inner_text()
    address = re.search(r"DELETE (\S+)", section.locator("pre").text_content())[1]
    assert server.http.get(address).json()["utterances"] == []
    replies = run_curl(section)
    assert [replies[place]["sentences"][0]["logprob"] for place in (0, 2)] == pytest.approx(
        [alone.logprob, after.logprob]
    )


def test_a_list_is_rescored_with_its_features_and_weights(playground, model):
    hypotheses = [
        {"text": "ship the steers the wave", "acoustic": -1, "lm": -2.5},
        {"text": "the ship steers the wave", "acoustic": -2, "lm": -3},
    ]
    lines = "\n".join(" | ".join(map(str, each.values())) for each in hypotheses)
    section = fill(playground, "rescoring", hypotheses=lines, hot_words="the ship = 2", weights="model=0.75, lm = 0")
    best = model.rescore(hypotheses, hot_words={"the ship": 2}, weights={"model": 0.75, "lm": 0}).hypotheses[0]
    headings, first = (section.locator("tr").nth(row).locator("th, td").all_inner_texts() for row in (0, 1))
    shown = dict(zip(headings, first, strict=True))
    assert (shown["text"], shown["sent as"], shown["total"]) == (best.text, "#2", f"{best.total:.2f}")
    assert {name: float(shown[name]) for name in best.features} == pytest.approx(best.features, abs=0.006)
    assert " 0.75" in section.locator("tfoot").inner_text()
    assert run_curl(section)[0]["hypotheses"][0]["total"] == pytest.approx(best.total)


@pytest.mark.parametrize("name", ["it's a $file.txt.gz", "-"])
def test_an_uploaded_file_is_measured(playground, model, corpus_path, tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(corpus_path.read_text()[:3000].encode()))
    section = playground.locator("#perplexity")
    typed = figures(section)
    section.get_by_label("Use the cache").uncheck()
    section.get_by_label("Or a file").set_input_files(tmp_path / name)
    expect(section.locator(".summary")).to_contain_text(f"{name} has a perplexity")
    expected = model.perplexity(tmp_path / name, cache=False)
    assert (figures(section)["Perplexity"], figures(section)["Words"]) == (
        f"{expected.perplexity:.1f}",
        str(expected.words),
    )
    assert run_curl(section, tmp_path)[0]["perplexity"] == pytest.approx(expected.perplexity)

    section.get_by_role("button", name="Remove file").click()
    section.get_by_label("Use the cache").check()
    settled(playground)
    assert figures(section) == typed


def test_curl_lines_carry_shell_syntax_unchanged(playground, model):
    assert run_curl(fill(playground, "surprise", sentences=SHELL))[0]["sentences"][0]["text"] == SHELL
    reply = run_curl(fill(playground, "next-words", context=SHELL, words=SHELL))[0]
    assert [each["word"] for each in reply["words"]] == SHELL.split()
    text = f"@{SHELL}\nthe ship\n\nthe wave"
    assert run_curl(fill(playground, "perplexity", text=text))[0]["logprob"] == pytest.approx(
        model.perplexity(text).logprob
    )


def test_the_copy_button_copies_the_curl_line(playground):
    playground.context.grant_permissions(["clipboard-read", "clipboard-write"])
    section = playground.locator("#cache")
    section.get_by_role("button", name="Copy").click()
    expect(section.get_by_role("button", name="Copied")).to_be_visible()
    assert playground.evaluate("navigator.clipboard.readText()") == section.locator("pre").text_content()


def test_markup_stays_text(playground):
    playground.locator("[name=file]").set_input_files(
        {"name": "<b>.txt", "mimeType": "text/plain", "buffer": b"a ship"}
    )
    for tool, fields in [
        ("surprise", {"sentences": MARKUP}),
        ("next-words", {"words": MARKUP}),
        ("cache", {"earlier": MARKUP, "sentence": MARKUP}),
        ("rescoring", {"hypotheses": f"{MARKUP}\nthe ship"}),
        ("rescoring", {"weights": f"{MARKUP} = 1"}),
        ("rescoring", {"weights": MARKUP}),
    ]:
        assert MARKUP in fill(playground, tool, **fields).locator(".output").inner_text()
        assert playground.locator("main img, main b").count() == 0
    assert "<b>.txt" in playground.locator("#perplexity .summary").inner_text()


def test_a_model_without_a_cache_is_said_to_have_none(playground):
    choose_model(playground, "trigram")
    expect(playground.locator("#cache .summary")).to_contain_text("changes nothing")
    assert run_curl(playground.locator("#surprise"))[0]["model"] == "trigram"
