"""The types of all the data that the replay's page gets. The playground's page gets more, and adds to them.

The data holds every count, status and caption, so the scripts only draw. Every key is always there. Nodes and
edges are given by their positions.
"""

from typing import Literal, NamedTuple, TypedDict

MessageKind = Literal["heard", "duplicate", "unread", "lost"]
LinkKind = Literal["absent", "gone", "new", "coming", "cut", "going"]
"""A link that is of two kinds is drawn as the later one."""


class Drawing(TypedDict):
    """Where the nodes and edges of a graph lie, in the layout's units."""

    label: str
    """What a screen reader says of the picture."""
    names: list[str]
    points: list[list[float]]
    edges: list[list[int]]
    controls: list[list[float]]
    """The point towards which each edge bends."""
    weights: list[str]
    """Each edge's label, or no labels at all."""
    radius: float
    upright: bool
    """Whether the picture should rather not be turned on its side."""


class KeyEntry(NamedTuple):
    """One entry of the key below the picture."""

    shape: Literal["mark", "node", "mail", "edge", "badge"]
    classes: str
    """Which one of those shapes it is."""
    words: str


class Mark(TypedDict):
    kind: Literal["marked", "root", "differs"]
    nodes: list[int]


class AnswerData(TypedDict):
    """What the protocol's `picture` shows in one frame."""

    marks: list[Mark]
    tree: list[int]
    """The edges from parents to children."""
    fills: list[int | None]
    """The colour with which the answer fills each node. The list is empty if it fills none."""
    field: int | None
    """The position of the field whose values colour the nodes, if the table shows it."""
    key: list[KeyEntry]


class Colouring(TypedDict):
    """The groups of the nodes that have reached the run's goal."""

    sccs: bool
    """Whether the groups are SCCs, whose members a band joins."""
    colours: list[int]
    """The colour of each group."""
    found: list[list[int]]
    """For each frame and node, the number of its group, or a negative number if it is in none."""
    keys: list[list[KeyEntry]]
    """For each frame, the entries of the key that name its groups."""


class Arrow(NamedTuple):
    """One message, as the space-time diagram draws it."""

    sender: int
    receiver: int
    sent: float
    arrives: float
    round_due: int
    kind: MessageKind


class Outage(NamedTuple):
    """A stretch of time in which a node is down. It has no end if the node does not come back."""

    node: int
    start: float
    end: float | None


class SpaceTime(TypedDict):
    """The space-time diagram."""

    steps: list[list[float | None]]
    """When each node finished each of its rounds."""
    outages: list[Outage]
    messages: list[Arrow]


class RunData(TypedDict):
    """What both pages draw of a run. The replay gets every frame, and the playground only the latest."""

    fields: list[str]
    numeric: list[bool]
    marked: list[int]
    """The fields whose sets are drawn as rings."""
    texts: list[str]
    sets: list[str]
    """Each set of nodes, as a mask in hexadecimal."""
    unit: Literal["Round", "Tick"]
    ownRounds: bool
    """Whether each node counts its own rounds."""
    colouring: Colouring
    timeline: SpaceTime | None
    key: list[KeyEntry]
    """The entries of the key for messages, links and badges."""

    # Each of these lists has an entry for each frame, and most entries have one for each node.
    ticks: list[list[int]] | None
    """The round in which each node is shown, if the frames are ticks."""
    cells: list[list[list[int]]]
    """By field and node: a position in `texts`, or the complement of a position in `sets`."""
    status: list[list[str]]
    """The words in the table's last column."""
    looks: list[list[str]]
    """The classes of a node's circle, row and line in the chart."""
    badges: list[list[list[str]]]
    answers: list[AnswerData]
    mail: list[dict[MessageKind, list[int]]]
    links: list[dict[LinkKind, list[int]]]
    stories: list[str]
    """The two lines above the picture."""
    when: list[list[int]]
    """The words after the node's name in its panel. This and the next two are positions in `texts`."""
    heard: list[list[list[int]]]
    reasons: list[list[list[int]]]


class Replay(RunData):
    """All the data of a replay."""

    graph: Drawing
    activity: list[int]
    """How many nodes changed in each frame."""


class Part(TypedDict):
    """One circle of the overview."""

    nodes: int
    merged: bool


class Chart(TypedDict):
    """A chart of the overview has either lines, with a value for each of `rounds`, or bars."""

    title: str
    rounds: list[int]
    series: list[tuple[str, list[float | None]]]
    bars: list[tuple[str, int]] | None


class Overview(TypedDict):
    """All the data of the page for a run that cannot be replayed."""

    graph: Drawing
    parts: list[Part]
    note: str
    charts: list[Chart]
