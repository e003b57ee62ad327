"""Right solutions of max-consensus, in the styles that people write, pass with no warning."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support import ROOT

SOURCE = """\
import collections, dataclasses, enum, functools, itertools, logging, math, time, typing
import networkx as nx
import numpy as np
from pydantic import ConfigDict, Field, computed_field, field_validator
from sccagents import Message, Protocol

{module}

class State(Message):
    model_config = ConfigDict(arbitrary_types_allowed=True)
    y: float
    {field}

class Mine(Protocol):
    {attribute}

    def start(self, node):
        return State(y=node.value)

    def step(self, node, state, inbox):
        heard = [state.y] + [message.y for _, message in inbox]
        y = max(heard)
        extra = {{}}
        {statement}
        return State(y=y, **extra)
"""
STYLES = {
    "a helper class": {
        "module": "class Best:\n    def __init__(self): self.y = -math.inf\n"
        "    def add(self, y): self.y = max(self.y, y)",
        "statement": "best = Best()\n        for each in heard: best.add(each)\n        y = best.y",
    },
    "a helper on self": {
        "module": "class Rule:\n    def update(self, heard): return max(heard)",
        "attribute": "def __init__(self): self.rule = Rule()",
        "statement": "y = self.rule.update(heard)",
    },
    "a scratch variable on self": {"statement": "self.heard = heard; y = max(self.heard)"},
    "functools.cache": {
        "module": "@functools.cache\ndef best(values): return max(values)",
        "statement": "y = best(tuple(heard))",
    },
    "a cached method": {
        "attribute": "@functools.lru_cache(64)\n    def best(self, values): return max(values)",
        "statement": "y = self.best(tuple(heard))",
    },
    "a cached property": {
        "attribute": "@functools.cached_property\n    def pick(self): return max",
        "statement": "y = self.pick(heard)",
    },
    "a memo with counts": {
        "module": "MEMO = {}\nSTATS = {'hits': 0, 'misses': 0}",
        "statement": "key = tuple(heard)\n        if key in MEMO: STATS['hits'] += 1\n"
        "        else: STATS['misses'] += 1; MEMO[key] = max(key)\n        y = MEMO[key]",
    },
    "a table of constants": {"module": "RULES = {'best': max}", "statement": "y = RULES['best'](heard)"},
    "logging": {
        "module": "log = logging.getLogger(__name__)",
        "statement": "log.debug('%s at %s', heard, time.time()); logging.getLogger('x').info(y)",
    },
    "a logger on self": {
        "attribute": "def __init__(self): self.log = logging.getLogger('mine'); self.history = []",
        "statement": "self.log.debug(y); self.history.append((node.name, y))",
    },
    "a log of bounded length": {
        "attribute": "events = []",
        "statement": "self.events.append(y)\n        if len(self.events) > 9: self.events.pop(0)",
    },
    "a counter on self": {"attribute": "calls = 0", "statement": "self.calls = self.calls + 1"},
    "a counter with a field's name": {
        "field": "steps: int = 0",
        "attribute": "steps = 0",
        "statement": "self.steps += 1; extra['steps'] = min(state.steps + 1, 1)",
    },
    "a counter that is logged": {
        "module": "CALLS = 0",
        "statement": "global CALLS; CALLS += 1\n        if CALLS % 100 == 0: logging.debug('%d', CALLS)",
    },
    "a counter that may be missing": {"statement": "self.calls = getattr(self, 'calls', 0) + 1"},
    "counters by node": {
        "module": "CALLS = collections.Counter(); SEEN = {}; LOG = collections.defaultdict(list)",
        "statement": "CALLS[node.name] += 1; SEEN[node.name] = SEEN.get(node.name, 0) + len(inbox)\n"
        "        LOG[node.name].append(y)",
    },
    "an iterator that counts": {
        "module": "TICKS = itertools.count()",
        "statement": "tick = next(TICKS); logging.debug(tick)",
    },
    "a helper that only logs": {
        "module": "import uuid\nTICKS = itertools.count()\n"
        "def trace(*parts):\n    'Log.'\n    logging.debug(parts)",
        "statement": "self.calls += 1; trace(next(TICKS), self.calls, uuid.uuid4())",
        "attribute": "calls = 0",
    },
    "a method that is never called": {
        "module": "import random\nclass Rule:\n    def best(self, heard): return max(heard)\n"
        "    def sample(self): return random.Random().random()",
        "statement": "y = Rule().best(heard)",
    },
    "a table in pandas": {
        "module": "import pandas\nONES = pandas.Series([1.0])",
        "statement": "y *= float(ONES[0])",
    },
    "an object that counts": {
        "module": "@dataclasses.dataclass\nclass Stats:\n    calls: int = 0\n"
        "    def record(self, size): self.calls += size\nSTATS = Stats()",
        "statement": "STATS.record(len(inbox))",
    },
    "a decorator that counts and times": {
        "module": "def counted(f):\n    @functools.wraps(f)\n    def wrapper(*a):\n"
        "        wrapper.calls += 1; began = time.perf_counter(); result = f(*a)\n"
        "        wrapper.seconds += time.perf_counter() - began\n        return result\n"
        "    wrapper.calls = wrapper.seconds = 0\n    return wrapper\n"
        "@counted\ndef best(heard): return max(heard)",
        "statement": "y = best(heard)",
    },
    "dataclasses": {
        "module": "@dataclasses.dataclass(frozen=True, order=True)\nclass Vote:\n    y: float\n"
        "@dataclasses.dataclass(slots=True)\nclass Ballots:\n"
        "    votes: list = dataclasses.field(default_factory=list)",
        "field": "ballots: Ballots = Field(default_factory=Ballots)",
        "statement": "ballots = Ballots(); ballots.votes.append(max(map(Vote, heard)))\n"
        "        extra['ballots'] = ballots",
    },
    "enums": {
        "module": "class Phase(enum.Enum):\n    NEW = enum.auto()\n    OLD = enum.auto()\n"
        "class Seen(enum.Flag):\n    A = 1\n    B = 2",
        "field": "phase: Phase = Phase.NEW\n    seen: Seen = Seen.A",
        "statement": "extra = dict(phase=Phase.OLD, seen=state.seen | Seen.B)",
    },
    "named tuples and pydantic": {
        "module": "class Pair(typing.NamedTuple):\n    y: float",
        "field": "@computed_field\n    @property\n    def pair(self) -> Pair: return Pair(self.y)\n"
        "    @field_validator('y')\n    @classmethod\n    def real(cls, y): return float(y)",
        "statement": "y = max(y, state.pair.y)",
    },
    "numpy": {
        "module": "ONE = np.ones(1)",
        "field": "last: np.ndarray = Field(default_factory=lambda: np.zeros(2))",
        "statement": "y = float(np.max(np.array(heard) * ONE)); extra['last'] = np.full(2, y)",
    },
    "numpy with the node's seed": {
        "statement": "y = float(np.random.default_rng(len(heard)).permutation(heard).max())"
    },
    "networkx": {
        "field": "graph: nx.DiGraph = Field(default_factory=nx.DiGraph)",
        "statement": "graph = state.graph; graph.add_node(y); y = max(graph.nodes); extra['graph'] = graph",
    },
    "sets": {
        "field": "seen: frozenset[str] = frozenset()",
        "statement": "extra['seen'] = {s for s, _ in inbox}",
    },
}


def source_of(style):
    return SOURCE.format(**dict.fromkeys(["module", "field", "attribute"], "") | STYLES[style])


@pytest.mark.usefixtures("few_cases")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", STYLES)
def test_a_right_solution_passes_with_no_warning(cli, style, monkeypatch):
    monkeypatch.setattr("sccagents.searches.wide.WideInputs.__len__", lambda self: 12)
    if style not in ("networkx", "sets"):  # other processes take long to start
        monkeypatch.setattr("sccagents.searches.set_order.OTHER_HASH_SEEDS", 0)
    Path("mine.py").write_text(source_of(style))
    judged = ("mine.py", "--judge", "max-consensus")
    for command in (
        ("run", "consensus", "--protocol", *judged),
        ("check", *judged, "--workers", 1),
        ("check", *judged, "--exhaustive"),
    ):
        done = cli(*command)
        assert (done.code, done.err) == (0, ""), done.out
        assert "Note" not in done.out and "Left out" not in done.out


JUDGE_ALL = """
import glob, sccagents
for file in sorted(glob.glob("style*.py")):
    result = sccagents.run("consensus", protocol=file, judge="max-consensus")
    print(result.correct and not result.notes)
print(sccagents.check("style0.py", judge="max-consensus", exhaustive=True).complete)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it needs symbolic links")
def test_they_pass_when_the_libraries_lie_outside_any_environment(tmp_path):
    """The libraries lie in a plain folder, and no record says that they were installed there."""
    (folder := tmp_path / "libraries").mkdir()
    for each in Path(sysconfig.get_path("purelib")).iterdir():
        if each.suffix not in (".dist-info", ".pth"):
            (folder / each.name).symlink_to(each)
    for number, style in enumerate(STYLES):
        (tmp_path / f"style{number}.py").write_text(source_of(style))
    command = [sys.executable, "-S", "-W", "error::UserWarning", "-c", JUDGE_ALL]
    environment = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=100)
    assert (done.stderr, done.stdout.split()) == ("", ["True"] * (len(STYLES) + 1))
