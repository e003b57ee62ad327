import math
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

import sccagents
from sccagents.views.explain import Explainer
from sccagents.views.replay import page as page_module
from tests.views.browsing import Visitor, launched
from tests.views.runs import (
    AWKWARD,
    BUNDLED,
    PROTOCOLS,
    awkward_record,
    bundled_record,
    random_graph,
    record_of,
    shown,
)

PROJECTOR, PHONE = (1280, 720), (390, 844)
READ_TABLE = (
    "[...document.querySelectorAll('#trace tbody tr')].map(r => [...r.cells].map(c => c.textContent))"
)
EVERY_TABLE = f"""rounds => Array.from({{length: rounds}}, () => {{
    const table = {READ_TABLE};
    document.getElementById("next").click();
    return table;
}})"""


@pytest.fixture(scope="module")
def visitor(chromium, tmp_path_factory):
    with launched(chromium) as browser:
        yield Visitor(browser, tmp_path_factory.mktemp("pages"))


@pytest.fixture
def visit(visitor):
    yield visitor.open
    visitor.check()


def assert_table_follows_trace(page, record):
    trace = record.trace
    for k, table in enumerate(page.evaluate(EVERY_TABLE, len(trace))):
        assert [row[: len(trace.fields) + 1] for row in table] == [
            [shown(name), *(shown(trace.text(k, field, node)) for field in trace.fields)]
            for node, name in enumerate(trace.names)
        ]


def labels_of(page, selector):
    return page.eval_on_selector_all(
        selector, "all => all.map(each => each.getAttribute('aria-label').slice(5))"
    )


@pytest.mark.parametrize("name", BUNDLED)
def test_the_table_equals_the_trace_in_every_round(name, visit):
    assert_table_follows_trace(visit(bundled_record(name)), bundled_record(name))


class Odd(sccagents.Message):
    word: str
    number: float
    seen: frozenset[int]
    table: dict[str, list[int]]


class Oddities(sccagents.Protocol):
    def start(self, node):
        return Odd(word="<b>", number=math.nan, seen=frozenset(), table={})

    def step(self, node, state, inbox):
        return Odd(word="", number=-1e300, seen=frozenset({1, 99}), table={node.name: [len(inbox)]})


class Blank(sccagents.Protocol):
    def start(self, node):
        return sccagents.Message()

    def step(self, node, state, inbox):
        return state


def scenario(**keys):
    return sccagents.Scenario(**{"graph": {"generate": "ring", "n": 4}} | keys)


