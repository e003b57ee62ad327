"""This module calls a protocol's judges: `verify`, `invariant`, `expected` and `diameter`.

A run may be judged by another protocol than its own, such as a teacher's solution. That judge travels with
the protocol object, to copies and to workers alike, and `judge_of` finds it.
"""

import copy
import dis
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType

import networkx as nx
import numpy as np

from sccagents.errors import JudgeError, quoted, visible, without_addresses
from sccagents.guards.authorship import OWN_PATH
from sccagents.guards.blame import Misuse, Place, blame, places_of, type_words
from sccagents.guards.isolation import own_copy
from sccagents.guards.signatures import accepts, signature_of
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol, Message

JUDGES = ("verify", "expected", "invariant", "diameter")
_JUDGE = "sccagents judge"
"""The judge's key among the protocol object's attributes. It is no identifier, so it clashes with none."""

InFlight = tuple[str, str, Message]
"""A message on its way, after the names of its sender and its receiver."""


class Rejection(Exception):
    """A judge finds the states wrong, and its message says why."""

    def __init__(self, reason: str = "", assertion: tuple[Place, ...] = ()) -> None:
        super().__init__(reason)
        self.assertion = assertion
        """The lines that led to the `assert` that failed, if one did."""


class NeedsLiar(Exception):
    """A judge has looked up the state of a node that lies, and so cannot judge this run."""


class NotCounted(BaseException):
    """A judge has asked for a count that is not kept. That is no fault of the judge's, so none catches it."""


class RunSoFar:
    """This is what a judge's methods get as `run`. The exhaustive search gives it no counts."""

    def __init__(self, list_in_flight: Callable[[], Iterable[InFlight]], **counts: float) -> None:
        self._list_in_flight = list_in_flight
        self._counts = counts

    def _count(self, name: str) -> float:
        if name not in self._counts:
            raise NotCounted(name)
        return self._counts[name]

    @property
    def round(self) -> int:
        """The round of the latest step."""
        return int(self._count("round"))

    @property
    def time(self) -> float:
        """The simulated time, in ticks."""
        return self._count("time")

    @property
    def messages(self) -> int:
        """The number of messages that the links have carried so far."""
        return int(self._count("messages"))

    @cached_property
    def in_flight(self) -> list[InFlight]:
        """The messages that a step has given, and that no step has read yet."""
        return [(sender, receiver, own_copy(message)) for sender, receiver, message in self._list_in_flight()]


def states_for(protocol: AnyProtocol, states: Mapping[str, Message]) -> dict[str, Message]:
    """Give states that the protocol's judge cannot change. The tests hold that no built-in judge tries."""
    if is_built_in(judge_of(protocol)):
        return dict(states)
    return {name: own_copy(state) for name, state in states.items()}


def judged_by(protocol: AnyProtocol, judge: AnyProtocol) -> AnyProtocol:
    """Give a copy of the protocol whose runs are judged by the other's judges and declarations."""
    judged = copy.copy(protocol)
    vars(judged)[_JUDGE] = judge
    return judged


def judge_of(protocol: AnyProtocol) -> AnyProtocol:
    """Give the protocol whose judges and declarations count. Usually that is the protocol itself."""
    judge: AnyProtocol = vars(protocol).get(_JUDGE, protocol)
    return judge


def takes_run(method: object) -> bool:
    """Say whether a method of a judge asks for the run, by a third parameter of that name."""
    if inspect.ismethod(method):
        return _takes_run(method.__func__, "self")
    return inspect.isfunction(method) and _takes_run(method)


@lru_cache(maxsize=64)
def _takes_run(function: Callable[..., object], *bound: str) -> bool:
    """A parameter `run` with a default other than None is the author's own, and keeps its default."""
    run = signature_of(function).parameters.get("run")
    has_no_own_default = run is not None and (run.default is None or run.default is run.empty)
    return has_no_own_default and accepts(function, *bound, "graph", "states", run=None)


def sees_run(protocol: AnyProtocol) -> bool:
    """Say whether any of the protocol's judges asks for the run."""
    judge = judge_of(protocol)
    return takes_run(judge.verify) or takes_run(judge.invariant)


@contextmanager
def judging(protocol: AnyProtocol, where: str) -> Iterator[None]:
    """Turn an exception in the judge's code into a `ProtocolError`.

    If another protocol is the judge and it misses a field of a state, that is a `Rejection` instead.
    """
    judge = judge_of(protocol)
    try:
        yield
    except (Rejection, NeedsLiar):
        raise
    except (Exception, SystemExit) as error:
        if judge is not protocol and isinstance(error, AttributeError) and isinstance(error.obj, Message):
            raise Rejection(f"the state has no field {quoted(error.name)}, which the judge needs") from None
        failure = blame(error, type(judge), where)
        raise (failure if judge is protocol else JudgeError(failure)) from error


def demand(
    protocol: AnyProtocol,
    method: str,
    graph: "nx.DiGraph[str]",
    states: Mapping[str, Message],
    run: RunSoFar | None,
) -> None:
    """Call the judge's `verify` or `invariant`. Raise `Rejection` if that gives False or fails an `assert`.

    The rejection's message is empty if the method only gave False.
    """
    judge = judge_of(protocol)
    function = getattr(judge, method)
    keywords = {"run": run} if takes_run(function) else {}
    with judging(protocol, f"in `{method}`"):
        try:
            answer = function(graph, states, **keywords)
        except AssertionError as error:
            raise _rejection_for(error, judge) from None
        except KeyError as error:
            name = next(iter(error.args), None)
            if not (
                isinstance(name, str)
                and name in graph
                and name not in states
                and graph.nodes[name].get("liar")
            ):
                raise
            raise NeedsLiar(
                f"`{method}` needs the state of node {quoted(name)}, which is left out since it lies"
            ) from None
        if answer is None and _has_assert(function):
            return
        if not isinstance(answer, bool | np.bool_):
            raise Misuse(method, f"returned {type_words(answer)}. Return True or False")
        if not answer:
            raise Rejection


def _rejection_for(error: AssertionError, judge: AnyProtocol) -> Rejection:
    """Give the reason and the line of a failed `assert`."""
    reason = visible(without_addresses(str(error))[:300]) or "an assertion failed"
    places = places_of(error, type(judge))
    if places:
        file, line = places[-1]
        is_built_in_judge = file.startswith(OWN_PATH)  # its folder depends on where sccagents is installed
        reason = f"{reason} ({visible(Path(file).name if is_built_in_judge else file)}, line {line})"
    return Rejection(reason, places)


@lru_cache(maxsize=64)
def _code_has_assert(code: CodeType) -> bool:
    names = (f"{instruction.opname} {instruction.argrepr}" for instruction in dis.get_instructions(code))
    return any("LOAD_ASSERTION_ERROR" in name or "AssertionError" in name for name in names)


def _has_assert(function: object) -> bool:
    """A method that judges by `assert` need not return anything. Any other has forgotten its `return`."""
    code = getattr(function, "__code__", None)
    return inspect.iscode(code) and _code_has_assert(code)
