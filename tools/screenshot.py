"""Take the README's picture of the playground, while `make demo` runs: `python -m tools.screenshot [URL]`."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PICTURE = Path(__file__).parents[1] / "docs" / "playground.png"
WIDTH = 1100


def main(url: str = "http://localhost:8000") -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 800})
        page.goto(url)
        page.locator("#perplexity .figures").wait_for()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        last = page.locator("#cache").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": last["y"] + last["height"] + 10}
        page.screenshot(path=PICTURE, full_page=True, clip=clip)


if __name__ == "__main__":
    main(*sys.argv[1:])
