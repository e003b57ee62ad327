"""The types of the view that the playground's page gets: the replay's data, and what the tools need."""

from typing import Literal, NamedTuple, TypedDict

from sccagents.playground.rule import Method
from sccagents.timeline.clock import SynchronizerName
from sccagents.views.replay.payload import Drawing, RunData

Tone = Literal["plain", "good", "bad"]
Outlook = Literal["", "hidden", "coming", "going"]
"""Whether a node is out of the graph both now and in the next round, is about to enter it, or to leave it."""


class Sheet(Drawing):
    """A drawing on the playground's sheet."""

    canvas: tuple[float, float]
    """The sheet's width and height."""


class Dot(NamedTuple):
    """A message on its way, as the page draws it on an edge."""

    edge: int
    sent_in: int
    will_be_lost: bool
    text: int
    """The position of its contents in the run's `contents`."""
    label: int
    """The position there of the words that introduce it in the link's panel."""


class LiveChart(TypedDict):
    """The chart of the rounds so far."""

    rounds: list[int]
    fields: list[list[list[float | None]] | None]
    """For each numeric field, each node's line."""
    activity: list[int] | None
    """If no field is numeric, how many nodes changed in each of the rounds."""


class PanelLine(NamedTuple):
    """One line of the panel that says who is right. Its label is bold."""

    tone: Tone
    label: str
    text: str


class Panel(TypedDict):
    """What the node's panel shows while no node is chosen."""

    title: str
    lines: list[PanelLine]


class LiveRun(RunData):
    """The present frame of a run, and the one before it, so that changed cells can be marked."""

    graph: Sheet
    chart: LiveChart
    keys: list[str]
    """The nodes' names as commands must give them."""
    flying: list[Dot]
    nths: list[int]
    """For each of those, its place among the messages that one round put on its edge."""
    arriving: dict[int, int] | None
    """In a small graph, the contents of the first message that has just arrived on each edge."""
    contents: list[str]
    expected: list[str]
    """For each node, what its right answer is."""

    # The tools act on the next round, and these describe it.
    next: list[Outlook]
    hasNode: list[bool]
    hasEdge: list[bool]
    canRecant: list[bool]
    canRestart: list[bool]
    values: list[float | None]
    weights: list[float]


class Settings(TypedDict):
    """The values that the form of settings shows."""

    protocol: str
    parameters: list[tuple[str, str]]
    synchronizer: SynchronizerName
    loss: float
    duplicate: float
    delay: tuple[int, int]
    noise: float
    seed: str
    others: str
    """The settings of the network that have no control, in words."""


class LessonData(TypedDict):
    """A lesson's texts, each as its paragraphs."""

    heading: str
    watch: list[str]
    question: list[str]
    answer: list[str]
    what_if: list[str]


class Lane(TypedDict):
    """The line of one history."""

    name: str
    parent: int | None
    parts: int
    """The round after which it leaves its parent."""
    reached: int
    over: bool
    deeds: list[int]
    """The rounds in which something was done that its parent lacks."""
    scripted: list[tuple[int, str]]
    words: str


class File(TypedDict):
    name: str
    text: str


class ScenarioFile(TypedDict):
    """A scenario to download, and the sentence that says how to run it."""

    file: File
    remark: str


class SceneView(TypedDict):
    """The part of a view that depends only on the scene."""

    title: str
    description: str
    round: int
    ended: bool
    failure: str | None
    settings: Settings
    lesson: LessonData | None
    judge: str | None
    rule: list[Method]
    panel: Panel
    summary: list[tuple[str, str, Tone]]
    run: LiveRun


class View(SceneView):
    """All that the page shows."""

    protocols: list[str]
    spare: ScenarioFile | None
    """The page keeps this, so that it can be saved when Python cannot be reached."""
    histories: list[Lane]
    current: int
    travelling: bool
    undo: bool
    redo: bool
