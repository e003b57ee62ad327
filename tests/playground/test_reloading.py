"""A user's protocol is edited while the playground runs it."""

import os
import sys

import pytest

from sccagents.errors import InputError
from sccagents.playground import protocols, runner
from sccagents.playground.commands import Go
from sccagents.playground.session import Session

PROTOCOL = """\
import pydantic
from sccagents import Message, Protocol
{top}

def spin():
    while True: pass

class Odd:
    def __repr__(self): return spin()

class State(Message):
    y: int
    {member}

class Mine(Protocol):
    {attribute}
    def start(self, node):
        {first}
        return State(y={y})

    def step(self, node, state, inbox):
        return {step}
"""


def protocol(**parts):
    plain = {"top": "", "member": "", "attribute": "", "first": "", "y": "1", "step": "state"}
    return PROTOCOL.format(**plain | parts)


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Saves a file. Every save has the same time, as on a disk that counts whole seconds."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)

    def save(name, text):
        file = tmp_path / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(text)
        os.utime(file, (1, 1))

    return save


@pytest.fixture
def session(save, tmp_path):
    save("mine.py", protocol())
    return Session("example1", str(tmp_path / "mine.py"))


def reloaded(session):
    """Gives the failure, or else the first node's y."""
    assert session.reload()
    assert not session.reload()
    view = session.view()
    return view["failure"] or view["run"]["texts"][view["run"]["cells"][-1][0][0]]


@pytest.mark.parametrize("lines", [("a = = 1", "b = = 2"), ("a = 1 / 0", "b = 2 / 0")])
@pytest.mark.parametrize("in_helper", [False, True])
def test_an_error_quotes_the_present_line(session, save, lines, in_helper):
    for line in lines:
        save("aid.py", line)
        save("mine.py", protocol(top="import aid" if in_helper else line))
        assert reloaded(session).endswith(f": {line}")


@pytest.mark.parametrize("broken", ["Y = = 5", "Y = five", "y = 5", None])
@pytest.mark.parametrize("place", ["top", "first"])
def test_a_helper_reloads_once_it_is_mended_or_made(session, save, broken, place):
    if broken:
        save("aid.py", broken)
    save("mine.py", protocol(**{place: "from aid import Y"}, y="Y"))
    assert "Error" in reloaded(session)
    save("aid.py", "Y = 5")
    assert reloaded(session) == "5"


@pytest.mark.parametrize(
    ("file", "statement"),
    [("aid.py", "import aid"), ("aid/__init__.py", "import aid"), ("kit/aid.py", "from kit import aid")],
)
def test_a_helper_saved_twice_in_a_second_at_one_size_runs_the_new_code(session, save, file, statement):
    save("mine.py", protocol(top=statement, y="aid.Y"))
    for value in "567":
        save(file, f"Y = {value}")
        assert reloaded(session) == value


def test_a_file_that_was_away_for_a_moment_reloads(session, save, tmp_path):
    (tmp_path / "mine.py").unlink()
    assert "cannot be read" in reloaded(session)
    save("mine.py", protocol(y="2"))
    assert reloaded(session) == "2"


ENDLESS = {
    "computed field": {"member": "@pydantic.computed_field\n    def z(self) -> int: return spin()"},
    "validator": {"member": "@pydantic.field_validator('y')\n    def check(cls, y): return spin()"},
    "repr": {"member": "model_config = {'arbitrary_types_allowed': True}; odd: Odd = Odd()"},
    "property": {"member": "z = property(lambda self: spin())", "step": "State(y=state.z)"},
    "serializer": {
        "member": "@pydantic.field_serializer('y')\n    def write(self, y): return spin()",
        "step": "State(**state.model_dump())",
    },
    "declaration": {"attribute": "parameters = property(lambda self: spin())"},
    "constructor": {"attribute": "def __init__(self): spin()"},
    "loading": {"attribute": "spin()"},
}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(protocols, "LOADING_SECONDS", 1)


@pytest.mark.parametrize("kind", ENDLESS)
def test_any_code_that_never_returns_is_stopped_at_its_line(session, save, impatient, kind):
    save("mine.py", protocol(**ENDLESS[kind]))
    assert session.reload()
    session.handle(Go(do="go", round=2))
    failure = session.view()["failure"]
    assert "did not return" in failure and "mine.py, line 6: while True: pass" in failure
    save("mine.py", protocol(y="2"))
    assert reloaded(session) == "2"


def test_a_file_that_never_loads_is_stopped_at_the_start(save, impatient, tmp_path):
    save("mine.py", protocol(attribute="spin()"))
    with pytest.raises(InputError, match="did not return"):
        Session("example1", str(tmp_path / "mine.py"))
