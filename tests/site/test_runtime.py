"""The written runtime starts on a plain host, and runs the same engine as CPython does."""

import json
import os
from pathlib import Path

import aiohttp
import pytest

from sccagents.protocols import BUILT_IN
from sccagents.site import contents
from sccagents.site.cache import CACHE_VARIABLE, cache_folder, digest
from sccagents.site.pins import PINS, PYODIDE
from sccagents.site.runtime import write_runtime
from tests.playground.test_firefox import Tab
from tests.playground.test_firefox import launched as launched_firefox
from tests.site import seeded_runs
from tests.site.hosting import ask, hosted, write_console
from tests.views.browsing import launched

EXAMPLE = "import sccagents; len(sccagents.run('example1').sccs)"
SEEDED_RUNS = Path(seeded_runs.__file__).read_text() + "\njson.dumps(outcomes('/tmp'))"
WRONG_TYPES = dict.fromkeys([".bin", ".wasm", ".mjs"], "text/plain")
ENDLESS = """
from sccagents import Message, Protocol

class Mine(Protocol):
    def start(self, node):
        return Message()

    def step(self, node, state, inbox):
        while True:
            pass

    def verify(self, graph, states):
        return True
"""


def resources(description):
    return [description[key] for key in ("loader", "python", "libraries", "package", "editor")]


def packs(host):
    return [path for path in host.requests if path.endswith(".bin")]


def test_the_folder_is_small_and_each_name_carries_a_digest(runtime):
    assert sum(file.stat().st_size for file in runtime.folder.rglob("*")) < 28e6
    assert runtime.description["compiled"]
    for resource in resources(json.loads(json.dumps(runtime.description))):
        content = (runtime.folder / resource["address"]).read_bytes()
        assert len(content) == resource["size"] and digest(content)[:16] in resource["address"]


def test_every_work_has_its_licence(runtime):
    notice = (runtime.folder / runtime.description["licences"]).read_text()
    for pin in PINS:
        assert f"{pin.name} {pin.version}" in notice
        assert pin is PYODIDE or list((runtime.folder / "licences" / pin.name).glob("LICENSE*"))
    assert "Mozilla Public License 2.0" in notice and "libffi" in notice and "\n    pyo3 0." in notice
    assert {file.suffix for file in runtime.folder.rglob("*") if file.is_file()} == {".bin", ".js", ".txt"}
    assert (
        "PYTHON SOFTWARE FOUNDATION"
        in (runtime.folder / "licences/typing_extensions/LICENSE.txt").read_text()
    )


