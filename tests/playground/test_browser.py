"""What a new user does, with real clicks, drags and keys in Chromium."""

import networkx as nx
import pytest

import sccagents
from tests.playground.playing import Hands, started
from tests.support import ROOT

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("playground")
TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")
STEP = "return State(y=max([state.y] + [message.y for _, message in inbox]))"


@pytest.fixture
def hands(browser, address):
    hands = Hands(browser, address)
    hands.open("example1")
    yield hands
    hands.page.close()
    assert hands.logged == []
    assert all(request.startswith((address, "blob:")) for request in hands.requested)


def links(hands):
    labels = hands.page.locator(".edge[aria-label]").evaluate_all(
        "(all) => all.map((each) => each.ariaLabel)"
    )
    return {tuple(label.removeprefix("Link ").split(" → ")) for label in labels}


def sccs(hands):
    return {frozenset(cell.strip("{}").split(",")) for cell in hands.column("z").values()}


def test_a_graph_is_drawn_from_nothing_and_its_nodes_stay_where_they_were_put(hands, tmp_path):
    hands.choose("Scenario", "An empty sheet")
    spots = {"1": (200, 300), "2": (500, 300), "3": (350, 520)}
    for spot in spots.values():
        hands.click_at(spot, count=2)
    for tail, head in ("12", "23", "31"):
        hands.link(tail, head)
    hands.drag(hands.centre("2", ".knob"), (700, 500))  # onto nothing, which adds a node
    hands.drag(hands.centre("1"), (120, 420))
    hands.click("Node 3")
    hands.fill("Name", "<b>&")
    hands.fill("Value", "40")
    hands.reload()
    for name, spot in {"1": (120, 420), "2": spots["2"], "<b>&": spots["3"], "4": (700, 500)}.items():
        assert hands.centre(name) == pytest.approx(spot, abs=2)
    assert links(hands) == {("1", "2"), ("2", "<b>&"), ("<b>&", "1"), ("2", "4")}
    hands.press("End")
    assert sccs(hands) == set(map(frozenset, nx.strongly_connected_components(nx.DiGraph(links(hands)))))
    assert "The answer is right" in hands.text("#story")
    hands.choose("Protocol", "max-consensus")
    assert set(hands.column("y").values()) == {"40"}
    hands.press("Home")
    hands.click("Node 2")
    hands.click("Delete")
    assert links(hands) == {("<b>&", "1")}
    assert sccagents.run(hands.download("scenario", tmp_path)).final["y"] == {"1": 40, "4": 4, "<b>&": 40}


def test_a_later_edit_is_a_change_and_the_truth_follows_it(hands):
    hands.choose("Protocol", "adaptive")
    hands.press("End")
    assert "True SCCs: {1,2} {3,4} {5,6}\nYes: 1, 2, 3, 4, 5, 6" in hands.text("#node-panel")
    hands.link("6", "1")
    assert hands.page.locator("#graph .edge.coming").count() == 1
    hands.step(1)
    assert "Now: new link 6 → 1" in hands.text("#story")
    assert "True SCCs: {1,2,3,4,5,6}\nNot yet: 1, 2, 3, 4, 5, 6" in hands.text("#node-panel")
    hands.press("End")
    assert sccs(hands) == {frozenset("123456")}
    hands.click_link(2, 3)
    hands.click("Delete")
    hands.press("End")
    assert sccs(hands) == {frozenset("12"), frozenset("34"), frozenset("56")}


def test_faults_by_click_download_as_a_scenario_and_a_replay_of_the_same_run(hands, browser, tmp_path):
    hands.choose("Protocol", "gossip")
    hands.drop_message(2, 3)
    assert hands.page.locator("#graph .dropped").count() == 1
    hands.step(1)
    assert hands.column("x")["3"] == "{3,4}"
    hands.click_link(4, 5)
    hands.click("Cut")
    hands.click("Node 1")
    hands.click("Crash")
    hands.step(3)
    assert "It crashed in round 2" in hands.text("#node-panel")
    assert hands.column("x")["5"] == "{4,5,6}"
    hands.click("Restart")
    hands.click_link(4, 5)
    hands.click("Mend")
    hands.press("End")
    result = sccagents.run(hands.download("scenario", tmp_path))
    assert result.correct
    assert hands.text("#round") == f"Round {result.rounds}"
    assert f"{result.messages.sent} sent, {result.messages.lost} lost" in hands.text(".summary")
    replay = browser.new_page(offline=True)
    replay.goto(hands.download("replay", tmp_path).as_uri())
    replay.keyboard.press("End")
    assert replay.inner_text(".summary").split() == hands.text(".summary").split()
    replay.close()


def test_going_back_keeps_both_histories_and_undo_takes_one_away(hands):
    hands.step(3)
    untouched = hands.column("x")
    hands.press("ArrowLeft", "ArrowLeft")
    hands.drop_message(2, 3)
    hands.step(1)
    assert hands.column("x")["3"] == "{2,3,4}"
    hands.step(1)
    assert (other := hands.column("x")) != untouched
    hands.click("History A: nothing done to the run")
    assert hands.column("x") == untouched
    hands.click("History B: leaves A after round 1: drop 2 → 3")
    assert hands.column("x") == other
    hands.click("Undo")
    assert (hands.page.locator(".lane").count(), hands.text("#round")) == (1, "Round 1")
    hands.click("Redo")
    assert hands.column("x") == other


