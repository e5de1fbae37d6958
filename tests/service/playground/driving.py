"""Using the playground as a visitor does."""

import json
import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect


def settled(page):
    """Wait until no tool has an answer to come."""
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    return page


def fill(page, tool, **fields):
    """Type into a tool's fields, and give its section once it has answered."""
    for name, value in fields.items():
        page.locator(f"#{tool} [name={name}]").fill(value)
    return settled(page).locator(f"#{tool}")


def choose_model(page, name):
    with page.expect_response(lambda response: f"perplexity?model={name}" in response.url):
        page.get_by_label("Model", exact=True).select_option(name)
    settled(page)


def run_curl(section, folder=None):
    """Run the section's curl lines in a shell, and give each reply."""
    if shutil.which("curl") is None:
        pytest.skip("curl is not installed")
    script = section.locator(".curl pre").text_content()
    environment = {**os.environ, "no_proxy": "*"}
    output = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, check=True).stdout
    text, replies = output.decode(), []
    while text:
        reply, end = json.JSONDecoder().raw_decode(text)
        replies.append(reply)
        text = text[end:].lstrip()
    return replies