UNUSUAL = {
    "own messages": lambda: record_of(nx.grid_2d_graph(2, 3), protocol=str(PROTOCOLS / "bfs_tree.py")),
    "odd values": lambda: record_of("example1", protocol=Oddities),
    "no fields": lambda: record_of("example1", protocol=Blank),
    "one node": lambda: record_of(nx.empty_graph(1)),
    "limit": lambda: record_of("example1", max_rounds=1),
    "dead from the start": lambda: record_of(
        scenario(protocol="gossip", network={"synchronizer": "none"}, faults=[{"crash": 1, "at": 0}])
    ),
    "barrier with delays": lambda: record_of(
        scenario(graph={"generate": "ring", "n": 30}, network={"delay": [1, 4], "duplicate": 0.2})
    ),
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_unusual_runs_are_replayed(name, visit):
    record = UNUSUAL[name]()
    page = visit(record)
    page.locator("#graph .node").first.click()
    for field in page.locator("#field option").all_inner_texts():
        page.select_option("#field", label=field)
    assert_table_follows_trace(page, record)


def test_compressed_data_is_replayed(visit, monkeypatch):
    monkeypatch.setattr(page_module, "PACKED_FROM", 0)
    record = record_of(random_graph(90, 260))
    assert '"cells"' not in page_module.replay_html(record)
    assert_table_follows_trace(visit(record), record)


def test_it_opens_paused_and_keys_slider_and_buttons_move_it(visit):
    page = visit(bundled_record("example1"))
    slider = page.get_by_role("slider", name="Round")
    assert (slider.input_value(), page.inner_text("#play")) == ("0", "Play")
    keys = ["ArrowLeft", "ArrowRight", "ArrowRight", "ArrowLeft", "End", "ArrowRight", "Home"]
    for key, k in zip(keys, [0, 1, 2, 1, 6, 6, 0], strict=True):
        page.keyboard.press(key)
        assert (slider.input_value(), page.inner_text("#round")) == (str(k), f"Round {k} of 6")
    slider.fill("3")
    slider.press("ArrowRight")
    assert page.inner_text("#round") == "Round 4 of 6"
    page.get_by_role("button", name="Previous round").click()
    assert page.evaluate(READ_TABLE)[5] == ["6", "{3,4,5,6}", "4", "{3,5}", "False"]


def test_play_moves_messages_and_stops_at_the_end(visit):
    page = visit(bundled_record("complete"), motion="no-preference")
    page.evaluate(
        """() => {
            const dots = document.querySelector("#graph .mail.heard");
            window.places = new Set();
            new MutationObserver(() => places.add(dots.getAttribute("d"))).observe(dots, {attributes: true});
        }"""
    )
    page.select_option("#speed", label="Fast")
    page.get_by_role("button", name="Play").click()
    page.wait_for_selector("#graph .node.found")
    assert (page.inner_text("#round"), page.inner_text("#play")) == ("Round 2 of 2", "Play")
    assert page.evaluate("places.size") > 1


def test_a_clicked_node_shows_its_sets_inbox_and_reasons(visit):
    record = bundled_record("example1")
    page = visit(record)
    page.fill("#slider", "3")
    page.get_by_role("button", name="Node 6").click()
    rings = page.eval_on_selector_all("#graph .ring", "all => all.map(each => each.getAttribute('class'))")
    assert rings == ["ring", "ring", "ring outer inner", "ring outer", "ring outer inner", "ring outer"]
    assert page.locator("#node-panel li").all_inner_texts() == Explainer(record).lines(3, 5)
    assert labels_of(page, "#graph .node.found") == ["1", "2"]
    page.keyboard.press("Escape")
    assert page.locator("#graph .outer").count() == 0


def test_faults_are_drawn(visit):
    page = visit(bundled_record("stall"))
    page.fill("#slider", "3")
    assert labels_of(page, "#graph .node.crashed") == ["3"]
    assert page.locator("#graph .badge.stalled").count() == 2  # one waits already, and one after this step
    assert page.get_attribute("#graph .mail.lost", "d").count("M") == 4  # two crosses
    assert page.get_attribute("#spacetime .down", "d")


@pytest.mark.parametrize("traced", [True, False])
def test_awkward_names_stay_text(traced, visit):
    record = awkward_record() if traced else replace(awkward_record(), trace=None)
    page = visit(record)
    if traced:
        page.locator("#trace button").first.click()
        assert_table_follows_trace(page, record)
        assert set(labels_of(page, "#graph .node")) == set(map(shown, AWKWARD))
    else:
        assert "no trace" in page.inner_text("#notice")
        assert page.locator("#graph .node").count() == len(record.report.sccs)
    assert page.inner_text("h1") == AWKWARD[0]
    assert page.locator("img").count() == 0


def test_a_large_run_shows_its_sccs_and_charts(visit):
    page = visit(sccagents.run(random_graph(400, 600), engine="batch", verify=False)._record)
    assert "400 nodes" in page.inner_text("#notice")
    assert page.locator("#charts svg").count() == 2


@pytest.mark.parametrize("size", [PROJECTOR, PHONE])
@pytest.mark.parametrize("name", ["example1", "tree", "random"])
def test_no_labels_overlap_and_nothing_spills_sideways(name, size, visit):
    record = record_of(random_graph(40, 70)) if name == "random" else bundled_record(name)
    page = visit(record, size=size)
    page.keyboard.press("End")
    boxes = page.eval_on_selector_all(
        "#graph text",
        "all => all.map(each => each.getBoundingClientRect().toJSON()).filter(box => box.width)",
    )
    assert len(boxes) > 1.7 * len(record.graph)
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, down) < 3
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]


def test_zoom_enlarges_the_graph_and_comes_back(visit):
    page = visit(bundled_record("tree"))
    widths = []
    for name in ("Zoom in", "Zoom out"):
        page.get_by_role("button", name=name).click()
        widths.append(float(page.get_attribute("#graph svg", "width")))
    assert widths[0] == pytest.approx(1.5 * widths[1])


def test_the_theme_follows_the_system_and_its_button(visit):
    page = visit(bundled_record("tree"), scheme="dark")
    scheme = "getComputedStyle(document.documentElement).colorScheme"
    assert page.evaluate(scheme) == "dark"
    page.get_by_role("button", name="light and dark").click()
    assert page.evaluate(scheme) == "light"
