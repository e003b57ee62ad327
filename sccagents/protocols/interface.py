"""This is the interface between a protocol and the engine. Built-in and users' protocols share it."""

from __future__ import annotations

import copy
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

from sccagents.protocols.nodeset import NodeSet, Roster

if TYPE_CHECKING:
    import networkx as nx


class Message(BaseModel):
    """A message is a node's state, or something that it sends. Its fields are the rows of the trace table.

    A field may have any type, such as a numpy array. Declare it with `pydantic.Field(exclude=True)` to keep
    it out of the table.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)


def own_fields(message: Message) -> list[str]:
    """Name the fields that a state's author declared. `Reactive` adds one, whose name is no identifier."""
    return [name for name in type(message).model_fields if name.isidentifier()]


class Excerpt(Message):
    """An excerpt only repeats fields of its sender's state, so the trace does not record them again."""


Messages = Message | Sequence[Message] | None
"""A link carries one message in a step, or a list of them, or nothing."""
Outbox = Messages | Mapping[str, Messages]
"""A node sends the same to all its out-neighbours, or something of its own to each of some."""
FAMILIES = ("strongly-connected", "undirected", "ring", "two-way-ring", "tree", "complete", "given")
CheckInputs = Literal["any", "distinct", "ids"]
ConsensusGoal = Literal["maximum", "minimum"]
PictureRole = Literal["mark", "parent", "colour"]
Explanation = Literal["paper", "literal", "journal", "local", "gossip", "adaptive", "extreme"]


class Board:
    """The board shows one field of every node's state, as it was after the previous round."""

    __slots__ = ("_holders", "_nobody", "_roster", "_values")

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._nobody = NodeSet(0, roster)
        self._values: Sequence[Hashable] = ()
        self._holders: dict[Hashable, NodeSet] | None = None

    def __getitem__(self, name: str) -> Any:
        return self._values[self._roster.index[name]]

    def nodes_with(self, value: Hashable) -> NodeSet:
        """Give the nodes whose field has this value."""
        if self._holders is None:
            masks: dict[Hashable, int] = {}
            for position, published in enumerate(self._values):
                masks[published] = masks.get(published, 0) | (1 << position)
            self._holders = {published: NodeSet(mask, self._roster) for published, mask in masks.items()}
        return self._holders.get(value, self._nobody)


def publish(board: Board, values: Sequence[Hashable]) -> None:
    """Put each node's value on the board. This is not a method, so that nodes are not offered it."""
    board._values = values  # noqa: SLF001
    board._holders = None  # noqa: SLF001


def read_only(value: Any) -> Any:
    """Replace containers by read-only ones, so that nodes cannot talk through what they are given."""
    if isinstance(value, Mapping):
        return MappingProxyType({key: read_only(each) for key, each in value.items()})
    if isinstance(value, list) or type(value) is tuple:
        return tuple(map(read_only, value))
    return frozenset(value) if isinstance(value, set) else value


@dataclass
class Given:
    """This holds the inputs that the nodes of a run are given, and notes which of them the nodes use."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    data: Callable[[str], Mapping[str, Any]] = lambda name: {}
    weight: Callable[[str, str], float] = lambda tail, head: 1.0
    drawn: bool = False
    """Whether any node has used its generator."""
    weights_read: bool = False
    """Whether any node has asked for the weight of a link."""
    refusal: Exception | None = None
    """Why the nodes' values cannot be used, if they cannot."""


class Node:
    """This holds all that a node knows before it has heard anything."""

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
        attributes = self._given.data(self.name)
        return MappingProxyType({key: read_only(attributes[key]) for key in attributes if key != "value"})

    def weight(self, sender: str) -> float:
        """Give the weight of the link from an in-neighbour, or 1 if that link has none."""
        self._given.weights_read = True
        return self._given.weight(sender, self.name)

    @property
    def board(self) -> Board:
        """The `board_field` of every node, as it was after the previous round."""
        if self._board is None:
            raise LookupError(
                'the board is for `step` in a protocol that sets board_field, as in board_field = "y"'
            )
        return self._board

    def set_of(self, *names: str) -> NodeSet:
        """Make a `NodeSet` of the nodes that have these names."""
        return self._roster.set_of(names)


