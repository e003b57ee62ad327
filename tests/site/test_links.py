"""Links and stored work, with no browser."""

import base64
import json
import random
import zlib
from urllib.parse import quote

import pytest

from tests.playground.playing import random_command
from tests.support import ROOT

TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")
TELLTALE = f"{TEMPLATE}\nopen('ran', 'w').close()\n"


def packed(content, version=1):
    return f"share={version}.{base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip('=')}"


def unpacked(fragment):
    return json.loads(zlib.decompress(base64.urlsafe_b64decode(fragment.partition(".")[2] + "==")))


@pytest.mark.parametrize(
    ("seed", "scenario"), list(enumerate(["merge", "switching", "gossip", "bellman-ford", "poison"] * 2))
)
def test_whatever_is_done_a_link_and_a_reload_bring_it_back(new_tab, seed, scenario):
    chance, sender = random.Random(seed), new_tab()
    sender.do("open", scenario=scenario)
    sender.do("set", loss=0.1, seed=seed)
    for _ in range(20):
        verb, keys = random_command(chance, sender.view)
        sender.do(verb, **keys)
    reader = new_tab()
    assert reader.do("open link", fragment=sender.do("share")["fragment"]) == {}
    assert reader.shown() == sender.shown()
    reloaded = new_tab()
    assert reloaded.do("restore", **sender.stored()) == {}
    assert reloaded.shown() == sender.shown() and reloaded.view["work"] == sender.view["work"]


def test_an_empty_sheet_survives_a_reload(new_tab):
    tab, reloaded = new_tab(), new_tab()
    tab.do("open", scenario=None)
    assert reloaded.do("restore", **tab.stored()) == {} and reloaded.view["run"]["keys"] == []


def test_anyone_can_write_a_link_to_a_scenario(new_tab):
    tab = new_tab()
    text = "graph: {edges: [Zoë -> a+b]}\nprotocol: max-consensus"
    assert tab.do("open link", fragment=f"scenario={quote(text)}") == {}
    assert sorted(tab.view["run"]["keys"]) == ["Zoë", "a+b"]
    assert "line 2: unknown protocol" in tab.do("open link", fragment=f"scenario={quote(text)}x")["error"]
    assert not tab.view["undo"]


def test_the_manuals_link_opens(new_tab):
    tab = new_tab()
    fragment = (ROOT / "docs/site.md").read_text("utf-8").rpartition("as in `#")[2].partition("`")[0]
    assert tab.do("open link", fragment=fragment) == {} and tab.view["run"]["keys"] == ["a", "b"]


def test_a_link_that_a_mail_program_has_touched_still_opens(new_tab):
    tab = new_tab()
    fragment = tab.do("share")["fragment"]
    for touched in (f"{fragment}).", f"{fragment[:70]}%0A{fragment[70:]}", fragment.replace("=", "%3D")):
        assert tab.do("open link", fragment=touched) == {}


def changed(fragment, change):
    data = unpacked(fragment)
    change(data)
    return packed(json.dumps(data).encode())


def setup_of(data):
    return data["histories"][0]["setup"]


BAD_LINKS = {
    "cut short": (lambda good: good[:-30], "damaged"),
    "a changed letter": (lambda good: good[:50] + ("A" if good[50] != "A" else "B") + good[51:], "damaged"),
    "another fragment": (lambda good: "chapter-2", "damaged"),
    "no JSON": (lambda good: packed(b"\xff{"), "damaged"),
    "nested": (lambda good: packed(b"[" * 100_000), "damaged"),
    "a list": (lambda good: packed(b"[]"), "damaged"),
    "newer": (lambda good: good.replace("share=1.", "share=2."), "newer sccagents"),
    "long": (lambda good: good + "A" * 100_000, "past the limit"),
    "a bomb": (lambda good: packed(b" " * 50_000_000), "past the limit"),
    "no position": (lambda good: changed(good, lambda data: data["positions"].clear()), "no position"),
    "a loose edge": (lambda good: changed(good, lambda data: setup_of(data).update(nodes=["1"])), "damaged"),
    "many nodes": (
        lambda good: changed(good, lambda data: setup_of(data).update(nodes=list(map(str, range(500))))),
        "limit of 100",
    ),
    "a path": (
        lambda good: changed(good, lambda data: setup_of(data).update(protocol="../x.py")),
        "unknown protocol",
    ),
}


@pytest.mark.parametrize("kind", BAD_LINKS)
def test_a_bad_link_gets_a_clear_message_and_changes_nothing(new_tab, kind):
    tab = new_tab()
    spoil, words = BAD_LINKS[kind]
    fragment = spoil(tab.do("share")["fragment"])
    before = tab.view
    assert words in tab.do("open link", fragment=fragment)["error"]
    assert tab.view == before


def test_a_links_code_runs_only_when_the_reader_runs_it_and_replaces_no_file(new_tab):
    sender = new_tab()
    sender.do("code", file="mine.py", text=TELLTALE)
    sender.do("go", round=2)
    fragment = sender.do("share")["fragment"]
    reader = new_tab()
    reader.do("code", file="mine.py", text=TEMPLATE)
    arrived = reader.do("open link", fragment=fragment, taken=["shared_mine.py"])["arrived"]
    assert arrived == {"file": "shared_mine2.py", "text": TELLTALE}
    for verb, keys in [("undo", {}), ("redo", {}), ("download", {"what": "replay"})]:
        reader.do(verb, **keys)
    assert "is not running" in reader.view["failure"] and "is not running" in reader.do("share")["error"]
    assert [file.name for file in reader.folder.iterdir() if file.name[:3] != "my_"] == ["mine.py"]
    assert reader.do("code", **arrived) == {}
    assert (reader.folder / "ran").exists() and (reader.folder / "mine.py").read_text() == TEMPLATE
    assert reader.view["run"]["cells"] == sender.view["run"]["cells"]


def test_a_link_cannot_name_a_file_as_its_judge(new_tab):
    tab = new_tab()
    tab.do("code", file="mine.py", text=TEMPLATE)
    (tab.folder / "other.py").write_text(TELLTALE)
    fragment = changed(tab.do("share")["fragment"], lambda data: setup_of(data).update(judge="other.py"))
    assert tab.do("open link", fragment=fragment) == {}
    assert tab.view["judge"] is None and not (tab.folder / "ran").exists()


def test_the_stored_link_still_opens(new_tab):
    tab = new_tab()
    fragment = (ROOT / "tests/stored/link-format-1.txt").read_text().strip().partition("#")[2]
    arrived = tab.do("open link", fragment=fragment)["arrived"]
    assert tab.do("code", **arrived) == {}
    view = tab.view
    assert (view["title"], view["round"], view["lesson"]["heading"]) == (
        "One corrupted value",
        8,
        "11. One value poisons all",
    )
    assert view["histories"][0]["words"].startswith("cut c → d")
    assert view["work"]["positions"]["a"] == (0.2, 0.7) and view["settings"]["loss"] == 0.1
    cells = [view["run"]["texts"][cell] for cell in view["run"]["cells"][-1][0]]
    assert cells == ["9", "20", "20", "20", "9", "9", "9"]
