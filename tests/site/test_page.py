"""What only a site can do, in Chromium: starting, links, the editor and Check.

The playground's own journeys run against a site too, in tests/playground.
"""

import re
from contextlib import chdir
from pathlib import Path

import pytest

import sccagents
from sccagents.site.build import build_site
from tests.playground.playing import PROJECTOR
from tests.site.hosting import hosted
from tests.site.studying import LONG, Student, course_of
from tests.support import ROOT

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("site's page")
TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")
STEP = "return State(y=max([state.y] + [message.y for _, message in inbox]))"
SOLUTION = """\
from sccagents import Message, Protocol

class State(Message):
    distance: int | None

class Distance(Protocol):
    def start(self, node):
        return State(distance=None if node.in_neighbours else 0)

    def step(self, node, state, inbox):
        offers = [message.distance + 1 for _, message in inbox if message.distance is not None]
        return State(distance=min(offers, default=state.distance))
"""


@pytest.fixture
def context(browser):
    with browser.new_context(viewport=PROJECTOR, reduced_motion="reduce") as context:
        yield context


def test_the_first_lesson_is_shown_before_python_and_a_step_waits_for_it(context, site):
    held = []
    context.route("**/python-*.js", lambda route: held.append(route))
    page = context.new_page()
    page.goto(site.address)
    expect(page.locator("#lesson h2")).to_have_text("3. From maxima to SCCs")
    expect(page.locator("#graph .node")).to_have_count(6)
    expect(page.locator("#starting")).to_contain_text("Loading Python")
    page.keyboard.press("ArrowRight")
    held[0].continue_()
    expect(page.locator("#round")).to_have_text("Round 1", **LONG)
    expect(page.locator("#starting")).to_be_hidden()


def test_a_missing_file_and_a_page_opened_as_a_file_say_what_to_do(context, site, tmp_path):
    context.route("**/python-*.js", lambda route: route.fulfill(status=404))
    page = context.new_page()
    (file := tmp_path / "index.html").write_bytes(page.goto(site.address).body())
    expect(page.locator("#connection")).to_contain_text("must be uploaded again")
    page.goto(file.as_uri())
    expect(page.locator("#connection")).to_contain_text("cannot be opened as a file")


def test_a_link_opens_the_same_history_and_work_survives_a_reload(browser, context, site):
    sender = Student(context, site.address)
    sender.open("merge")
    sender.drag(sender.centre("1"), (90, 300))
    sender.step(2)
    sender.drop_message(2, 3)
    sender.step(1)
    link = sender.link()
    sender.press(" ")
    assert sender.text("#play") == "Pause"
    sender.press(" ", "Home", *["ArrowRight"] * 3)

    def shown(student):
        return (
            student.text("#round"),
            student.column("x"),
            student.text("#histories"),
            round(student.centre("1")[0]),
        )

    site.requests.clear()
    reader = Student(browser, link)
    assert shown(reader) == shown(sender) and not any("share" in request for request in site.requests)
    reader.press("ArrowLeft", "n")
    before = shown(reader)
    site.requests.clear()
    reader.reload()
    assert shown(reader) == before and reader.page.locator(".lane").count() == 2
    assert site.requests == [""]
    reader.page.goto(link[:-20])
    expect(reader.page.locator("#link-error")).to_contain_text("This link is damaged")
    assert shown(reader) == before and reader.logged == sender.logged == []
    reader.page.close()


def test_errors_and_endless_loops_lose_neither_the_code_nor_the_drawing(context, site):
    student = Student(context, site.address)
    student.press("n")
    student.step(1)
    student.open_editor()
    for step, words in [
        ("return State(y=", "SyntaxError"),
        ("return State(y=1 / 0)", "ZeroDivisionError"),
        ("while True: pass", "did not return"),
    ]:
        student.run(TEMPLATE.replace(STEP, step))
        assert words in student.text("#output") and student.marked_lines() == [25]
    stuck = TEMPLATE.replace(STEP, "return State(y=sum(range(10**9), start=0) * sum(range(10**15)))")
    student.write(stuck)
    student.button("Run").click()
    expect(student.page.locator("#output")).to_contain_text("mine.py was stopped", **LONG)
    student.reload()
    student.open_editor()
    assert student.code == stuck and student.page.locator("#graph .node").count() == 7
    student.run(TEMPLATE.replace(STEP, "print('step of', node.name); return State(y=7)"))
    assert set(student.column("y").values()) == {"7"} and student.marked_lines() == []
    assert "step of 7" in student.text("#printed")
    student.run(f"{TEMPLATE}print('no end', end=' ')")
    expect(student.page.locator("#printed")).to_have_text("no end")
    student.run(f"{TEMPLATE}input()")
    assert "a node has no keyboard" in student.text("#output")
    for code in (f"{TEMPLATE}import js", TEMPLATE):
        student.run(code)
    assert "mine.py is running" in student.text("#output")
    student.choose("New file", "A copy of lcr")
    expect(student.page.locator("#code-file")).to_have_value("my_lcr.py")
    assert "leader" in student.code and student.logged == []


