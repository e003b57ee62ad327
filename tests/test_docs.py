"""Runs each page's blocks in order, in an empty folder.

A block with a title is written to that file. A `console` block's commands must print the lines shown, in
that order, where `...` stands for any text. A command must exit with 0, unless its comment ends with the
words `exits with` and another code. A `python` block is executed.
"""

import inspect
import re
import runpy
import shlex
import textwrap
from pathlib import Path

import pytest

import sccagents
from sccagents.agents.agent import Agent
from sccagents.agents.synchronizers.barrier import Barrier
from sccagents.timeline.status import Status
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
EXIT_CODE = re.compile(r"#.*\bexits with (\d+)$")


def run_session(cli, session):
    for command, *shown in (part.splitlines() for part in session.split("$ sccagents ")[1:]):
        done = cli(*shlex.split(command, comments=True))
        stated = EXIT_CODE.search(command)
        assert done.code == (int(stated[1]) if stated else 0), (command, done.err)
        printed = iter((done.err + done.out + done.err).splitlines())
        for line in shown:
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert line == "..." or any(re.fullmatch(pattern, each) for each in printed), (command, line)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_run(cli, page, request):
    if "$ sccagents site" in page.read_text("utf-8"):
        request.getfixturevalue("runtime")
    names = {}
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(body, "utf-8")
        elif language == "console":
            assert body.startswith("$ sccagents ")
            run_session(cli, body)
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
    for scenario in Path().glob("*.yaml"):
        if not re.search("sweep:|locl|# Made with", scenario.read_text("utf-8")):
            assert sccagents.run(scenario).rounds


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text)
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def test_the_lessons_of_the_manual_are_those_of_the_scenarios():
    page = (ROOT / "docs/lessons.md").read_text("utf-8")
    rewritten = runpy.run_path(str(ROOT / "docs/lessons.py"))["rewritten"]
    assert rewritten(page) == page, "Run: make lessons"


def test_the_reference_names_every_public_name_and_field():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    fields = set(type(sccagents.run("example1")._record.report).model_fields) - {"format"}
    assert [
        name for name in (*sccagents.__all__, *fields) if not re.search(rf"`(await )?{name}\b", reference)
    ] == []


@pytest.mark.parametrize("method", [Agent.live, Barrier.take_round])
def test_the_manual_quotes_the_agents_loop_and_the_round_from_their_files(method):
    assert textwrap.dedent(inspect.getsource(method)) in (ROOT / "docs/architecture.md").read_text("utf-8")


def test_the_manual_has_the_table_of_statuses():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    for status in Status:
        traits = (status.steps, status.receives, status.is_judged, status.is_present, status.may_return)
        cells = " | ".join("yes" if trait else "no" for trait in traits)
        assert re.search(f"`{status}`[^|]*" + re.escape(f"| {cells} |"), page), status
