"""This module chooses the colours and words that show who has the answer. It judges nothing itself."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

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
from sccagents.views.replay.answers import VALUE_COLOURS, AnswerReader
from sccagents.views.replay.payload import Colouring, KeyEntry
from sccagents.views.wording import clipped, listed_set

SEARCHING = -1
"""The page gets this in place of a group's number for a node that has no colour."""
WRONG = -2
"""The page gets this for a node that has finished with a wrong answer."""
COLOURS = 9
GREY = COLOURS
QUIET = VALUE_COLOURS
"""Where a protocol's `picture` shows its answer, a node that merely has the goal gets this colour."""
MOST_NAMED = 9
"""The key names no more groups than this."""


class Group(NamedTuple):
    """The nodes of a group share a colour, and an entry in the picture's key."""

    label: str
    colour: int = 0


def colouring(
    goal: Goal, frames: Sequence[Frame], assessments: Sequence[Sequence[Assessment]], answers: AnswerReader
) -> Colouring:
    """Give the page's groups. `found[frame][node]` is the number of a group, or `SEARCHING`, or `WRONG`."""
    are_sccs = isinstance(goal, SccGoal)
    is_quiet = bool(answers.fields) and not are_sccs
    numbers: dict[Group, int] = {}
    found = []
    keys = []
    for frame, assessed in zip(frames, assessments, strict=True):
        row = []
        shown: dict[int, Group] = {}
        for assessment, group in zip(assessed, groups_at(goal, frame), strict=True):
            if assessment.answer is Answer.WRONG:
                row.append(WRONG)
            elif assessment.has_goal and group:
                coloured = group._replace(colour=QUIET) if is_quiet else group
                row.append(numbers.setdefault(coloured, len(numbers)))
                shown[row[-1]] = coloured
            else:
                row.append(SEARCHING)
        found.append(row)
        groups = [shown[number] for number in sorted(shown)]
        keys.append(_key(groups, is_outlined=is_quiet and answers.is_coloured(frame)))
    return {"sccs": are_sccs, "colours": [group.colour for group in numbers], "found": found, "keys": keys}


def _key(groups: Sequence[Group], is_outlined: bool) -> list[KeyEntry]:
    """Name a frame's groups. Where the answer fills every node, a thick outline shows who has the goal."""
    if is_outlined:
        return [KeyEntry("node", "found", visible(f"thick outline: {group.label}")) for group in groups]
    named = [group for group in groups if group.colour != GREY]
    lone = [Group("an SCC by itself", GREY)] if len(named) < len(groups) else []
    if len(named) > MOST_NAMED:
        named = [Group("has found its SCC")]
    return [
        KeyEntry("node", f"found c{colour}", visible(clipped(label, 39))) for label, colour in lone + named
    ]


def wrong_words(goal: Goal) -> str:
    """Give the words for a node whose answer the verdict rejects."""
    return "differs from the intact graph" if goal.index.record.verdict.correct is None else "wrong answer"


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
