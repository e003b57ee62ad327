"""An action changes a run that is under way. It does so by adding an entry to the run's scenario."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sccagents.errors import InputError, quoted, suggestion
from sccagents.scenario.graph_section import attached_graph, section_holding
from sccagents.scenario.models import amended
from sccagents.scenario.plan import Plan
from sccagents.scenario.planning import amended_plan
from sccagents.scenario.validation_errors import validated
from sccagents.timeline.entries import Change, Fault, Repair
from sccagents.timeline.events import Event, StatusEvent
from sccagents.timeline.status import Status, status_after
from sccagents.timeline.timeline import Timeline

Action = Change | Fault | Repair
_MODELS: dict[str, type[Action]] = {kind: model for model in (Change, Fault, Repair) for kind in model.kinds}
_TIME_AT_THE_END = re.compile(r"\s+(at|until|every)\s+(\d+)$", re.IGNORECASE)


class TimedAction(NamedTuple):
    """An action, and the round or tick at which the run stood. It takes effect from the next one on."""

    time: int
    action: Action

    def first_events(self) -> list[Event]:
        """Give the events with which the action takes effect, without those that end it later."""
        if isinstance(self.action, Repair):
            return list(self.action.events())
        return [event for time, event in self.action.events() if time == self.action.at]


def _unknown_action(word: str) -> InputError:
    return InputError(f"unknown action {quoted(word)}. {suggestion(word, _MODELS)}")


def read_typed_action(line: str) -> dict[str, Any]:
    """Turn a line such as `cut 2 -> 3`, `value a 12` or `crash 4 until 9` into a scenario's keys."""
    keys: dict[str, Any] = {}
    line = line.strip()
    while time := _TIME_AT_THE_END.search(line):
        keys[time[1].lower()] = time[2]
        line = line[: time.start()]
    verb, _, rest = line.partition(" ")
    verb = verb.lower().rstrip(":")
    rest = rest.strip()
    if verb not in _MODELS:
        raise _unknown_action(verb)
    model = _MODELS[verb]
    if not rest:
        raise InputError(f"say what to {verb}, as in: {verb} {model.example_of(verb)}")
    return keys | model.keys_from_words(verb, rest)


def read_action(given: object, time: int) -> TimedAction:
    """Validate an action that is given in a scenario's keys, for a run that stands at that time."""
    if not isinstance(given, Mapping):
        raise InputError(
            f'cannot apply {quoted(given)}. Give a change or a fault, as in {{"cut": "2 -> 3"}}.'
        )
    keys = {str(key).lower(): value for key, value in given.items()}
    kind = next((key for key in keys if key in _MODELS), None)
    if kind is None:
        raise _unknown_action(next(iter(keys), ""))
    model = _MODELS[kind]
    if model is not Repair:
        keys = {"at": time + 1} | keys
    elif len(keys) > 1:
        raise InputError(f"`{kind}` takes no other key. Apply it by itself.")
    action: Action = validated(model, keys)
    if not isinstance(action, Repair) and action.at <= time:
        raise InputError(
            f"`at` must be {time + 1:,} or more, since the rounds before are taken. Rewind first."
        )
    return TimedAction(time, action)


def with_action(plan: Plan, timed: TimedAction, earlier_faults: Sequence[Fault]) -> Plan:
    """Give the plan that has the action too. `earlier_faults` are those from before the action's time."""
    scenario = plan.scenario
    time, action = timed
    keys: dict[str, Any] = {}
    if isinstance(action, Change):
        keys["changes"] = [*scenario.changes, action]
    elif isinstance(action, Fault):
        keys["faults"] = [*scenario.faults, action]
    else:
        keys["faults"] = _repaired(plan.timeline, action, time + 1, earlier_faults)
    if not attached_graph(scenario.graph):  # so that its file is never read again
        given = {key: getattr(scenario.graph, key) for key in scenario.graph.model_fields_set}
        keys["graph"] = section_holding(plan.timeline.graph.first, **given)
    return amended_plan(plan, amended(scenario, **keys))


def _repaired(timeline: Timeline, repair: Repair, time: int, earlier_faults: Sequence[Fault]) -> list[Fault]:
    """End the faults that the repair names, at that time.

    A fault that was applied in this same round has not struck yet, and is taken back.
    """
    faults = list(timeline.faults)
    found = False
    for position, fault in reversed(timeline.faults_from(time).items()):
        is_over = fault.until is not None and fault.until <= time
        if is_over or fault.at > time or not _is_named(fault, repair):
            continue
        if fault.at == time and fault in earlier_faults:  # it is still to come
            continue
        found = True
        kept = []
        mended = [link for link in fault.links if link in repair.links]
        still_cut = [link for link in fault.links if mended and link not in mended]
        if still_cut:
            kept.append(fault.with_target(still_cut))
        if fault.at < time:
            ended = fault.model_copy(update={"until": time})
            kept.append(ended.with_target(mended) if mended else ended)
        faults[position : position + 1] = kept
    if found:
        return faults
    subject = ", ".join(event.subject(" -> ") for event in repair.events())
    row = repair.row
    lacks = f"has no {row.key}"
    if issubclass(row.opens, StatusEvent):
        lacks = f"is not {status_after(Status.RUNNING, row.key)}"
    advice = "Check the names and the arrow." if repair.links else "Check the name."
    raise InputError(f"{quoted(subject)} {lacks}, so there is nothing to {repair.kind}. {advice}")


def _is_named(fault: Fault, repair: Repair) -> bool:
    if fault.row is not repair.row:
        return False
    return (
        any(link in repair.links for link in fault.links) if repair.links else fault.nodes[0] in repair.nodes
    )