def test_the_homework_is_an_exercise_that_check_marks(context, site, tmp_path):
    student = Student(context, site.address)
    output = student.page.locator("#output")
    student.open("homework")
    student.open_editor()
    student.write(SOLUTION.replace("min(offers", "max(offers").replace("distance + 1", "distance + 2"))
    student.click("Check")
    student.click("Stop")
    assert "nothing is known" in output.inner_text()
    student.click("Check")
    expect(output).to_contain_text("Distance fails on a graph of 2 nodes and 1 edge", **LONG)
    assert student.page.locator("#graph .node.wrong").count() == 1
    student.click("Back to my drawing")
    assert len(student.column("distance")) == 7
    student.write(SOLUTION)
    student.click("Check")
    expect(student.page.locator("#check-words")).to_have_text(re.compile(r"\d of \d"), **LONG)
    expect(output).to_contain_text("No counterexample to Distance", **LONG)
    assert "sccagents check my_homework.py --judge homework" in output.inner_text()
    assert "Passed: " in output.inner_text()
    assert [name for name, title in student.options("#open").items() if "✓" in title] == ["homework"]
    file = student.download("code", tmp_path)
    colour = "getComputedStyle(document.querySelector('#output b')).color"
    green = student.page.evaluate(colour)
    student.append("# more")
    assert student.page.is_visible("#outdated") and student.page.evaluate(colour) != green
    assert file.read_text() == SOLUTION and sccagents.run("homework", protocol=file, judge="homework").correct
    assert student.logged == []


def test_a_links_code_is_shown_and_runs_only_when_the_reader_agrees(browser, context, site):
    code = f"{TEMPLATE}print('it ran')\n"
    sender = Student(context, site.address)
    sender.open_editor()
    sender.run(code)
    reader = Student(browser, sender.link())
    for _ in range(2):
        reader.open_editor()
        assert reader.code == code and reader.page.is_visible("#consent")
        assert reader.text("#printed") == "" and reader.page.locator("#graph .node").count() == 6
        reader.reload()
    reader.open_editor()
    reader.click("Run this code")
    expect(reader.page.locator("#printed")).to_have_text("it ran")
    assert reader.column("y") == sender.column("y")
    reader.page.close()


def test_a_teachers_scenario_protocol_and_judge_are_on_the_site(runtime, context, tmp_path):
    with chdir(tmp_path):
        Path("edges.csv").write_text("from,to\nx,y\ny,z\n")
        Path("week1.yaml").write_text("graph: {file: edges.csv}\nlesson: {title: </script> Week 1}")
        Path("helper.py").write_text("FIRST = 0\n")
        Path("starter.py").write_text("from helper import FIRST\n" + SOLUTION.replace("else 0", "else FIRST"))
        Path("marks.py").write_text((ROOT / "scenarios/exercises/homework/judge.py").read_text("utf-8"))
        build_site(tmp_path / "site", course_of("week1.yaml", protocols=["starter.py"], judge="marks.py"))
    with hosted(tmp_path / "site") as host:
        student = Student(context, host.address + "index.html")
        assert student.text("#lesson h2") == "</script> Week 1"
        student.press("End")
        assert student.column("distance") == {"x": "0", "y": "1", "z": "2"}
        assert "The answer is right" in student.text("#story")
        student.open_editor()
        student.run(student.code.replace("else FIRST", "else 1"))
        assert "The answer is WRONG" in student.text("#story")
        assert student.download("judge", tmp_path / "site").name == "marks.py"
        student.open("consensus")
        assert student.page.input_value("#protocol") == "max-consensus" and student.logged == []
