"""The page as a whole: examples, keys, problems and layout."""

import pytest
from playwright.sync_api import expect

from tests.service.playground.driving import choose_model, fill, run_curl, settled
from tests.service.servers import Server


def test_a_model_that_knows_no_english_writes_its_own_examples(playground):
    assert playground.locator("#surprise .token").count() > 10
    assert playground.locator(".unknown, .problem, .warning").count() == 0


def test_examples_follow_the_model_and_the_users_text_stays(playground):
    fill(playground, "surprise", sentences="my own words")
    choose_model(playground, "capitals")
    expect(playground.get_by_label("The sentence so far")).to_have_value("I ASK THE CONGRESS TO")
    expect(playground.locator("#next-words bdi").first).to_have_text("HELP")
    expect(playground.locator("[name=sentences]")).to_have_value("my own words")


def test_a_problem_document_replaces_the_result_until_it_is_mended(playground):
    section = fill(playground, "surprise", sentences="the ship\n" * 21)
    expect(section.get_by_role("alert")).to_contain_text("422")
    expect(section.get_by_role("alert")).to_contain_text(run_curl(section)[0]["detail"])
    assert section.locator(".token").count() == 0
    fill(playground, "surprise", sentences="the ship")
    expect(section.get_by_role("alert")).to_be_empty()
    expect(fill(playground, "surprise", sentences=" ").locator(".output")).to_have_text("Type a sentence.")


def test_a_line_that_cannot_be_read_is_named(playground):
    section = fill(playground, "rescoring", hypotheses="the ship | -1\nthe wave | loud")
    expect(section.get_by_role("alert")).to_contain_text("the wave | loud")
    expect(section.locator(".curl")).to_be_hidden()


@pytest.mark.parametrize(
    ("failure", "message"),
    [(lambda route: route.abort(), "No answer"), (lambda route: route.fulfill(status=502, body="<h1>"), "502")],
)
def test_a_request_that_never_reached_the_service_can_be_tried_again(playground, failure, message):
    playground.route("**/v1/score", failure, times=1)
    section = fill(playground, "surprise", sentences="the ship")
    expect(section.get_by_role("alert")).to_contain_text(message)
    section.get_by_role("button", name="Try again").click()
    expect(section.locator(".token")).to_have_count(3)


def test_a_late_answer_does_not_replace_a_newer_one(playground):
    held = []
    playground.route("**/v1/score", lambda route: held.append(route), times=1)
    with playground.expect_request("**/v1/score"):
        playground.locator("[name=sentences]").fill("the old ship")
    section = fill(playground, "surprise", sentences="wave")
    held[0].fulfill(response=held[0].fetch())
    fill(playground, "next-words", context="the")
    assert section.locator(".token span").all_inner_texts() == ["wave", "</s>"]


def test_a_key_is_asked_for_kept_and_put_in_the_curl_lines(page, ngram_path, tmp_path):
    key = "it's-$ecret"
    with Server(ngram_path, "--api-key", key, folder=tmp_path) as server:
        page.goto(server.url)
        expect(page.get_by_label("API key")).to_be_focused()
        page.keyboard.type("wrong\n")
        expect(page.locator("#status")).to_contain_text("401 Unauthorized")
        page.keyboard.type(f"{key}\n")
        expect(page.locator(".figures")).to_be_visible()
        page.reload()
        expect(page.locator(".figures")).to_be_visible()
        sections = settled(page).locator("section").all()
        assert [run_curl(section)[0]["model"] for section in sections] == ["trigram"] * 5
        expect(page.locator(".secret").first).to_have_css("color", "rgba(0, 0, 0, 0)")


def test_it_fits_a_narrow_screen(playground):
    playground.set_viewport_size({"width": 320, "height": 640})
    fill(playground, "surprise", sentences="long" * 40)
    fill(playground, "next-words", words="long" * 40)
    assert playground.evaluate("document.documentElement.scrollWidth") == 320


def test_it_follows_the_colour_scheme(playground):
    for scheme, dark_page in (("light", False), ("dark", True)):
        playground.emulate_media(color_scheme=scheme)
        ink, paper = playground.locator("body").evaluate(
            "body => ['color', 'backgroundColor'].map(name => parseInt(getComputedStyle(body)[name].slice(4)))"
        )
        assert (ink - paper if dark_page else paper - ink) > 150


def test_neither_the_playground_nor_the_api_reference_needs_the_internet(page, server):
    outside = []
    page.route(
        lambda url: not url.startswith(server.url), lambda route: outside.append(route.request.url) or route.abort()
    )
    page.goto(server.url)
    expect(page.locator(".figures")).to_be_visible()
    page.get_by_role("link", name="API reference").click()
    page.locator(".opblock-summary", has_text="/healthz").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"ok"')
    assert outside == []
