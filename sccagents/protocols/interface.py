"""The interface between a protocol and the engine. Built-in and users' protocols share it."""

from __future__ import annotations

import copy
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

from sccagents.protocols.nodeset import NodeSet, Roster

if TYPE_CHECKING:
    import networkx as nx


class Message(BaseModel):
    """A node's state, or something it sends. Its fields are the rows of the trace table.

    Declare a field with `pydantic.Field(exclude=True)` to keep it out of the table.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")


class Excerpt(Message):
    """A message that only repeats fields of its sender's state, so the trace need not hold it again."""


Outbox = Message | Mapping[str, Message | None] | None
FAMILIES = ("strongly-connected", "undirected", "ring", "tree", "complete", "given")
ConsensusGoal = Literal["maximum", "minimum"]
Explanation = Literal["paper", "literal", "journal", "local", "gossip", "adaptive", "extreme"]


class Board:
    """One field of every node's state, as the barrier published it after the previous round."""

    __slots__ = ("_holders", "_nobody", "_roster", "_values")

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._nobody = NodeSet(0, roster)
        self._values: Sequence[Hashable] = ()
        self._holders: dict[Hashable, NodeSet] | None = None

    def __getitem__(self, name: str) -> Any:
        return self._values[self._roster.index[name]]

    def nodes_with(self, value: Hashable) -> NodeSet:
        if self._holders is None:
            masks: dict[Hashable, int] = {}
            for position, held in enumerate(self._values):
                masks[held] = masks.get(held, 0) | 1 << position
            self._holders = {held: NodeSet(mask, self._roster) for held, mask in masks.items()}
        return self._holders.get(value, self._nobody)


def publish(board: Board, values: Sequence[Hashable]) -> None:
    """Put each node's value on the board. This is for the engine, and so is no method that a node has."""
    board._values = values  # noqa: SLF001
    board._holders = None  # noqa: SLF001


def read_only(value: Any) -> Any:
    """Containers as their frozen kin, so that nodes cannot talk through what they are given."""
    if isinstance(value, Mapping):
        return MappingProxyType({key: read_only(each) for key, each in value.items()})
    if isinstance(value, list) or type(value) is tuple:
        return tuple(map(read_only, value))
    return frozenset(value) if isinstance(value, set) else value


@dataclass
class Given:
    """The inputs of a run. Each node looks up its own part, and only when its protocol asks."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    data: Callable[[str], Mapping[str, Any]] = lambda name: {}
    weight: Callable[[str, str], float] = lambda tail, head: 1.0
    drawn: bool = False
    """Whether any node has used its generator."""
    weights_read: bool = False
    """Whether any node has asked for the weight of a link."""


class Node:
    """All that a node knows before it has heard anything."""

    __slots__ = (
        "_board",
        "_given",
        "_rng",
        "_roster",
        "_seed",
        "in_neighbours",
        "name",
        "out_neighbours",
        "value",
    )

    def __init__(
        self,
        name: str,
        value: float,
        in_neighbours: tuple[str, ...],
        out_neighbours: tuple[str, ...],
        seed: int,
        roster: Roster,
        board: Board | None,
        given: Given | None = None,
    ) -> None:
        self.name = name
        self.value = value
        self.in_neighbours = in_neighbours
        self.out_neighbours = out_neighbours
        self._seed = seed
        self._roster = roster
        self._board = board
        self._given = given or Given()
        self._rng: random.Random | None = None

    @property
    def rng(self) -> random.Random:
        """This node's own generator, seeded from the scenario's seed and the node's name."""
        if self._rng is None:
            self._rng = random.Random(f"{self._seed} node {self.name!a}")
            self._given.drawn = True
        return self._rng

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The protocol's parameters, the same at every node."""
        return self._given.parameters

    @property
    def data(self) -> Mapping[str, Any]:
        """This node's own attributes, other than its value."""
        held = self._given.data(self.name)
        return MappingProxyType({key: read_only(held[key]) for key in held if key != "value"})

    def weight(self, sender: str) -> float:
        """Give the weight of the link from an in-neighbour, or 1 if that link has none."""
        self._given.weights_read = True
        return self._given.weight(sender, self.name)

    @property
    def board(self) -> Board:
        if self._board is None:
            raise LookupError(
                'the board is for `step` in a protocol that sets board_field, as in board_field = "y"'
            )
        return self._board

    def set_of(self, *names: str) -> NodeSet:
        return self._roster.set_of(names)


