"""Draws replay.png and playground.png from real runs. It needs playwright, and Chromium on PATH.

Usage: python docs/picture.py [FOLDER]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

import sccagents

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def new_page(browser: Browser, width: int, height: int) -> Page:
    return browser.new_page(
        viewport={"width": width, "height": height},
        device_scale_factor=1440 / width,
        color_scheme="light",
        reduced_motion="reduce",
    )


def draw_replay(browser: Browser, picture: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        replay = Path(folder, "replay.html")
        sccagents.run("example1", trace=True).save(replay)
        page = new_page(browser, 1280, 680)
        page.goto(replay.as_uri())
        page.get_by_role("slider").fill("4")
        page.get_by_role("button", name="Node 4").click()
        page.screenshot(path=picture)


def draw_playground(browser: Browser, picture: Path) -> None:
    command = [sys.executable, "-m", "sccagents", "play", "--no-browser"]
    page = new_page(browser, 1366, 820)

    def press(*keys: str) -> None:
        for key in keys:
            page.keyboard.press(key)
            page.wait_for_selector("body[aria-busy=false]")

    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            page.goto(server.stdout.readline().strip())
            page.wait_for_selector("#graph .node")
            press("End", "Home", "ArrowRight")
            page.locator(".flying", has_text="2 → 3").click()
            press("d", "Escape", "ArrowRight", "ArrowRight")
            page.get_by_role("tab", name="Rule").click()
            page.get_by_role("button", name="Node 3").click()
            page.screenshot(path=picture)
        finally:
            server.terminate()


def main() -> None:
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not chromium:
        sys.exit(f"No browser to draw with. Put one of these on PATH: {', '.join(BROWSERS)}.")
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        draw_replay(browser, folder / "replay.png")
        draw_playground(browser, folder / "playground.png")
        browser.close()


if __name__ == "__main__":
    main()