def test_it_plays_and_the_slider_goes_ahead_and_back(hands):
    slider = hands.page.get_by_role("slider").bounding_box()
    hands.click_at((slider["x"] + 0.4 * slider["width"], slider["y"] + 15))
    assert hands.text("#round") == "Round 4"
    hands.choose("Speed", "Fast")
    hands.click("Play")
    expect(hands.page.locator("#story")).to_contain_text("Diameter 5", timeout=20_000)
    expect(hands.page.locator("#play")).to_have_text("Play")
    hands.drag((slider["x"] + slider["width"] - 8, slider["y"] + 15), (slider["x"], slider["y"] + 15))
    assert hands.text("#round") == "Round 0"


def test_settings_are_those_of_the_run_and_a_wrong_one_is_taken_back(hands, tmp_path):
    assert not hands.page.is_visible("#synchronizer")
    hands.click("Network…")
    hands.choose("Synchronizer", "none")
    assert "use protocol gossip" in hands.text("#refusal")
    assert hands.page.input_value("#synchronizer") == "barrier"
    hands.open("bellman-ford")
    assert sorted(hands.page.locator(".weight").all_text_contents()) == ["1", "1", "1.5", "2", "7", "9"]
    hands.choose("Synchronizer", "none")
    for label, text in {"source": "b", "Loss %": "25", "up to": "3"}.items():
        hands.fill(label, text)
    hands.press("End")
    assert hands.column("distance")["e"] == "4.5"
    assert hands.page.is_visible("#spacetime svg")
    scenario = sccagents.Simulation(hands.download("scenario", tmp_path)).scenario
    assert (scenario.network.loss, scenario.network.delay) == (0.25, (0, 3))


def test_all_of_it_can_be_done_by_keyboard(hands):
    def tab_to(name):
        for _ in range(60):
            hands.page.keyboard.press("Tab")
            if hands.page.evaluate("document.activeElement.ariaLabel") == name:
                return hands.press("Enter")
        raise AssertionError(f"Tab never reaches {name}")

    hands.press("n")
    before = hands.centre("7")
    hands.press("Shift+ArrowDown")
    assert hands.centre("7")[1] > before[1] + 5
    hands.enter("r", "new")
    hands.enter("v", "9")
    hands.enter("l", "1")
    hands.step(2)
    assert hands.column("x")["2"] == "{1,2,new}"
    hands.press("c")
    tab_to("Link 2 → 3")
    hands.press("d", "c", "ArrowLeft", "Delete")
    assert hands.page.locator(".lane span").all_inner_texts() == [
        "crash new, drop 2 → 3, cut 2 → 3 after round 2",
        "leaves A after round 1: unlink 2 → 3; without crash new, drop 2 → 3, cut 2 → 3 after round 2",
    ]
    hands.press("h")
    assert hands.text(".lane[aria-pressed=true] b") == "A"
    hands.press("Control+z", "?")
    assert hands.page.locator(".lane").count() == 1
    assert hands.page.is_visible("#keys")


@pytest.mark.parametrize("address", ["play"], indirect=True)
def test_two_tabs_show_one_run_which_fits_a_projector_in_both_themes(hands, browser, address):
    other = Hands(browser, address, color_scheme="dark")
    hands.step(2)
    expect(other.page.locator("#round")).to_have_text("Round 2")
    other.drop_message(4, 5)
    expect(hands.page.locator("#graph .dropped")).to_have_count(1)
    for scenario in ("average-stop", "delays"):
        hands.open(scenario)
        assert hands.page.evaluate("document.documentElement.scrollWidth") == 1366
        for part in ("#theme", "#replay-file", "#histories-panel", "#node-panel"):
            box = hands.page.locator(part).bounding_box()
            assert box["x"] + box["width"] <= 1366 and box["y"] + box["height"] <= 768
    colour = "getComputedStyle(document.body).backgroundColor"
    assert other.page.evaluate(colour) != hands.page.evaluate(colour)
    other.page.close()


def test_saving_the_protocol_runs_the_same_history_again(browser, tmp_path):
    def save(step):
        (tmp_path / "draft").write_text(TEMPLATE.replace(STEP, step))
        (tmp_path / "draft").replace(tmp_path / "mine.py")

    save(STEP)
    with started("--protocol", "mine.py", cwd=tmp_path) as (_, address):
        hands = Hands(browser, address)
        failure, cell = hands.page.locator("#failure"), hands.page.locator("#trace td").nth(2)
        hands.drag(hands.centre("1"), (90, 400))
        hands.drop_message(2, 3)
        hands.step(2)
        save("return State(y=state.y + len(inbox))")
        expect(cell).to_have_text("6")  # node 3 has heard three messages of four
        save("return State(y=1 / 0)")
        expect(failure).to_contain_text("mine.py, line 25: return State(y=1 / 0)")
        save("return State(y=100 + state.y)")
        expect(cell).to_have_text("203")
        expect(failure).to_be_hidden()
        assert hands.centre("1") == pytest.approx((90, 400), abs=2)
    expect(hands.page.locator("#connection")).to_contain_text("The connection is lost")
    hands.page.close()
