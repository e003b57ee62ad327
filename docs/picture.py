"""Draws docs/replay.png from a real run. It needs playwright, and Chromium on PATH.

Usage: python docs/picture.py [FILE.png]
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import sccagents

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
SCENARIO, ROUND, NODE = "example1", 4, "4"


def draw(picture: Path, chromium: str) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        replay = Path(folder, "replay.html")
        sccagents.run(SCENARIO, trace=True).save(replay)
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(
            viewport={"width": 1280, "height": 680},
            device_scale_factor=1.125,
            color_scheme="light",
            reduced_motion="reduce",
        )
        page.goto(replay.as_uri())
        page.get_by_role("slider").fill(str(ROUND))
        page.get_by_role("button", name=f"Node {NODE}").click()
        page.screenshot(path=picture)
        browser.close()


def main() -> None:
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not chromium:
        sys.exit(f"No browser to draw with. Put one of these on PATH: {', '.join(BROWSERS)}.")
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("replay.png"), chromium)


if __name__ == "__main__":
    main()
