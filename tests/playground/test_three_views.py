"""After random actions, the page, its replay and the terminal say the same of every round."""

import math
import random
import re

import pytest

from sccagents.cli.step_controller import StepController
from sccagents.running.stepped_run import SteppedRun
from sccagents.scenario.sources import resolve_anew
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.stepping import Stepper
from tests.playground.playing import Hands, random_command, started
from tests.views.browsing import launched

pytestmark = pytest.mark.xdist_group("three views")
CASES = [
    ("example1", {}),
    ("example1", {"protocol": "gossip", "loss": 0.2, "duplicate": 0.2}),
    ("merge", {}),
    ("consensus", {}),
    ("switching", {}),
    ("no-consensus", {"loss": 0.3, "delay": [0, 2]}),
    ("tracking", {}),
    ("bellman-ford", {}),
    ("lcr", {}),
    ("consensus", {"synchronizer": "neighbours", "delay": [0, 2]}),
    ("example1", {"protocol": "gossip", "synchronizer": "none", "delay": [0, 2], "duplicate": 0.2}),
]
NO_DECLARED_GOAL = ["tracking", "bellman-ford", "lcr"]
"""Before the end, the replay counts who has a final state. The page cannot know, and counts who is right."""
# A second tab sends the commands, so that they can be any at all.
SEND = """(command) => new Promise((resolve) => {
  const socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
  let view;
  socket.onopen = () => socket.send(JSON.stringify(command));
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    view = message.view ?? view;
    if (message.reply) resolve(view), socket.close();
  };
})"""
SHOWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const looks = (node) => ["found", "wrong", "down"].filter((look) => node.classList.contains(look));
  const nodes = all("#graph .node:not(.away, .hidden, .coming)");
  const rows = all("#trace tbody tr:not(.away)").map((row) => [...row.cells].map((cell) => cell.textContent));
  const fields = all("#trace thead th").filter((heading) => heading.textContent !== "status").length;
  return {
    count: document.getElementById("story").textContent.split("\\n")[1].match(/\\d+/g),
    fills: Object.fromEntries(nodes.map((node) => [node.ariaLabel, looks(node)])),
    table: rows.map((row) => row.slice(0, fields)),
  };
}"""


@pytest.fixture(scope="module")
def room(chromium):
    with launched(chromium) as browser, started() as (_, address):
        yield browser, Hands(browser, address)


def explanation(page, node):
    page.locator("#trace tbody tr").nth(node).dispatch_event("click")
    lines = page.locator("#inbox li, #reasons li").all_text_contents()
    title = page.inner_text("#node-title")
    page.keyboard.press("Escape")
    return title, lines


def in_the_terminal(stepper, k, node):
    stepper.k, stepper.chosen = k, node
    return " ".join(" ".join(line.plain for line in stepper.lay_out()).split())


@pytest.mark.parametrize("seed", range(len(CASES)))
def test_the_page_the_replay_and_the_terminal_agree(room, seed, cli, tmp_path):
    browser, hands = room
    page = hands.page
    chance = random.Random(seed)
    scenario, settings = CASES[seed]
    page.evaluate(SEND, {"do": "open", "scenario": scenario})
    view = page.evaluate(SEND, {"do": "set", "seed": seed, **settings})
    for _ in range(16):
        verb, keys = random_command(chance, view, names=["p", "q"])
        view = page.evaluate(SEND, {"do": verb, **keys})
    hands.press("End")
    file = hands.download("scenario", tmp_path)
    replay = browser.new_page(reduced_motion="reduce")
    replay.goto(hands.download("replay", tmp_path).as_uri())
    replay.keyboard.press("End")

    summary = hands.text(".summary").split()
    assert replay.inner_text(".summary").split() == summary
    assert " ".join(summary) in " ".join(cli("run", file).out.split())
    assert replay.evaluate(SHOWN) == page.evaluate(SHOWN)
    verdicts = [
        re.findall("The answer is \\w+|No consensus", each.inner_text("#story")) for each in (page, replay)
    ]
    assert verdicts[0] == verdicts[1]

    screen = Screen()
    screen.size = (400, 200)
    stepper = Stepper(StepController(lambda: SteppedRun(resolve_anew(file, None, {}), trace=True)), screen)
    stepper.move(math.inf)
    last = int(hands.text("#round").split()[1])
    hands.press("Home")
    for time in range(min(last, 12) + 1):
        shown = page.evaluate(SHOWN)
        row = chance.choice(shown["table"])
        node = list(hands.column("node")).index(row[0])
        title, lines = explanation(page, node)
        # Without the barrier the page goes by ticks, and the others show the node's own round.
        preposition, k = re.search(r"(in|after) round (\d+)", title).groups()
        replay.fill("#slider", str(min(int(k), stepper.last)))
        replayed = replay.evaluate(SHOWN)
        assert row in replayed["table"], time
        if "synchronizer" not in settings:
            for part in ["table"] if scenario in NO_DECLARED_GOAL else ["table", "count", "fills"]:
                assert replayed[part] == shown[part], time
        if preposition == "in":
            # That a node stalls after a step may be known only at a later tick.
            stall = "After this step it waits"
            in_replay = [line for line in explanation(replay, node)[1] if line in lines or stall not in line]
            assert lines and in_replay == lines, time
            assert "- " + " - ".join(lines) in in_the_terminal(stepper, int(k), node)
        hands.step(1)
    replay.close()
    assert hands.logged == []
