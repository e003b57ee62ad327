"""Edits of a scenario as plain data, with its graph spelled out and a value for every node."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain, count
from string import ascii_lowercase
from typing import Any

from sccagents.errors import InputError, quoted
from sccagents.playground.commands import Set
from sccagents.protocols.interface import Node
from sccagents.scenario.inputs import with_types
from sccagents.scenario.schedule import Entry

Data = dict[str, Any]
_SCRIPTED = ("faults", "changes")


def is_change(action: Data) -> bool:
    return any(key in action for key in ("join", "leave", "link", "unlink", "value"))


def emptied(scenario: Data) -> Data:
    """An empty sheet keeps the protocol, the network and the seed."""
    kept = {key: scenario[key] for key in ("protocol", "network", "seed")}
    return {"name": "Drawing", "graph": {"edges": [], "nodes": []}, "values": {}, "parameters": {}} | kept


def with_settings(scenario: Data, command: Set, defaults: Mapping[str, Any]) -> Data:
    """Only a parameter for a node or for text stays text, so that renaming a node spares the rest."""
    given = command.model_dump(mode="json", exclude_none=True, exclude={"do", "parameters"})
    network = {key: given.pop(key) for key in list(given) if key not in ("protocol", "seed")}
    if given.get("protocol", scenario["protocol"]) != scenario["protocol"]:
        given |= {"parameters": {}, "description": ""}
    if network.get("synchronizer", "none") != "none":
        given["schedule"] = []
    after = scenario | given | {"network": scenario["network"] | network}
    parameters = after["parameters"] | {
        name: value
        if defaults.get(name) is Node or isinstance(defaults.get(name), str)
        else with_types(value)
        for name, value in command.parameters.items()
    }
    return after | {"parameters": {name: value for name, value in parameters.items() if value != ""}}


def edited(scenario: Data, action: Data) -> Data:
    """The scenario whose graph starts out changed. Whatever needed a deleted node or link goes with it."""
    nodes, edges, values = scenario["graph"]["nodes"], scenario["graph"]["edges"], scenario["values"]
    match action:
        case {"join": name}:
            nodes, values = [*nodes, name], values | {name: float(len(values) + 1)}
        case {"leave": name}:
            nodes, edges = (
                [node for node in nodes if node != name],
                [edge for edge in edges if name not in edge[:2]],
            )
            scenario = scenario | {
                "data": {node: held for node, held in scenario.get("data", {}).items() if node != name},
                "parameters": {key: value for key, value in scenario["parameters"].items() if value != name},
            }
            values = {node: value for node, value in values.items() if node != name}
        case {"link": ends} if ends in [edge[:2] for edge in edges]:
            raise InputError(f"there is already a link from {quoted(ends[0])} to {quoted(ends[1])}.")
        case {"link": ends}:
            edges = [*edges, ends]
        case {"unlink": ends}:
            edges = [edge for edge in edges if edge[:2] != ends]
        case {"value": given}:
            values = values | given
    scripted = {
        key: [entry for entry in scenario.get(key, ()) if not undermines(action, entry)] for key in _SCRIPTED
    }
    graph = {"edges": edges, "nodes": nodes}
    links = {(edge[0], edge[1]) for edge in edges}
    schedule = _rescheduled(scenario, {node: node for node in nodes}, lambda *link: link in links)
    return scenario | scripted | {"graph": graph, "values": values, "schedule": schedule, "description": ""}


def _rescheduled(scenario: Data, names: Mapping[str, str], linked: Callable[[str, str], bool]) -> list[Data]:
    """The steps of the nodes that are in `names`, called as it says, with what they can still read."""
    return [
        {
            "step": names[entry.step],
            "read": [f"{names[sender]}@{k}" for sender, k in entry.messages() if linked(sender, entry.step)],
        }
        for entry in map(Entry.model_validate, scenario.get("schedule", ()))
        if entry.step in names
    ]


def undermines(action: Data, entry: Data) -> bool:
    """Whether a fault or change is about the node or link that the action adds or deletes."""
    if "leave" in action:
        return action["leave"] in names_in(entry)
    ends = action.get("link") or action.get("unlink")
    return any(ends == value or (isinstance(value, list) and ends in value) for value in entry.values())


def names_in(entry: Data) -> Iterator[str]:
    """In a fault or a change, all text is names."""
    for value in entry.values():
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | dict):
            yield from chain.from_iterable([each] if isinstance(each, str) else each[:2] for each in value)


def renamed_in(entry: Data, old: str, new: str) -> Data:
    def swapped(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(swapped, value))
        if isinstance(value, dict):
            return {new if name == old else name: held for name, held in value.items()}
        return new if value == old else value

    return {key: swapped(value) for key, value in entry.items()}


def renamed(scenario: Data, old: str, new: str) -> Data:
    joiners = [change["join"] for change in scenario.get("changes", ()) if "join" in change]
    names = {name: name for name in (*scenario["graph"]["nodes"], *joiners)} | {old: new}
    return (
        scenario
        | {"schedule": _rescheduled(scenario, names, lambda *_: True)}
        | renamed_in({key: scenario.get(key, {}) for key in ("values", "data")}, old, new)
        | {key: renamed_in(scenario[key], old, new) for key in ("graph", "parameters")}
        | {key: [renamed_in(entry, old, new) for entry in scenario.get(key, ())] for key in _SCRIPTED}
    )


def next_name(shown: Collection[str], taken: Collection[str]) -> str:
    """The next letter among letters, and otherwise the next number."""
    lettered = bool(shown) and all(re.fullmatch("[a-z]", name) for name in shown)
    return next(name for name in chain(ascii_lowercase * lettered, map(str, count(1))) if name not in taken)
