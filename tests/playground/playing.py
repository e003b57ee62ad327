"""A playground in this process or in one of its own, and a user's hands on its page."""

import json
import subprocess
from contextlib import contextmanager

from sccagents.playground.host import Host
from sccagents.playground.session import Session
from tests.support import AWKWARD, COMMAND
from tests.views.browsing import STRICT_DATA

PROJECTOR = {"width": 1366, "height": 768}


class Played(Session):
    """A session that takes commands as the page sends them, and lets the engine catch up after each."""

    def __init__(self, source, protocol=None, *others):
        super().__init__(str(source), protocol, *others)
        self.host = Host(self, lambda update: None)

    def do(self, verb, **keys):
        reply = self.host.answer(json.dumps({"do": verb} | keys))
        while self.behind:
            self.catch_up()
        return reply

    def column(self, field):
        run = self.view()["run"]
        cells = run["cells"][-1][run["fields"].index(field)]
        return {name: read_cell(run, cell) for name, cell in zip(run["keys"], cells, strict=True)}

    def saved(self, folder):
        text = self.do("download", what="scenario")["file"]["text"]
        (file := folder / "saved.yaml").write_text(text, "utf-8")
        return file


def read_cell(run, cell):
    if cell >= 0:
        return run["texts"][cell]
    return {name for node, name in enumerate(run["keys"]) if int(run["sets"][~cell], 16) >> node & 1}


def random_command(chance, view, names=(*AWKWARD, "007", "a -> b")):
    keys, edges = view["run"]["keys"], view["run"]["graph"]["edges"]
    node, ends = chance.choice(keys), [keys[end] for end in chance.choice(edges or [[0, 0]])]
    return chance.choice(
        [
            *[("go", {"round": view["round"] + 2})] * 5,
            ("go", {"round": chance.randint(0, view["round"])}),
            (chance.choice(["undo", "redo", "add"]), {}),
            ("add", {"linked_from": node}),
            ("switch", {"history": chance.choice(view["histories"])["name"]}),
            ("rename", {"node": node, "name": chance.choice(names)}),
            ("value", {"node": node, "value": chance.randrange(20)}),
            ("corrupt", {"node": node, "fields": f"y={chance.randrange(20)}"}),
            ("lie", {"node": ends[0], "fields": chance.choice(["y=30", f"y=40 to {ends[1]}"])}),
            ("weigh", {"ends": ends, "weight": chance.randrange(1, 9)}),
            ("link", {"ends": [node, chance.choice(keys)]}),
            *[(verb, {"node": node}) for verb in ("delete", "crash", "restart", "recant")],
            *[(verb, {"ends": ends}) for verb in ("unlink", "cut", "mend", "drop")],
        ]
    )


@contextmanager
def started(*arguments, **options):
    """Gives the process and the address that it printed."""
    command = [*COMMAND, "play", "--no-browser", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            yield process, address
        finally:
            process.kill()


class Hands:
    """Each action waits for the server's answer."""

    def __init__(self, browser, address, strict=True, **options):
        """In place of a browser, one of its contexts may be given. Its pages share their storage.

        Unless `strict` is False, the page logs each key that a script reads and the data lacks.
        """
        usual = {"viewport": PROJECTOR, "reduced_motion": "reduce"} if hasattr(browser, "contexts") else {}
        self.page = browser.new_page(**usual | options)
        if strict:
            self.page.add_init_script(STRICT_DATA)
        self.page.set_default_timeout(20_000)
        self.requested, self.logged = [], []
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.page.on("console", lambda message: self.logged.append(message.text))
        self.page.on("pageerror", lambda error: self.logged.append(str(error)))
        self.page.goto(address)
        self.wait_for_start()

    def wait_for_start(self):
        self.page.wait_for_selector("body[aria-busy=false] main:not([inert])", timeout=90_000)

    def reload(self):
        self.page.reload()
        self.wait_for_start()

    def wait(self):
        self.page.evaluate(
            """async () => {
              do await new Promise((resolve) => setTimeout(resolve, 3));
              while (document.body.ariaBusy === "true");
            }"""
        )

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.wait()

    def step(self, rounds):
        self.press(*["ArrowRight"] * rounds)

    def enter(self, key, text):
        """Types into the field that the key leads to."""
        self.press(key)
        self.page.keyboard.type(text)
        self.press("Enter")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, name):
        self.button(name).click()
        self.wait()

    def click_at(self, point, count=1):
        self.page.mouse.click(*point, click_count=count)
        self.wait()

    def click_link(self, tail, head):
        """On its line, past the message that waits there."""
        line = self.button(f"Link {tail} → {head}").locator(".line")
        self.click_at(
            line.evaluate(
                """(line) => {
                  const point = line.getPointAtLength(0.8 * line.getTotalLength());
                  const { x, y } = point.matrixTransform(line.getScreenCTM());
                  return [x, y];
                }"""
            )
        )

    def click_message(self, tail, head):
        dot = self.page.locator(".flying", has_text=f"message {tail} → {head}").first.bounding_box()
        self.click_at((dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2))

    def drop_message(self, tail, head):
        self.click_message(tail, head)
        self.click("Drop message")
        self.press("Escape")

    def open(self, scenario):
        """Chooses a scenario of the menu by its name. On a small screen, the menu must be opened first."""
        if self.page.is_visible("#menu"):
            self.click("Menu")
        self.page.select_option("#open", scenario)
        self.page.evaluate("document.activeElement.blur()")
        self.wait()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def centre(self, node, part=".body"):
        box = self.button(f"Node {node}").locator(part).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=3)
        mouse.up()
        self.wait()

    def link(self, tail, head):
        self.drag(self.centre(tail, ".knob"), self.centre(head))

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(label=option)
        self.page.evaluate("document.activeElement.blur()")
        self.wait()

    def fill(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)
        self.press("Enter")

    def download(self, what, folder):
        with self.page.expect_download() as download:
            self.click(f"Download the {what}")
        download.value.save_as(file := folder / download.value.suggested_filename)
        return file

    def text(self, selector):
        return self.page.inner_text(selector)

    def column(self, field):
        """The table's cells for that field, by node."""
        header, *rows = self.page.locator("#trace tr").evaluate_all(
            "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )
        position = [heading.partition("[")[0] for heading in header].index(field)
        return {row[0]: row[position] for row in rows}
