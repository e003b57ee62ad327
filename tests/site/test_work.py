"""A site never loses work: in two tabs, through links, checks, reloads and rebuilds, and with no storage."""

import json
import random

import pytest

from tests.playground.playing import PROJECTOR
from tests.site.hosting import PREFIX, hosted
from tests.site.studying import Student, edit, publish, write_exercise
from tests.support import ROOT

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("site's work")
STORED = ROOT / "tests/stored"
SLEEP = """for (const type of ["storage", "focus", "visibilitychange"]) {
  addEventListener(type, (event) => window.isAsleep && event.stopImmediatePropagation(), true);
}"""
WAKE = "() => { window.isAsleep = false; dispatchEvent(new Event('focus')); }"
FILL = "(stored) => Object.entries(stored).forEach(([name, items]) => Object.assign(window[name], items))"
BLOCK = """for (const name of ["localStorage", "sessionStorage"]) {
  Object.defineProperty(window, name, { get() { throw new DOMException("blocked", "SecurityError"); } });
}"""


@pytest.fixture
def context(browser):
    with browser.new_context(viewport=PROJECTOR, reduced_motion="reduce") as context:
        context.add_init_script(SLEEP)
        yield context


def fill_storage(context, site, stored):
    with context.new_page() as page:
        page.goto(site.address + "missing")
        page.evaluate(FILL, stored)


def test_whatever_is_typed_or_drawn_in_a_random_walk_can_still_be_reached(runtime, context, tmp_path):
    chance = random.Random(28)
    week = write_exercise(tmp_path / "week")
    publish(tmp_path / "site", week)
    deeds = ["type", "draw"] * 5 + ["open", "both type", "both draw", "sleep", "wake"] * 2
    deeds += ["link", "check", "reload", "rebuild", "start again", "rename"]
    chance.shuffle(deeds)
    typed, drawn = set(), set()

    def make_something(tab, deed):
        tab.open_editor()
        tab.wait()
        if deed == "type":
            typed.add(line := f"# typed {len(typed)}.")
            tab.append(f"\n{line}\n")
        else:
            if tab.page.get_attribute("#failure", "hidden") is None:  # a link's code has yet to be run
                tab.page.click("#run-code")
                tab.wait()
            drawn.add(name := f"n{len(drawn)}")
            tab.draw(name)
        tab.wait()

    with hosted(tmp_path / "site") as host:
        tabs = [Student(context, host.address) for _ in range(2)]
        for number, deed in enumerate(deeds):
            tab, other = chance.sample(tabs, 2)
            print(number, deed, tabs.index(tab))
            tab.open_editor()
            tab.wait()
            if deed in ("type", "draw"):
                make_something(tab, deed)
            elif deed.startswith("both"):  # each edits the same thing, and one has not heard of the other
                item = chance.choice(["week", "reach"])
                for each in tabs:
                    each.page.evaluate(WAKE)
                    each.open(item)
                    each.open_editor()
                    each.page.select_option("#code-file", f"my_{item}.py")
                other.page.evaluate("window.isAsleep = true")
                for each in (tab, other):
                    make_something(each, deed.removeprefix("both "))
            elif deed == "open":
                tab.open(chance.choice(["week", "week", "reach", " "]))
            elif deed in ("sleep", "wake"):
                tab.page.evaluate("window.isAsleep = true" if deed == "sleep" else WAKE)
            elif deed == "link":
                other.follow(tab.link())
            elif deed == "check":
                tab.open("week")
                tab.page.select_option("#code-file", "my_week.py")
                tab.check()
            elif deed == "start again":
                tab.open("week")
                tab.click("Start again")
            elif deed == "rename":
                tab.choose("New file", "Rename…")
                tab.fill("New name", "renamed")
            else:
                if deed == "rebuild":
                    edit(week / "scenario.yaml", "Each node starts", "Now each node starts")
                    edit(week / "starter.py", "class State", "# corrected\nclass State")
                    publish(tmp_path / "site", week)
                tab.reload()
        for tab in tabs:
            tab.wait()
            assert tab.logged == []
            tab.page.close()
        nodes, texts = Student(context, host.address).all_work()
    assert drawn - nodes == set()
    assert {line for line in typed if not any(line in text for text in texts.values())} == set()


def test_an_older_tab_follows_and_a_corrected_exercise_keeps_the_work(runtime, context, tmp_path):
    weeks = [write_exercise(tmp_path / "week1"), write_exercise(tmp_path / "week2", "reach")]
    publish(tmp_path / "site", *weeks)
    with hosted(tmp_path / "site") as host:
        older = Student(context, host.address)
        newer = Student(context, host.address + "#open=week2")
        newer.open_editor()
        newer.click("Run")
        newer.open("week1")
        newer.run(newer.code.replace("y=node.value", "y=42"))
        newer.draw("mine")
        expect(older.button("Node mine")).to_be_visible()
        assert older.code == newer.code and set(older.column("y").values()) == {"42"}

        # A tab that has heard of nothing edits the same file.
        older.page.evaluate("window.isAsleep = true")
        newer.append("# newer")
        newer.page.wait_for_timeout(200)
        older.append("# older")
        assert "Both are kept" in older.text("#item-note") and "my_week1_copy.py" in older.options(
            "#code-file"
        )
        older.page.close()

        for week in weeks:
            edit(week / "starter.py", "class State", "# corrected\nclass State")
        edit(weeks[0] / "scenario.yaml", "Each node starts", "Now each node starts")
        publish(tmp_path / "site", *weeks)
        newer.reload()
        newer.open_editor()
        assert "Now each node" in newer.text("#lesson") and "has changed" in newer.text("#item-note")
        assert "mine" in newer.column("y") and "y=42" in newer.code and newer.page.is_visible("#new-starter")
        newer.choose("New file", "A fresh starter")
        assert newer.code == (weeks[0] / "starter.py").read_text()
        newer.choose("New file", "Delete…")
        newer.click("Delete it")
        expect(newer.page.locator("#code-file option", has_text="my_week1_2.py")).to_have_count(0)
        newer.open("week2")
        assert "# corrected" in newer.code and newer.logged == []


