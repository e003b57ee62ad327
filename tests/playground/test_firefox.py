"""Journeys in Firefox, which is driven by its own WebDriver BiDi: playwright wants a patched build."""

import json
import subprocess
from contextlib import asynccontextmanager, contextmanager
from itertools import count

import aiohttp
import pytest

from tests.playground.playing import PROJECTOR

RIGHT, END, ESCAPE = "\ue014", "\ue010", "\ue00c"
IS_BUSY = 'document.body.getAttribute("aria-busy") !== "false"'
ANSWERED = f"""(async () => {{
  do await new Promise((resolve) => setTimeout(resolve, 20));
  while ({IS_BUSY});
}})()"""


@contextmanager
def launched(firefox, profile):
    preferences = {"network.dns.disabled": True, "ui.prefersReducedMotion": 1}
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [firefox, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.split()[-1] for line in process.stderr if "BiDi listening" in line)
        finally:
            process.kill()


class Tab:
    def __init__(self, line):
        self.line, self.numbers = line, count()

    async def ask(self, method, **params):
        await self.line.send_json({"id": next(self.numbers), "method": method, "params": params})
        reply = await self.line.receive_json(timeout=90)
        assert reply["type"] == "success", reply
        return reply["result"]

    async def evaluate(self, expression):
        expression = f"Promise.resolve({expression}).then((value) => JSON.stringify(value ?? null))"
        target = {"context": self.context}
        reply = await self.ask("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert reply["type"] == "success", reply
        return json.loads(reply["result"]["value"])

    async def perform(self, device, *actions):
        sources = [{"type": device, "id": device, "actions": actions}]
        await self.ask("input.performActions", context=self.context, actions=sources)
        await self.evaluate(ANSWERED)

    async def press(self, key):
        await self.perform("key", {"type": "keyDown", "value": key}, {"type": "keyUp", "value": key})

    async def drag(self, *selectors):
        """From the middle of one to that of the next. With one alone, it is a click."""
        moves = []
        for selector in selectors:
            box = await self.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect()")
            x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
            moves.append({"type": "pointerMove", "x": x, "y": y})
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        await self.perform("pointer", moves[0], down, *moves[1:], up)

    async def choose(self, selector, value):
        field = f"document.querySelector({selector!r})"
        await self.evaluate(f"({field}.value = {value!r}, {field}.dispatchEvent(new Event('change')))")
        await self.evaluate(ANSWERED)

    async def wait_for(self, selector):
        await self.evaluate(ANSWERED.replace(IS_BUSY, f"!document.querySelector({selector!r})"))

    async def text(self, selector):
        return await self.evaluate(f"document.querySelector({selector!r}).innerText")


@asynccontextmanager
async def opened(remote, address):
    async with aiohttp.ClientSession() as client, client.ws_connect(f"{remote}/session") as line:
        tab = Tab(line)
        await tab.ask("session.new", capabilities={})
        tab.context = (await tab.ask("browsingContext.create", type="tab"))["context"]
        await tab.ask("browsingContext.setViewport", context=tab.context, viewport=PROJECTOR)
        await tab.ask("browsingContext.navigate", context=tab.context, url=address, wait="complete")
        await tab.evaluate(ANSWERED)
        yield tab


@pytest.mark.asyncio
async def test_a_link_is_drawn_a_message_dropped_and_a_node_crashed(firefox, address, tmp_path):
    with launched(firefox, tmp_path) as remote:
        async with opened(remote, address) as tab:
            await tab.choose("#protocol", "gossip")
            await tab.drag('[aria-label="Node 6"] .knob', '[aria-label="Node 1"] .body')
            await tab.press(RIGHT)
            await tab.drag(".flying .halo")
            await tab.drag("#drop")
            await tab.press(ESCAPE)
            await tab.press(END)
            assert "The answer is right" in await tab.text("#story")
            assert "True SCCs: {1,2,3,4,5,6}" in await tab.text("#node-panel")
            await tab.drag("#back")
            await tab.drag('[aria-label="Node 4"] .body')
            await tab.drag("#crash")
            histories = await tab.text("#histories")
            assert "drop 1 → 2 after round 1" in histories and "crash 4" in histories


@pytest.mark.asyncio
async def test_a_protocol_is_run_checked_and_shared_on_a_site(firefox, site, tmp_path):
    with launched(firefox, tmp_path) as remote:
        async with opened(remote, site.address) as tab:
            await tab.choose("#open", "homework")
            await tab.drag("#tabs button:last-child")
            await tab.wait_for(".ace_line")
            await tab.drag("#check")
            await tab.wait_for("#output b")
            assert "distance = None" in await tab.text("#output")
            await tab.drag("#share")
            link = await tab.evaluate("document.getElementById('link').value")
            await tab.drag("#share-dialog button:last-child")
            await tab.choose("#open", "merge")
            await tab.ask("browsingContext.navigate", context=tab.context, url=link, wait="complete")
            await tab.evaluate(ANSWERED)
            assert await tab.text("h1") == "Counterexample"
