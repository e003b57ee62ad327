"""The page in a lecture room: on a projector, by touch, and with a connection that drops."""

import pytest

import sccagents
from sccagents.playground.menu import bundled_offers, menu
from tests.playground.playing import Hands, started

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("lecture")
# A screen at 150% zoom has two thirds of its width and height.
SCREENS = {"1024x768": (1024, 768), "1024x768 zoomed": (683, 512), "1280x720 zoomed": (853, 480)}
ON_PLAY_ALONE = pytest.mark.parametrize("address", ["play"], indirect=True)
"""These tests are of scripts that a site shares, and a site takes ten seconds to start."""
HOSTILE = "<img src=x onerror=alert(1)> &amp; `<b>code</b>` **stars**"


@pytest.fixture
def visit(browser, address):
    visitors = []

    def visit(scenario, size=(1024, 768), **options):
        hands = Hands(browser, address, viewport={"width": size[0], "height": size[1]}, **options)
        hands.open(scenario)
        visitors.append(hands)
        return hands

    yield visit
    for hands in visitors:
        hands.page.close()
        assert hands.logged == []


def area(hands, selector):
    box = hands.page.locator(selector).bounding_box()
    return box["width"] * box["height"]


@ON_PLAY_ALONE
@pytest.mark.parametrize("size", SCREENS.values(), ids=SCREENS)
def test_every_lesson_fits_the_screen_and_nothing_moves_under_the_pointer(visit, size):
    hands = visit("consensus", size)
    for name, title in menu(bundled_offers())[0]["items"]:
        hands.open(name)
        assert hands.text("#lesson h2") == title
        assert hands.page.evaluate("document.documentElement.scrollWidth") == size[0]
        main = hands.page.locator("main").bounding_box()
        assert main["y"] < 0.2 * size[1] and main["y"] + main["height"] <= size[1]
        assert area(hands, "#graph") > 0.3 * size[0] * size[1]
        node = next(iter(hands.column("node")))
        before = hands.centre(node)
        hands.click_at(before)
        assert hands.page.is_visible("#crash") and hands.centre(node) == pytest.approx(before, abs=0.5)
        hands.step(2)
        assert hands.page.locator(".band").count() == 0 or "their SCC" in hands.text("#story")
        assert hands.centre(node) == pytest.approx(before, abs=0.5)


def test_the_answer_is_hidden_until_asked_and_a_teachers_text_stays_text(visit, tmp_path):
    hands = visit("consensus")
    answer = hands.page.get_by_text("Agreement then takes five rounds")
    assert not answer.is_visible()
    hands.page.get_by_text("Show the answer").click()
    hands.step(1)
    assert answer.is_visible()
    lesson = dict.fromkeys(["title", "watch", "question", "answer"], HOSTILE)
    sccagents.Scenario(graph={"edges": ["a -> b"]}, lesson=lesson).save(tmp_path / "own.yaml")
    with hands.page.expect_file_chooser() as chooser:
        hands.click("Open a scenario file")
    chooser.value.set_files(tmp_path / "own.yaml")
    expect(hands.page.locator("#lesson h2")).to_have_text(HOSTILE)
    assert hands.page.locator("#lesson code").first.inner_text() == "<b>code</b>"
    assert hands.page.locator("#lesson img, #lesson details[open]").count() == 0


@ON_PLAY_ALONE
def test_only_the_settings_that_a_lesson_needs_are_shown(visit):
    def shown():
        return [field.get_attribute("id") for field in hands.page.locator("[data-setting] > :visible").all()]

    hands = visit("consensus")
    assert shown() == []
    hands.open("noise")
    assert shown() == ["noise", "seed"]
    hands.fill("Noise", "0")
    hands.press("End")
    assert shown() == ["noise", "seed"] and set(hands.column("y").values()) == {"9"}


@ON_PLAY_ALONE
@pytest.mark.parametrize("button", ["Crash", "Delete", "Undo", "Next round"])
def test_after_a_click_space_plays(visit, button):
    hands = visit("merge")
    hands.click("Add node")
    hands.click("Node 4")
    hands.click(button)
    done = hands.text("#histories"), hands.column("node")
    hands.press(" ")
    assert hands.text("#play") == "Pause"
    assert (hands.text("#histories"), hands.column("node")) == done


@ON_PLAY_ALONE
def test_space_still_presses_a_button_that_the_keyboard_reached(visit):
    hands = visit("merge")
    hands.click("Node 4")
    hands.button("Crash").focus()
    hands.press(" ")
    assert (hands.text("#play"), hands.text("#crash")) == ("Play", "Restart")