class NodeWithoutValue(Node):
    """A node whose value cannot be used. That is an error only if the protocol reads it."""

    __slots__ = ()

    @property
    def value(self) -> float:
        assert self._given.refusal
        raise self._given.refusal.with_traceback(None)

    @value.setter
    def value(self, value: float) -> None:
        pass

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        return None, {slot: getattr(self, slot) for slot in Node.__slots__ if slot != "value"}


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
"""An inbox is the pairs of a sender's name and a message. Files that version 0.2.0 wrote import this name."""


class Protocol(ABC, Generic[State]):
    """A protocol is the rules of one node. Only `start` and `step` are required.

    One instance serves every node, so whatever a node remembers belongs in its state.
    """

    name: ClassVar[str]
    """The name by which summaries call the protocol. By default it is the name of the class."""
    board_field: ClassVar[str | None] = None
    """A field that the barrier publishes after each round, for `node.board`. This is not local."""
    stop_field: ClassVar[str | None] = None
    """A field that ends the run in the first round in which it is true at every node. This is not local."""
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
    picture: ClassVar[Mapping[str, str]] = {}
    """The fields that show the answer in the picture, each under its role: "mark", "parent" or "colour"."""
    max_nodes: ClassVar[int] = 50_000
    """The most nodes whose states fit in memory. Raise this number if the states are small."""
    parameters: ClassVar[Mapping[str, Any]] = {}
    """Names with defaults, for `node.parameters`. A default of `Node` is the first node's name."""
    tolerance: ClassVar[float | str | None] = None
    """Numbers this close count as equal, and the run settles once they converge. It may name a parameter."""
    quiet_steps: ClassVar[int | str] = 0
    """For how many steps a hidden counter may run before it moves the numbers. It may name a parameter."""
    run_for: ClassVar[int | str | None] = None
    """The round at which a protocol that never ends is stopped and judged. It may name a parameter."""
    family: ClassVar[str | None] = None
    """The graphs that the protocol is for, as one of `FAMILIES`."""
    survives_crashes: ClassVar[bool] = False
    """Whether a run with crashes is judged too, by the states of the survivors."""
    check_with: ClassVar[str | None] = None
    """A bundled scenario that `check` uses when it is given none."""
    check_inputs: ClassVar[str | None] = None
    """The values that the protocol is for: "any", "distinct" or "ids". `check` then tries hard inputs too."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "name" not in vars(cls):
            cls.name = cls.__name__
        if "explain_as" not in vars(cls):
            cls.explain_as = None

    @abstractmethod
    def start(self, node: Node) -> State:
        """Give the state of round 0."""

    @abstractmethod
    def step(self, node: Node, state: State, inbox: Inbox[Any]) -> State:
        """Give the next state, from the last one and the (sender, message) pairs heard since."""

    def send(self, node: Node, state: State) -> Outbox:
        """Give a message or a list for all out-neighbours, a dict with one for each of some, or None."""
        return state

    def halted(self, state: State) -> bool:
        """Say whether the node stops for good, once it has sent this step's message."""
        return False

    # The rest is for the observer. No node sees the graph or the other states.

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int | None:
        """Give the diameter that the nodes found. Rounds are `reliable` if synchronized and free of loss."""
        return None

    def expected(self, graph: nx.DiGraph[str]) -> Mapping[str, Mapping[str, object]] | None:
        """Give the right final value of some fields at each node, so that wrong cells can be named."""
        return None

    def verify(self, graph: nx.DiGraph[str], states: Mapping[str, State]) -> bool | None:
        """Say whether the final states are right. Each node of the graph has its `value` attribute.

        This method and `invariant` may take a third parameter named `run`, to see the run's messages.
        """
        return None

    def invariant(self, graph: nx.DiGraph[str], states: Mapping[str, State]) -> bool:
        """Say whether the states are safe. This is asked after every round, or every step with no barrier."""
        return True

    def measurements(
        self, graph: nx.DiGraph[str], states: Mapping[str, State], run: Any
    ) -> Mapping[str, float | None]:
        """Give numbers by name at the end of a run, for its summary and for the columns of a sweep."""
        return {}

    def check_cases(self) -> Iterable[Any]:
        """Yield further cases for `check`, such as worst cases, as networkx graphs or `Scenario`s."""
        return ()


AnyProtocol = Protocol[Any]


def overrides(protocol: AnyProtocol, method: str) -> bool:
    """Say whether the protocol's class has its own version of an optional method."""
    return getattr(type(protocol), method) is not getattr(Protocol, method)
