"""A student's hands on a site's page, and a teacher's exercises."""

import os
import time
from itertools import count

from sccagents.scenario.starters import exercise_starter
from sccagents.site.build import build_site
from sccagents.site.gathering import gather_course
from tests.playground.playing import Hands

LONG = {"timeout": 120_000}
_BUILDS = count(1)


def write_exercise(folder, like="maximum"):
    folder.mkdir(parents=True)
    for name, content in exercise_starter(like).items():
        (folder / name).write_bytes(content)
    return folder


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def course_of(*sources, protocols=(), judge=None):
    return gather_course(list(map(str, sources)), protocols, judge, lambda plan: None, print)


def publish(folder, *sources):
    """The host tells files' ages only by seconds, so each page is made a second newer than the last."""
    build_site(folder, course_of(*sources))
    os.utime(folder / "index.html", (time.time() + next(_BUILDS),) * 2)


class Student(Hands):
    def open_editor(self):
        self.tab("Code")
        self.page.wait_for_selector(".ace_line")

    @property
    def code(self):
        return self.page.evaluate("ace.edit('editor').getValue()")

    def write(self, code):
        self.page.click("#editor")
        self.page.keyboard.press("Control+a")
        self.page.keyboard.insert_text(code)

    def run(self, code):
        self.write(code)
        self.click("Run")

    def marked_lines(self):
        return self.page.evaluate("ace.edit('editor').session.getAnnotations().map(({ row }) => row + 1)")

    def link(self):
        self.click("Share")
        link = self.page.input_value("#link")
        self.click("Close")
        return link

    def append(self, text):
        self.page.click("#editor")
        self.page.keyboard.press("Control+End")
        self.page.keyboard.insert_text(text)
        self.page.evaluate("document.activeElement.blur()")

    def draw(self, name):
        self.page.evaluate("document.activeElement.blur()")
        self.press("Escape")
        self.click("Add node")
        self.fill("Name", name)

    def check(self):
        self.click("Check")
        self.page.wait_for_selector("#output b", **LONG)
        self.wait()

    def options(self, selector):
        """The titles of a list's options, by their values."""
        script = "(all) => all.map((option) => [option.value, option.textContent])"
        return dict(self.page.locator(f"{selector} option").evaluate_all(script))

    def follow(self, link):
        self.page.goto(link)
        self.page.wait_for_function("() => !location.hash")
        self.wait()

    def open_file(self, file):
        self.page.set_input_files("#file", file)
        self.page.wait_for_function("() => !document.getElementById('file').value")
        self.wait()

    def all_work(self):
        """The names of the nodes in each drawing that has been stored, and the text of each file."""
        stored = self.page.evaluate("Object.keys(localStorage).join('\\n') + '\\n'")
        nodes = set()
        for name in self.options("#open"):
            if f" item {name}\n" in stored:
                self.open(name)
                nodes |= set(self.column("node"))
        self.open_editor()
        texts = {}
        for file in self.options("#code-file"):
            self.page.select_option("#code-file", file)
            texts[file] = self.code
        return nodes, texts
