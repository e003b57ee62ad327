"""In every frame, the playground, the replay and the terminal give one account, with or without the barrier.

Without the barrier or a schedule, the playground goes by ticks and the others by rounds. Each node of a
tick is then compared with its own round.
"""

import json
import random
import re

import pytest

from sccagents.cli.step_controller import StepController
from sccagents.running.stepped_run import SteppedRun
from sccagents.scenario.sources import resolve_anew
from sccagents.views.replay.rounds import rounds_data
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.stepping import Stepper
from tests.playground.playing import Played
from tests.views.runs import BUNDLED

MOST_FRAMES = 16
NETWORKS = [
    {"synchronizer": "barrier", "loss": 0.2, "duplicate": 0.2},
    {"synchronizer": "neighbours", "delay": [0, 2], "loss": 0.2},
    {"synchronizer": "none", "delay": [0, 3], "loss": 0.2, "duplicate": 0.2},
    {"synchronizer": "none"},
]


def random_scenario(seed):
    """Nodes halt, go down for one reason or two, come back and join. The last network gets a schedule."""
    chance = random.Random(seed)
    network = NETWORKS[seed % len(NETWORKS)]
    returns = network["synchronizer"] != "neighbours"

    def span():
        at = chance.randint(1, 7)
        return {"at": at} | (
            {"until": at + chance.randint(1, 5)} if returns and chance.random() < 0.8 else {}
        )

    crash = span()
    changes = [{"leave": chance.choice("ad"), **span(), "at": crash["at"] + 1, "until": crash["at"] + 3}]
    changes += [{"join": "e", "at": 3}, {"link": "e <-> c", "at": 3}]
    return {
        "graph": {"edges": ["a -> b -> c -> a", "d <-> a"]},
        "protocol": chance.choice(["gossip", "floodset" if returns else "local", "luby"]),
        "seed": seed,
        "network": network,
        "faults": [{"crash": "a", **crash}, {"cut": "b -> c", **span()}, {"drop": "c -> a", "at": 2}],
        "changes": changes if returns and chance.random() < 0.6 else [],
        "schedule": [{"step": chance.choice("abcd")} for _ in range(6)] if len(network) == 1 else [],
    }


def node_in(data, frame, node):
    """Give all that a page shows of one node in one frame, as text."""

    def cell(number):
        return data["texts"][number] if number >= 0 else data["sets"][~number]

    return {
        "cells": [cell(column[node]) for column in data["cells"][frame]],
        "status": data["status"][frame][node],
        "when": data["texts"][data["when"][frame][node]],
        "lines": [data["texts"][line] for part in ("heard", "reasons") for line in data[part][frame][node]],
    }


def listed_in(panels):
    """Count the messages that the panels list as heard, and as lost."""
    words = " ".join(line for panel in panels for line in panel["lines"])
    heard = len(re.findall("Heard from", words)) + sum(map(int, re.findall(r"Heard (\d+) more", words)))
    return heard, sum(map(int, re.findall(r"Lost on the way: (\d+)", words)))


def assert_caption_counts_the_panels(data, frame):
    caption = re.match(
        r"(?:(\d+) messages? heard[a-z ]*(?:, (\d+) lost)?|Nothing heard yet)\.", data["stories"][frame]
    )
    if caption:
        panels = [node_in(data, frame, node) for node in range(len(data["status"][frame]))]
        assert (int(caption[1] or 0), int(caption[2] or 0)) == listed_in(panels), data["stories"][frame]
    return bool(caption)


def in_the_terminal(stepper, k, node):
    stepper.k, stepper.chosen = k, node
    return " ".join(" ".join(line.plain for line in stepper.lay_out()).split())


def assert_the_terminal_shows(stepper, replay, k):
    names = stepper.names
    panels = [node_in(replay, k, node) for node in range(len(names))]
    for node, panel in enumerate(panels):
        wanted = f"Node {names[node]} {panel['when']} - {' - '.join(panel['lines'])}"
        assert wanted in in_the_terminal(stepper, k, node)
    if not replay["ticks"]:
        header = stepper.table._headers.words(k)
        lost = re.search(r"lost: (.*?)(?: and (\d+) more)?$", header)
        assert (lost[1].count("->") + int(lost[2] or 0) if lost else 0) == listed_in(panels)[1], header
        assert ("halted: " in header) == any("halts" in panel["status"] for panel in panels)


def assert_a_tick_shows_rounds_of(replay, page):
    for node, k in enumerate(page["ticks"][-1]):
        shown = node_in(page, -1, node)
        replayed = node_in(replay, k, node)
        assert shown["cells"] == replayed["cells"]
        if shown["when"] == replayed["when"]:
            # That a node will stall may be known only later than its last step.
            is_stall_news = "stalls" in replayed["status"] and "stalls" not in shown["status"]
            assert shown["lines"] == replayed["lines"][: -1 if is_stall_news else None]
            assert shown["status"] == replayed["status"] or is_stall_news
        elif shown["status"] == "halted":
            assert "halts" in replayed["status"]


def assert_one_account(source):
    screen = Screen()
    screen.size = (400, 200)
    stepper = Stepper(StepController(lambda: SteppedRun(resolve_anew(source, None, {}), trace=True)), screen)
    stepper.move(float("inf"))
    replay = rounds_data(stepper.record)
    counted = 0
    for k in range(min(len(replay["cells"]), MOST_FRAMES)):
        counted += assert_caption_counts_the_panels(replay, k)
        assert_the_terminal_shows(stepper, replay, k)
    session = Played(source)
    for time in range(MOST_FRAMES):
        session.do("go", round=time)
        view = session.view()
        page = view["run"]
        if view["round"] < time:
            break
        counted += assert_caption_counts_the_panels(page, -1)
        if page["unit"] != replay["unit"]:
            assert_a_tick_shows_rounds_of(replay, page)
        elif time < len(replay["cells"]):
            for node in range(len(page["keys"])):
                assert node_in(page, -1, node) == node_in(replay, time, node), time
            if replay["colouring"]["sccs"] and stepper.record.verdict.correct is not None:
                assert page["looks"][-1] == replay["looks"][time]
                assert page["stories"][-1].split("\n")[1] == replay["stories"][time].split("\n")[1]
    assert counted


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_scenario(name):
    assert_one_account(name)


@pytest.mark.filterwarnings("ignore:.*outside that family")
@pytest.mark.parametrize("seed", range(32))
def test_a_scenario_in_which_much_happens(seed, tmp_path):
    (tmp_path / "run.yaml").write_text(json.dumps(random_scenario(seed) | {"max_rounds": 30}))
    assert_one_account(str(tmp_path / "run.yaml"))