def test_a_second_build_needs_no_program_and_an_edit_changes_only_the_package(runtime, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert write_runtime(tmp_path) == runtime.description
    edited = contents.package_files() | {"sccagents/new.py": b""}
    monkeypatch.setattr(contents, "package_files", lambda: edited)
    changed = {key for key, value in write_runtime(tmp_path).items() if value != runtime.description[key]}
    assert changed == {"package", "compiled"}


@pytest.fixture
def console(runtime, tmp_path):
    folder = runtime.copy_to(tmp_path / "site")
    write_console(folder, runtime.description)
    return folder


@pytest.mark.asyncio
async def test_firefox_gives_the_same_seeded_results(firefox, console, tmp_path):
    with hosted(console) as host, launched_firefox(firefox, tmp_path) as remote:
        async with aiohttp.ClientSession() as client:
            tab = Tab(await client.ws_connect(f"{remote}/session", max_msg_size=0))
            await tab.ask("session.new", capabilities={})
            tab.context = (await tab.ask("browsingContext.create", type="tab"))["context"]
            for code in (EXAMPLE, SEEDED_RUNS):
                await tab.ask(
                    "browsingContext.navigate", context=tab.context, url=host.address, wait="complete"
                )
                answer = await tab.evaluate(f"ask({json.dumps(code)})")
    assert json.loads(answer) == seeded_runs.outcomes(tmp_path)
    assert len(packs(host)) == 3


@pytest.fixture(scope="class")
def browser(chromium):
    with launched(chromium) as browser:
        yield browser


@pytest.fixture(scope="class")
def page(runtime, browser, tmp_path_factory):
    """One started Python for several tests. It may log nothing, and ask only its own folder for anything."""
    folder = runtime.copy_to(tmp_path_factory.mktemp("console"))
    write_console(folder, runtime.description)
    with hosted(folder, media_types=WRONG_TYPES) as host, browser.new_context() as context:
        requested, logged = [], []
        context.on("request", lambda request: requested.append(request.url.removeprefix("blob:")))
        page = context.new_page()
        page.on("console", lambda message: logged.append(message.text))
        page.goto(host.address)
        yield page
    origin = "/".join(host.address.split("/")[:3])
    assert requested and all(address.startswith(f"{origin}/") for address in requested)
    assert not [path for path in host.requests if path.startswith("/")] and not logged


@pytest.mark.xdist_group("python in a browser")
class TestPython:
    def test_progress_rises_to_the_end(self, page):
        assert ask(page, EXAMPLE) == 3
        shares = [share for share, _ in page.evaluate("progress")]
        assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 4

    def test_seeded_runs_are_those_of_cpython(self, page, tmp_path):
        here = seeded_runs.outcomes(tmp_path)
        there = json.loads(ask(page, SEEDED_RUNS))
        assert [name for name in here | there if here.get(name) != there.get(name)] == []
        refusals = [outcome for outcome in here.values() if isinstance(outcome, str)]
        assert all("only the barrier provides" in refusal for refusal in refusals) and len(refusals) == 18

    def test_a_session_steps_and_gives_its_downloads(self, page):
        code = """
import json
from sccagents.playground.commands import COMMANDS, parse
from sccagents.playground.session import Session
session = Session("example1", None)
session.handle(parse('{"do": "go", "round": 2}', COMMANDS))
session.handle(parse('{"do": "crash", "node": "4"}', COMMANDS))
json.dumps(session.view())
commands = [json.dumps({"do": "download", "what": what}) for what in ("scenario", "replay")]
json.dumps([session.handle(parse(command, COMMANDS))["file"]["text"] for command in commands])
"""
        scenario, replay = json.loads(ask(page, code))
        assert "crash" in scenario and "<svg" in replay

    @pytest.mark.parametrize(("protocol", "exhaustive"), [("echo", False), ("floodset", True)])
    def test_check_finds_what_it_finds_in_cpython_and_reports_progress(self, page, protocol, exhaustive):
        code = f"""
from sccagents.parallel import Workers
from sccagents.searches.check import prepare_search
from sccagents.searches.exhaustive.scope import Bounds
reports = []
name = {protocol!r}
search = prepare_search(name, None, {{}}, Workers(1), {exhaustive}, Bounds())
found = repr(search.run(lambda *report: reports.append(report)).result)
"""
        here = {}
        exec(code, here)
        assert ask(page, code + "found") == here["found"]
        assert ask(page, "len(reports)") > 0

    def test_an_endless_step_is_stopped_at_its_line_and_python_goes_on(self, page):
        code = f"""
import pathlib, sccagents, unittest.mock
pathlib.Path("mine.py").write_text({ENDLESS!r})
with unittest.mock.patch("sccagents.guards.watchdog.PATIENCE_SECONDS", 0.2):
    found = sccagents.check("mine.py", workers=1)
found.failure
"""
        failure = ask(page, code)
        assert "did not return" in failure and ("line 9" in failure or "line 10" in failure)
        assert ask(page, EXAMPLE) == 3

    def test_an_error_within_the_standard_library_is_shown_at_the_users_line(self, page):
        source = ENDLESS.replace("while True:\n            pass", "random.choice([])")
        source = f"import random{source}"
        code = f"import pathlib, sccagents; pathlib.Path('slip.py').write_text({source!r})\n"
        with pytest.raises(Exception, match=r"slip\.py, line 9: random\.choice"):
            ask(page, code + "sccagents.run('example1', protocol='slip.py')")

    def test_the_protocols_have_their_sources(self, page):
        code = "import inspect, json; from sccagents.protocols import BUILT_IN\n"
        code += "sources = {name: inspect.getsource(protocol) for name, protocol in BUILT_IN.items()}\n"
        here = {}
        exec(code, here)
        assert json.loads(ask(page, code + "json.dumps(sources)")) == here["sources"]
        assert len(here["sources"]) == len(BUILT_IN)

    def test_a_judge_can_use_numpys_assertions_and_the_atlas(self, page):
        code = "import networkx, numpy.testing; numpy.testing.assert_allclose([1.0], [1.0])\n"
        assert ask(page, code + "f'{len(networkx.graph_atlas(20))} {numpy.dtype(int)}'") == "5 int32"

    def test_every_public_name_imports(self, page):
        assert ask(page, "from sccagents import *\nsweep.__name__") == "sweep"

    def test_the_editor_highlights_python(self, page, runtime):
        script = """async (runtime) => {
          const { editorScripts } = await import(`./${runtime.loader.address}`);
          for (const src of await editorScripts(runtime, "./")) {
            const script = Object.assign(document.createElement("script"), { src });
            await new Promise((resolve) => (document.head.appendChild(script).onload = resolve));
          }
          const options = { mode: "ace/mode/python", value: "def f(): 1" };
          const editor = ace.edit(document.createElement("div"), options);
          return editor.session.getTokens(0)[0].type;
        }"""
        assert page.evaluate(script, runtime.description) == "keyword"


class TestVisits:
    @pytest.mark.parametrize("before", ["", "delete WorkerGlobalScope.prototype.caches;"])
    def test_a_second_visit_downloads_nothing(self, chromium, browser, runtime, console, tmp_path, before):
        """The browser is closed between the visits. Without the Cache API, it is as on plain http."""
        write_console(console, runtime.description, before)
        launch = browser.browser_type.launch_persistent_context
        flags = ["--disable-background-networking"]
        with hosted(console) as host:
            for _ in range(2):
                with launch(tmp_path / "profile", executable_path=chromium, args=flags) as context:
                    page = context.new_page()
                    page.goto(host.address)
                    assert ask(page, "import js; hasattr(js, 'caches')") == (not before)
        assert len(packs(host)) == 3

    def test_a_new_build_replaces_only_its_own_old_files(self, browser, runtime, console):
        old = runtime.description["package"]
        new = old | {"address": "runtime/sccagents-new.bin"}
        kept = """async () => {
          const opened = await Promise.all((await caches.keys()).map((name) => caches.open(name)));
          return (await Promise.all(opened.map((cache) => cache.keys()))).flat().map(({ url }) => url);
        }"""
        with hosted(console) as host, browser.new_context() as context:
            page = context.new_page()
            page.goto(host.address)
            ask(page, "1")
            page.evaluate(
                "caches.open('sccagents /other/').then((cache) => cache.put('theirs', new Response()))"
            )
            (console / old["address"]).rename(console / new["address"])
            write_console(console, runtime.description | {"package": new})
            os.utime(console / "worker.js", (2**32, 2**32))  # the host tells files' ages only by seconds
            page.reload()
            assert ask(page, EXAMPLE) == 3
            addresses = {address.removeprefix(host.address) for address in page.evaluate(kept)}
        assert packs(host)[3:] == [new["address"]]
        assert {new["address"], "theirs"} < addresses and old["address"] not in addresses

    @pytest.mark.parametrize(
        ("damage", "words"), [(Path.unlink, "answered 404"), (Path.touch, "has 0 bytes")]
    )
    def test_a_failed_upload_is_named_and_not_kept(self, browser, runtime, console, damage, words):
        file = console / runtime.description["package"]["address"]
        whole = file.read_bytes()
        file.unlink()
        file.touch()
        damage(file)
        with hosted(console) as host, browser.new_context() as context:
            page = context.new_page()
            page.goto(host.address)
            with pytest.raises(Exception, match=f"{file.name} could not be loaded: .*{words}"):
                ask(page, "1")
            file.write_bytes(whole)
            page.reload()
            assert ask(page, EXAMPLE) == 3

    def test_a_site_that_is_built_from_downloads_without_node_works(self, browser, runtime, tmp_path):
        downloads = cache_folder("downloads")
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PATH", "")
            patch.setenv(CACHE_VARIABLE, str(tmp_path / "cache"))
            description = write_runtime(tmp_path, downloads)
        assert not description["compiled"]
        write_console(tmp_path, description)
        with hosted(tmp_path, prefix="/") as host, browser.new_context() as context:
            page = context.new_page()
            page.goto(host.address)
            assert ask(page, EXAMPLE) == 3
