"""A student's journey in WebKit, the engine of Safari and of every browser on an iPad."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import closing, suppress
from http.client import HTTPConnection

import pytest

from tests.support import ROOT

IDLE = "document.querySelector('body[aria-busy=false] main:not([inert])') && !location.hash"
CODE = "ace.edit('editor').getValue()"
RIGHT_ARROW = "\ue014"


class WebKit:
    """The few commands of WebDriver that the journey needs."""

    def __init__(self, port):
        self.port = port
        self.path = "/session"

    def ask(self, path, method="POST", **body):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, self.path + path, json.dumps(body) if method == "POST" else None)
            response = connection.getresponse()
            value = json.load(response)["value"]
        assert response.status == 200, value
        return value

    def evaluate(self, expression, *arguments):
        return self.ask("/execute/sync", script=f"return {expression}", args=arguments)

    def wait_for(self, condition):
        deadline = time.monotonic() + 120
        while not self.evaluate(f"Boolean({condition})"):
            assert time.monotonic() < deadline, (condition, self.text("body"))
            time.sleep(0.1)

    def text(self, selector):
        return self.evaluate("document.querySelector(arguments[0]).innerText", selector)

    def element(self, selector):
        (element,) = self.ask("/element", using="css selector", value=selector).values()
        return f"/element/{element}"

    def click(self, selector):
        self.ask(f"{self.element(selector)}/click")
        self.wait_for(IDLE)

    def press(self, *keys):
        actions = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.ask("/actions", actions=[{"type": "key", "id": "keys", "actions": actions}])
        self.wait_for(IDLE)

    def go(self, address):
        self.ask("/url", url=address)
        self.wait_for(f"{IDLE} && document.querySelector('.ace_line')")


@pytest.fixture
def webkit(tmp_path):
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        pytest.skip("no WebKitWebDriver or xvfb-run on PATH. Debian has them in webkit2gtk-driver and xvfb")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "WebKitWebDriver", f"--port={port}"]
    folders = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CACHE", "CONFIG", "DATA")}
    environment = os.environ | folders | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    with subprocess.Popen(command, env=environment, start_new_session=True) as driver:
        try:
            browser = WebKit(port)
            for _ in range(300):
                with suppress(ConnectionRefusedError):
                    browser.path += f"/{browser.ask('', capabilities={})['sessionId']}"
                    break
                time.sleep(0.1)
            browser.ask("/window/rect", width=1366, height=800)
            yield browser
        finally:
            os.killpg(driver.pid, signal.SIGTERM)


def test_an_exercise_is_failed_passed_shared_and_found_again(webkit, site):
    webkit.go(site.address + "#open=maximum")
    webkit.click("#add")
    webkit.press(RIGHT_ARROW)
    assert webkit.text("#round") == "Round 1" and webkit.text("#stored") == "Stored"
    webkit.click("#help")
    webkit.click("#close-keys")

    webkit.click("#check")
    webkit.wait_for("document.querySelector('#output b')")
    assert "right is" in webkit.text("#output") and webkit.text("h1") == "Counterexample"
    webkit.click("#go-back")
    solution = (ROOT / "scenarios/exercises/maximum/solution.py").read_text("utf-8")
    webkit.evaluate("void ace.edit('editor').setValue(arguments[0], 1)", solution)
    webkit.click("#check")
    webkit.wait_for("document.querySelector('#output .good')")
    assert "Passed: Max-consensus" in webkit.text("#output")

    webkit.click("#editor")
    webkit.evaluate("ace.edit('editor').navigateFileEnd()")
    webkit.press(*"pass")
    webkit.click("#share")
    link = webkit.evaluate("document.getElementById('link').value")
    webkit.click("#share-dialog [data-closes]")
    webkit.go(link)
    assert webkit.evaluate(CODE) == f"{solution}pass" and "has not run" in webkit.text("#consent")

    webkit.ask("/url", url="about:blank")
    webkit.go(site.address + "#open=maximum")
    assert webkit.evaluate(CODE) == f"{solution}pass"
    assert webkit.evaluate("document.querySelectorAll('#graph .node').length") == 6
    assert "✓" in webkit.evaluate("document.querySelector('#open [value=maximum]').textContent")
