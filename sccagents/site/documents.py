"""This module writes a workspace as plain data, for a link or for the browser's storage, and reads it back.

Later releases must read what this one writes. A change to these models needs a new `FORMAT`, and a migration.
"""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError

from sccagents.errors import InputError, quoted, visible
from sccagents.playground.commands import Name
from sccagents.playground.histories import History
from sccagents.playground.limits import HISTORY_NAMES, MOST_ROUNDS, check_size
from sccagents.playground.setup import Edge, Setup
from sccagents.playground.workspace import Workspace
from sccagents.results.settings import Place, Stop
from sccagents.scenario.actions import read_action
from sccagents.scenario.teaching import Lesson
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.schedule import ScheduledStep
from sccagents.views.replay.canvas import LEAST_HEIGHT, Canvas

FORMAT = 1
MOST_ACTIONS = 2_000
Round = Annotated[int, Field(ge=0, le=MOST_ROUNDS)]


class Damaged(InputError):
    """The data is not what sccagents wrote. The message says what is wrong with it."""


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Item(_Stored):
    """The browser stores this beside each workspace. It ties the work to a lesson or an exercise."""

    origin: str | None = None
    """The name of that lesson or exercise."""
    edition: str = ""
    """The origin's edition when the work was stored."""
    began: str = ""
    """A digest of the drawing as the teacher gave it, if the work began with that drawing."""


class _StoredSetup(_Stored):
    """These fields are those of `Setup`. Most of them are written as in a scenario."""

    protocol: Name
    network: NetworkSettings = NetworkSettings()
    seed: int = 0
    name: str = ""
    description: str = ""
    nodes: tuple[Name, ...] = ()
    edges: tuple[tuple[Name, Name] | tuple[Name, Name, float], ...] = ()
    values: dict[str, float] = {}
    data: dict[str, JsonValue] = {}
    parameters: dict[str, JsonValue] = {}
    faults: tuple[Fault, ...] = ()
    changes: tuple[Change, ...] = ()
    schedule: tuple[ScheduledStep, ...] = ()
    max_rounds: int | None = None
    stop: Stop | None = None
    judge: Name | None = None
    lesson: Lesson | None = None
    made_with: str | None = None
    set_aside: dict[str, dict[str, JsonValue]] = {}


class _StoredHistory(_Stored):
    name: Annotated[str, Field(pattern=f"^[{HISTORY_NAMES}]$")]
    setup: _StoredSetup
    actions: Annotated[list[tuple[Round, dict[str, JsonValue]]], Field(max_length=MOST_ACTIONS)] = []
    """Each action comes with the round in which it was taken."""
    reached: Round = 0


class _StoredWorkspace(_Stored):
    format: int
    histories: Annotated[list[_StoredHistory], Field(min_length=1, max_length=len(HISTORY_NAMES))]
    current: Annotated[int, Field(ge=0)] = 0
    round: Round = 0
    positions: dict[str, Place] = {}
    height: Annotated[float, Field(ge=1, le=1_000)] = LEAST_HEIGHT
    """The room that the canvas has, which decides how large the nodes are drawn."""


def workspace_data(workspace: Workspace) -> dict[str, Any]:
    """Give a workspace as data that JSON can hold."""
    return {
        "format": FORMAT,
        "histories": list(map(_history_data, workspace.histories)),
        "current": workspace.current,
        "round": workspace.round,
        "positions": workspace.canvas.positions(sorted(workspace.taken_names)),
        "height": round(workspace.canvas.height, 3),
    }


def _history_data(history: History) -> dict[str, Any]:
    edges = tuple(tuple(edge.as_written()) for edge in history.setup.edges)
    fields: dict[str, Any] = vars(history.setup) | {"edges": edges}
    setup = _StoredSetup.model_construct(**fields)
    return {
        "name": history.name,
        "setup": setup.model_dump(mode="json", exclude_defaults=True),
        "actions": [
            (time, action.model_dump(mode="json", exclude_defaults=True)) for time, action in history.actions
        ],
        "reached": history.reached,
    }


def read_workspace(data: object) -> Workspace:
    """Rebuild a workspace from its data. Whether its scenarios can run is found out when they are shown."""
    try:
        stored = _StoredWorkspace.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise Damaged(visible(f"{'.'.join(map(str, first['loc']))[:80]}: {first['msg'][:200]}")) from None
    if stored.format != FORMAT or stored.current >= len(stored.histories):
        raise Damaged("its parts do not fit together")
    histories = tuple(map(_read_history, stored.histories))
    workspace = Workspace(histories, Canvas(stored.positions, stored.height), stored.current, stored.round)
    unplaced = workspace.taken_names - stored.positions.keys()
    if unplaced:
        raise Damaged(f"node {quoted(min(unplaced))} has no position")
    return workspace


def _read_history(stored: _StoredHistory) -> History:
    setup = replace(Setup(**dict(stored.setup)), edges=tuple(Edge(*edge) for edge in stored.setup.edges))
    check_size(len(setup.nodes), len(setup.edges))
    if not {end for edge in setup.edges for end in edge.link} <= set(setup.nodes):
        raise Damaged("an edge leads to no node")
    times = [time for time, _ in stored.actions]
    if times != sorted(times):
        raise Damaged("its actions are out of order")
    actions = tuple(read_action(action, time) for time, action in stored.actions)
    return History(stored.name, setup, actions, stored.reached)
