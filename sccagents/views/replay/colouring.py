"""This module chooses the colours and words that show who has the answer. It judges nothing itself."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import JsonValue

from sccagents.errors import visible
from sccagents.results.cells import text
from sccagents.results.correctness import (
    Answer,
    Assessment,
    ConsensusValueGoal,
    Goal,
    RightAnswerGoal,
    SccGoal,
)
from sccagents.results.partitions import Partition, Partitions
from sccagents.results.trace_index import Frame
from sccagents.views.wording import clipped, listed_set

SEARCHING = -1
"""The page gets this in place of a group's number for a node that has no colour."""
WRONG = -2
"""The page gets this for a node that has finished with a wrong answer."""
COLOURS = 9
GREY = COLOURS


class Group(NamedTuple):
    """The nodes of a group share a colour, and an entry in the picture's key."""

    label: str
    colour: int = 0


def colouring(goal: Goal, frames: Sequence[Frame]) -> dict[str, Any]:
    """Give the page's colours. `found[frame][node]` is the number of a group, or `SEARCHING`, or `WRONG`."""
    numbers: dict[Group, int] = {}
    found = []
    tallies = []
    for frame in frames:
        assessments = goal.assess(frame)
        row = []
        for assessment, group in zip(assessments, groups_at(goal, frame), strict=True):
            if assessment.answer is Answer.WRONG:
                row.append(WRONG)
            elif assessment.has_goal and group:
                row.append(numbers.setdefault(group, len(numbers)))
            else:
                row.append(SEARCHING)
        found.append(row)
        tallies.append(_tally(assessments))
    is_unjudged = goal.index.record.verdict.correct is None
    return {
        "goal": visible(goal_words(goal, frames[-1])),
        "sccs": isinstance(goal, SccGoal),
        "wrong": "differs from the intact graph" if is_unjudged else "wrong answer",
        "found": found,
        "tallies": tallies,
        "groups": [{"label": visible(group.label), "colour": group.colour} for group in numbers],
    }


def _tally(assessments: Sequence[Assessment]) -> dict[str, int]:
    """Count the nodes that have the goal. If one of them is wrong all the same, count the right ones too."""
    tally = {"goal": sum(each.has_goal for each in assessments)}
    if any(each.has_goal_but_is_wrong for each in assessments):
        tally["right"] = sum(each.answer is Answer.RIGHT for each in assessments)
    return tally


def goal_words(goal: Goal, frame: Frame) -> str:
    """Finish the phrase "Nodes that have". Give no words if the nodes cannot be told apart."""
    match goal:
        case SccGoal():
            return "found their SCC"
        case ConsensusValueGoal():
            return f"the {goal.extreme}" if goal.extreme else _value_label(goal, goal.value_sought(frame))
        case RightAnswerGoal():
            return "the right answer" if goal.tells_nodes_apart else ""
        case _:
            return "a final state that is right" if goal.wrong_nodes else "their final state"


def groups_at(goal: Goal, frame: Frame) -> Sequence[Group | None]:
    """Give the group that each node is in once it has the goal. A node that is not there has no SCC."""
    match goal:
        case SccGoal():
            partition = goal.partitions.at(frame.time)
            groups = _scc_groups(goal.partitions)[partition.start]
            return [groups.get(mask) for mask in partition.masks]
        case ConsensusValueGoal():
            label = _value_label(goal, goal.value_sought(frame))
        case RightAnswerGoal():
            label = "right answer"
        case _:
            label = "final state"
    return [Group(label)] * len(frame.rounds)


def _value_label(goal: ConsensusValueGoal, value: JsonValue) -> str:
    trace = goal.index.trace
    field = goal.fields[0]
    return clipped(f"{field} = {text(value, field in trace.set_fields, trace.tolerance)}", 36)


@lru_cache(maxsize=1)
def _scc_groups(partitions: Partitions) -> dict[int, dict[int, Group]]:
    """Give the group of each SCC, by the start of its partition and by its mask."""
    groups_by_start = {}
    groups: dict[int, Group] = {}
    for partition in partitions.in_order:
        groups = _colour_sccs(partitions, partition, earlier=groups)
        groups_by_start[partition.start] = groups
    return groups_by_start


def _colour_sccs(
    partitions: Partitions, partition: Partition, earlier: Mapping[int, Group]
) -> dict[int, Group]:
    """Give linked SCCs different colours where that is possible. An SCC that was there before keeps its own.

    If there are more SCCs than colours, an SCC of one node is grey.
    """
    neighbours = _neighbouring_sccs(partitions, partition)
    groups = {mask: earlier[mask] for mask in neighbours if mask in earlier}
    nodes_by_colour = [0] * (COLOURS + 1)
    for mask in sorted(neighbours, key=lambda mask: (mask not in groups, -mask.bit_count())):
        if mask not in groups:
            members = [name for node, name in enumerate(partitions.whole.names) if mask >> node & 1]
            if len(neighbours) > COLOURS and len(members) == 1:
                colour = GREY
            else:
                taken = {groups[other].colour for other in neighbours[mask] if other in groups}
                free = [colour for colour in range(COLOURS) if colour not in taken]
                colour = min(free or range(COLOURS), key=nodes_by_colour.__getitem__)
            groups[mask] = Group(listed_set(members, 20), colour)
        nodes_by_colour[groups[mask].colour] += mask.bit_count()
    return groups


def _neighbouring_sccs(partitions: Partitions, partition: Partition) -> dict[int, set[int]]:
    """Give for each SCC the others that have a link to it or from it."""
    positions = partitions.whole.index
    neighbours: dict[int, set[int]] = {mask: set() for mask in partition.masks if mask}
    for tail, head in partition.graph.edges():
        tail_scc = partition.masks[positions[tail]]
        head_scc = partition.masks[positions[head]]
        if tail_scc and head_scc and tail_scc != head_scc:
            neighbours[tail_scc].add(head_scc)
            neighbours[head_scc].add(tail_scc)
    return neighbours