def test_messages_show_their_contents_and_reading_one_does_not_drop_it(visit):
    hands = visit("example1", reduced_motion="no-preference")
    hands.choose("Speed", "Slow")
    assert hands.page.locator(".label.waiting", has_text="x={2}y=1").count() == 2
    hands.page.keyboard.press("ArrowRight")
    travelling = hands.page.locator(".label:not(.waiting)", has_text="x={1}y=1")
    first = travelling.bounding_box()
    hands.page.wait_for_selector(".label.waiting")
    assert first and hands.page.locator(".label", has_text="x={2,3,4}y=3").count() == 1
    hands.click_message(2, 3)
    hands.click_message(2, 3)
    assert "On its way, from round 1: x = {1,2}, y = 2" in hands.text("#node-panel")
    assert hands.text(".lane span") == "nothing done to the run"
    hands.fill("Weight", "2.5")
    assert "2.5" in hands.page.locator(".weight").all_text_contents()


@ON_PLAY_ALONE
def test_on_a_large_graph_choosing_a_message_shows_it(visit):
    hands = visit("complete")
    assert hands.page.locator(".label").count() == 0
    hands.click_message(1, 2)
    assert "x = {1}, y = 1" in hands.text("#node-panel")


@ON_PLAY_ALONE
def test_the_steps_of_the_rule_are_tied_to_the_chosen_node(visit):
    hands = visit("example1")
    hands.step(3)
    hands.tab("Rule")
    hands.click("Node 4")
    lines = hands.page.locator("#rule .tied").all_inner_texts()
    assert [line[-6:] for line in lines] == ["Step 1", "Step 2", "Step 3", "Step 4"]
    reasons = hands.page.locator("#reasons [data-step]").all_inner_texts()
    assert hands.page.locator("#rule .tie").all_inner_texts() == [f"At 4: {reason}" for reason in reasons]


class Finger:
    def __init__(self, hands):
        self.hands = hands
        self.device = hands.page.context.new_cdp_session(hands.page)

    def drag(self, start, end):
        points = [[a + (b - a) * step / 5 for a, b in zip(start, end, strict=True)] for step in range(6)]
        for kind, point in zip(["touchStart", *["touchMove"] * 5], points, strict=True):
            touch = {"x": point[0], "y": point[1]}
            self.device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [touch]})
        self.device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.hands.wait()

    def tap(self, point):
        self.hands.page.touchscreen.tap(*point)
        self.hands.wait()


@pytest.mark.parametrize(("address", "zoomed"), [("play", False), ("site", True)], indirect=["address"])
def test_every_gesture_works_by_touch(visit, zoomed):
    hands = visit("consensus", has_touch=True, is_mobile=True)
    finger = Finger(hands)
    if zoomed:
        hands.button("Zoom in").tap()
        hands.page.evaluate("document.getElementById('graph').scrollTo(0, 0)")
    x, y = hands.centre("a")
    finger.drag((x, y), (x + 30, y - 60))
    assert hands.centre("a") == pytest.approx((x + 30, y - 60), abs=3)
    assert hands.page.evaluate("scrollY") == 0
    finger.tap(hands.centre("b"))
    assert hands.button("Node b").locator(".knob").bounding_box()["width"] >= 28
    finger.drag(hands.centre("b", ".knob"), hands.centre("a"))
    assert hands.button("Link b → a").count() == 1
    hands.page.locator(".flying", has_text="a → b").tap()
    hands.button("Drop message").tap()
    hands.wait()
    assert hands.text(".lane span") == "drop a → b at the start"


def test_the_page_reconnects_and_can_save_the_drawing_after_the_server_has_gone(browser, tmp_path):
    context = browser.new_context()
    context.add_init_script(
        "window.WebSocket = class extends WebSocket { constructor(to) { super(to); window.latest = this; } }"
    )
    with started("merge") as (_, address):
        hands = Hands(context, address)
        hands.press("n")
        hands.page.evaluate("latest.close()")
        expect(hands.page.locator("#connection")).to_contain_text("trying again")
        expect(hands.page.locator("#connection")).to_be_hidden()
        hands.enter("r", "Zoë")
        hands.step(2)
        hands.press("c")
        online = sccagents.Scenario.load(hands.download("scenario", tmp_path))
    expect(hands.page.locator("#connection")).to_be_visible()
    offline = sccagents.Scenario.load(hands.download("scenario", tmp_path))
    assert offline.model_dump() == online.model_dump()
    assert offline.faults[0].crash == "Zoë" and "Zoë" in offline.positions
    context.close()


def test_the_page_keeps_a_proxys_path_in_the_address_of_its_socket(browser):
    sockets = []
    with started() as (_, address), browser.new_context() as context:
        context.on("page", lambda page: page.on("websocket", lambda socket: sockets.append(socket.url)))
        proxied = address.replace("/?", "/user/ada/proxy/8000/?")
        Hands(context, proxied).step(1)
    assert sockets == [proxied.replace("http:", "ws:").replace("/?", "/socket?")]