def test_a_write_that_another_tabs_overtakes_is_kept(context, site):
    student = Student(context, site.address + "#open=maximum")
    student.open_editor()
    student.append("# mine")
    overtaking = json.dumps(
        {"by": "other", "seen": {"other": 1}, "value": {"draft": "# theirs", "ran": None}}
    )
    fill_storage(context, site, {"localStorage": {f"sccagents {PREFIX} 2 file my_maximum.py": overtaking}})
    expect(student.page.locator("#item-note")).to_contain_text("Both are kept")
    texts = student.all_work()[1]
    assert texts["my_maximum.py"] == "# theirs" and texts["my_maximum_copy.py"].endswith("# mine")

    # The storage fills up, and then has room again.
    student.page.evaluate(
        """() => {
          for (let size = 2 ** 23; size >= 1; size /= 2) {
            try { localStorage.filler = (localStorage.filler ?? "") + "x".repeat(size); } catch {}
          }
        }"""
    )
    student.append("# more" * 20)
    assert student.text("#stored") == "Not stored"
    student.page.evaluate("delete localStorage.filler")
    student.append("!")
    assert student.text("#stored") == "Stored" and student.logged == []


def test_with_no_storage_the_page_says_so_and_a_file_carries_all_the_work(context, site, tmp_path):
    context.add_init_script(BLOCK)
    student = Student(context, site.address + "#open=reach")
    student.open_editor()
    student.append("# typed")
    student.draw("drawn")
    assert student.text("#stored") == "Not stored" and "My work" in student.text("#item-note")
    saved = student.download("work", tmp_path)
    student.reload()
    (tmp_path / "other.json").write_text("[]")
    student.open_file(tmp_path / "other.json")
    assert "not a whole file of" in student.text("#refusal")
    for file in (saved, saved, STORED / "work-format-2.json"):
        student.open_file(file)
    student.open("reach")
    student.open_editor()
    assert "drawn" in student.column("node") and student.code.endswith("# typed")
    assert student.page.is_visible("#consent") and "my_reach_copy.py" not in student.options("#code-file")
    student.open("homework")
    assert "Zoë" in student.column("node") and student.logged == []


@pytest.mark.parametrize("format", [1, 2])
def test_what_a_release_has_stored_is_there_whole_and_once(context, site, format):
    """Format 2 holds the work of format 1, and a pass, a link and a sheet."""
    stored = json.loads((STORED / f"browser-format-{format}.json").read_text("utf-8"))
    old = json.loads((STORED / "browser-format-1.json").read_text("utf-8"))["localStorage"]
    fill_storage(context, site, stored)
    student = Student(context, site.address)
    if format == 1:
        student.reload()
    student.open("homework")
    assert student.text("#round") == "Round 3" and student.column("distance")["c"] == "9"
    assert all(action in student.text("#histories") for action in ("cut b → c", "crash g", "corrupt c"))
    assert len(student.options("#open optgroup[label='Your own']")) == (0 if format == 1 else 2)
    assert ("passed" in student.options("#open")["maximum"]) == (format == 2)
    texts = student.all_work()[1]
    for file in ("mine.py", "my_lcr.py"):
        assert texts[file] == json.loads(old[f"sccagents {PREFIX} file {file}"])["draft"]
    assert not [file for file in texts if "copy" in file] and student.logged == []


def test_a_failed_check_and_a_link_each_open_beside_the_work(context, site):
    student = Student(context, site.address + "#open=maximum")
    page = student.page
    student.open_editor()
    student.step(2)
    student.press("ArrowLeft")
    student.draw("drawn")
    page.evaluate("[1, 2].forEach(() => document.getElementById('check').click())")
    expect(page.locator("#item-note")).to_contain_text("counterexample", timeout=120_000)
    for part in (page.locator("#lesson p").first, page.locator("#editor"), page.locator("#output pre").last):
        expect(part).to_be_in_viewport(ratio=1)
    assert "right is" in student.text("#output") and page.is_enabled("#check")
    student.reload()
    assert "drawn" in student.column("node") and page.locator(".lane").count() == 2

    student.open_editor()
    student.append("# not run")
    link = student.link()
    assert "has not been run" in page.text_content("#link-caveats")
    for _ in range(2):
        student.follow(link)
        assert student.code.endswith("# not run") and page.is_visible("#consent")
        assert len(student.options("#open optgroup[label='Your own']")) == 1
    student.click("Discard")
    student.click("Delete it")
    expect(page.locator("#open optgroup[label='Your own']")).to_have_count(0)
    student.follow(site.address + "#open=nothing")
    assert "no lesson or exercise" in student.text("#link-error") and student.logged == []