def stand_in_for(node: Node, given: Given) -> Node:
    """Copy a node for steps that are only tried. What it draws is noted in `given`, and is not used up."""
    stand_in = copy.copy(node)
    stand_in._given = given  # noqa: SLF001
    set_generator(stand_in, None)
    return stand_in


def generator_of(node: Node) -> random.Random | None:
    """Give the node's generator, or None if it has not used one."""
    return node._rng  # noqa: SLF001


def set_generator(node: Node, generator: random.Random | None) -> None:
    """Put a node's generator back to an earlier one. With None, it is seeded anew on its next use."""
    node._rng = generator  # noqa: SLF001


State = TypeVar("State", bound=Message)
Inbox = Sequence[tuple[str, State]]


class Protocol(ABC, Generic[State]):
    """The rules of one node. Only `start` and `step` are required.

    One instance serves every node, so whatever a node remembers belongs in its state.
    """

    name: ClassVar[str]
    """What summaries call it. The class's name unless set."""
    board_field: ClassVar[str | None] = None
    """A field that the barrier publishes after each round, for `node.board`. Not local."""
    stop_field: ClassVar[str | None] = None
    """A field that ends the run in the first round in which it is true at every node. Not local."""
    scc_field: ClassVar[str | None] = None
    """The field that holds a node's SCC. It is reported, and compared with networkx."""
    k_field: ClassVar[str | None] = None
    """The field that ends as k_i: one more than the longest shortest path into the node."""
    consensus_field: ClassVar[str | None] = None
    """A field on which the nodes try to agree. The result says whether and when they did."""
    consensus_goal: ClassVar[str | None] = None
    """The value that the nodes are to agree on, if it is the "maximum" or the "minimum" of their values."""
    explain_as: ClassVar[str | None] = None
    """The built-in rules that `step` follows, so that views can word each step. It is not inherited."""
    max_nodes: ClassVar[int] = 50_000
    """The largest graph whose states fit in memory. Raise it if they are small."""
    parameters: ClassVar[Mapping[str, Any]] = {}
    """Names with defaults, for `node.parameters`. A default of `Node` is the first node's name."""
    tolerance: ClassVar[float | str | None] = None
    """Numbers this close count as equal, and the run settles once they converge. It may name a parameter."""
    family: ClassVar[str | None] = None
    """The graphs that it is for: strongly-connected, undirected, ring, tree, complete or given."""
    survives_crashes: ClassVar[bool] = False
    """Whether a run with crashes is judged too, by the states of the survivors."""
    check_with: ClassVar[str | None] = None
    """A bundled scenario that `check` uses when it is given none."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "name" not in vars(cls):
            cls.name = cls.__name__
        if "explain_as" not in vars(cls):
            cls.explain_as = None

    @abstractmethod
    def start(self, node: Node) -> State:
        """The state of round 0."""

    @abstractmethod
    def step(self, node: Node, state: State, inbox: Inbox[Any]) -> State:
        """The next state, from the last one and the (sender, message) pairs heard since."""

    def send(self, node: Node, state: State) -> Outbox:
        """A message for all out-neighbours, one for each of some, or None."""
        return state

    def halted(self, state: State) -> bool:
        """Whether the node stops for good, once it has sent this step's message."""
        return False

    # The rest is for the observer. No node sees the graph or the other states.

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int | None:
        """The diameter that the nodes found. `reliable`: they were synchronized and lost nothing."""
        return None

    def expected(self, graph: nx.DiGraph[str]) -> Mapping[str, Mapping[str, object]] | None:
        """The right final value of some fields at each node, so that wrong cells can be named."""
        return None

    def verify(self, graph: nx.DiGraph[str], states: Mapping[str, State]) -> bool | None:
        """Whether the final states are right. Each node of the graph has its `value` attribute."""
        return None

    def invariant(self, graph: nx.DiGraph[str], states: Mapping[str, State]) -> bool:
        """What must be true after every round, or every step without the barrier."""
        return True


AnyProtocol = Protocol[Any]


def overrides(protocol: AnyProtocol, method: str) -> bool:
    return getattr(type(protocol), method) is not getattr(Protocol, method)
