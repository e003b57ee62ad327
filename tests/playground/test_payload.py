"""The scripts read only keys that Python's data has, and they show what that data says."""

import pytest

from sccagents.views.replay import page as replay_page
from tests.playground.playing import Hands, started
from tests.views.browsing import STRICT_DATA, Visitor
from tests.views.runs import BUNDLED, bundled_record, random_graph, record_of

pytestmark = pytest.mark.xdist_group("payload")
CLICK_ALL = """async () => {
  for (const selector of ["#trace tbody tr", "#graph .edge"]) {
    const shape = document.querySelector(selector);
    shape?.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  }
}"""


def test_the_playground_reads_no_key_that_its_views_lack(browser):
    with started() as (_, address):
        hands = Hands(browser, address)
        for name in BUNDLED:
            hands.open(name)
            for key in ("ArrowRight", "End"):
                hands.press(key)
                hands.page.evaluate(CLICK_ALL)
                hands.press("Escape")
        hands.choose("Scenario", "An empty sheet")
        assert hands.logged == []


def test_the_replay_and_the_overview_read_no_key_that_their_data_lacks(browser, tmp_path):
    visitor = Visitor(browser, tmp_path)
    for record in [*map(bundled_record, BUNDLED), record_of(random_graph(400, 500))]:
        page = visitor.open(record)
        page.evaluate(CLICK_ALL)
        page.keyboard.press("ArrowRight")
        page.keyboard.press("End")
        visitor.check()


@pytest.mark.parametrize("reading", ["this.run.misspelt", "this.run.colouring.misspelt"])
def test_a_script_that_reads_a_missing_key_is_noticed_in_the_replay(reading, browser, tmp_path, monkeypatch):
    asset = replay_page._asset
    line = "this.scene.load(run);"
    monkeypatch.setattr(replay_page, "_asset", lambda name: asset(name).replace(line, f"{line} {reading};"))
    visitor = Visitor(browser, tmp_path)
    visitor.open(bundled_record("example1"))
    assert visitor.logged == ['A script read the key "misspelt", which the data does not have.']


@pytest.mark.parametrize("key", ["undo", "hasNode", "marked", "sccs"])
def test_a_key_that_a_view_lacks_is_noticed_in_the_playground(key, browser):
    def without_key(socket):
        server = socket.connect_to_server()
        server.on_message(lambda text: socket.send(text.replace(f'"{key}":', '"other":')))

    with started("example1") as (_, address), browser.new_context() as context:
        context.route_web_socket("**/socket*", without_key)
        page = context.new_page()
        page.add_init_script(STRICT_DATA)
        with page.expect_console_message(lambda message: f'"{key}"' in message.text):
            page.goto(address)
            if key == "hasNode":
                page.click("#trace tbody tr")
