"""Acting on a run that is under way, which means adding a line to its scenario."""

import re
from collections.abc import Mapping
from typing import Any

from sccagents.errors import InputError, quoted, suggestion
from sccagents.scenario.fields import Problem, name
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.happenings import Change, Fault, links_of
from sccagents.scenario.loader import Draft, Origin
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan, make_plan

ACTIONS = (*Change.kinds, *Fault.kinds, "mend", "restart")
_TAIL = re.compile(r"\s+(at|until|every)\s+(\d+)$", re.IGNORECASE)


def typed_action(line: str) -> dict[str, Any]:
    """`cut 2 -> 3`, `value a 12` or `crash 4 until 9`, in a scenario's words."""
    action: dict[str, Any] = {}
    line = line.strip()
    while tail := _TAIL.search(line):
        action[tail[1].lower()], line = tail[2], line[: tail.start()]
    verb, _, rest = line.partition(" ")
    if (verb := verb.lower().rstrip(":")) not in ACTIONS:
        raise InputError(f"unknown action {quoted(verb)}. {suggestion(verb, ACTIONS)}")
    if not (rest := rest.strip()):
        example = (
            "a 12"
            if verb == "value"
            else "a -> b"
            if verb in ("link", "unlink", "cut", "drop", "mend")
            else "a"
        )
        raise InputError(f"say what to {verb}, as in: {verb} {example}")
    if verb == "value":
        node, _, number = rest.rpartition(" ")
        if not node:
            raise InputError("give a node and its number, as in: value a 12")
        return action | {verb: {node.rstrip(" =:"): number}}
    return action | {verb: rest}


def acted_on(plan: Plan, action: object, moment: int, standing: list[Fault]) -> Plan:
    """The plan with the action from that moment on. `standing` are the faults from before this round."""
    if not isinstance(action, Mapping):
        raise InputError(
            f'cannot apply {quoted(action)}. Give a change or a fault, as in {{"cut": "2 -> 3"}}.'
        )
    entry = {str(key).lower(): value for key, value in action.items()}
    if not (kinds := [key for key in entry if key in ACTIONS]):
        word = next(iter(entry), "")
        raise InputError(f"unknown action {quoted(word)}. {suggestion(word, ACTIONS)}")
    keys = plan.scenario._draft().data
    keys |= {"graph": _kept_graph(plan), "expect": None}  # what was expected was of the run untouched
    if kinds[0] in ("mend", "restart"):
        if len(entry) > 1:
            raise InputError(f"`{kinds[0]}` takes no other key. Apply it by itself.")
        keys["faults"] = _ended(plan.scenario.faults, kinds[0], entry[kinds[0]], moment, standing)
    else:
        section = "changes" if kinds[0] in Change.kinds else "faults"
        keys[section] = [*keys.get(section, ()), {"at": moment} | entry]
    scenario = Scenario._from_draft(Draft(keys, Origin(folder=plan.scenario._origin.folder)))
    if kinds[0] not in ("mend", "restart") and getattr(scenario, section)[-1].at < moment:
        raise InputError(f"`at` must be {moment:,} or more, since the rounds before are taken. Rewind first.")
    return make_plan(scenario, plan.protocol, inputs=plan.inputs)


def _kept_graph(plan: Plan) -> GraphSection:
    section = plan.scenario.graph
    return GraphSection._holding(
        plan.evolution.first, **{key: getattr(section, key) for key in section.model_fields_set}
    )


def _ended(
    faults: list[Fault], kind: str, what: object, moment: int, standing: list[Fault]
) -> list[dict[str, Any]]:
    """A fault that has not struck yet, since it was applied in this same round, is taken back."""
    try:
        wanted: list[Any] = links_of(what) if kind == "mend" else [name(what)]
    except Problem as problem:
        raise InputError(str(problem)) from None
    kept, found = [], False
    for fault in faults:
        entry = fault.model_dump(mode="json", exclude_unset=True)
        struck = fault.at < moment or (fault.at == moment and fault not in standing)
        named = (fault.cut if kind == "mend" else [fault.crash]) or []
        hit = (
            [each for each in named if each in wanted]
            if struck and moment < (fault.until or moment + 1)
            else []
        )
        if not hit:
            kept.append(entry)
            continue
        found = True
        if others := [each for each in named if each not in hit]:
            kept.append(entry | {"cut": others})
        if fault.at < moment:
            kept.append(entry | {"until": moment} | ({"cut": hit} if kind == "mend" else {}))
    if not found:
        cause = (
            "is not cut, so there is nothing to mend"
            if kind == "mend"
            else "is not crashed, so it cannot restart"
        )
        raise InputError(f"{quoted(what)} {cause}. Check the name{'s and the arrow' * (kind == 'mend')}.")
    return kept
