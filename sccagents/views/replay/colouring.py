"""When each node has its answer, and which colour it then takes."""

from collections import Counter
from typing import Any

import networkx as nx

from sccagents.errors import visible
from sccagents.results.cells import text
from sccagents.views.history import History
from sccagents.views.summary import listed

COLOURS = 9
GREY = COLOURS
SEARCHING, WRONG = -1, -2


def colouring(history: History) -> dict[str, Any]:
    """`found[k][node]` is the node's group, or `SEARCHING`, or `WRONG` once it keeps a wrong answer."""
    report, trace, names = history.report, history.trace, history.graph.names
    rounds, nodes = range(len(trace)), range(len(names))
    wrong = {history.graph.index[each.node] for each in report.wrong if each.field in trace.fields}
    fields, labels = trace.fields, [""]
    groups = [0] * len(names)
    if report.scc_field in trace.fields:
        fields, goal = [str(report.scc_field)], "found their SCC"
        groups, labels, wrong = _sccs(history, fields[0])
    elif report.consensus and report.consensus.field in trace.fields:
        fields, goal = [report.consensus.field], "the maximum"
        last, maximum = len(trace) - 1, report.consensus.value
        groups = [0 if trace.value(last, fields[0], node) == maximum else SEARCHING for node in nodes]
        labels = [visible(f"{fields[0]} = {text(maximum)}")]
    else:
        goal = "their final state"

    def found(k: int, node: int) -> int:
        row, final = trace.row(k, node), trace.row(len(trace), node)
        if any(row.get(field) != final.get(field) for field in fields):
            return SEARCHING
        if node in wrong:
            stopped = k == len(trace) - 1 or history.halts(k, node) or history.status(k, node) == "halted"
            return WRONG if stopped and report.ended in ("halted", "settled") else SEARCHING
        return groups[node]

    return {
        "goal": goal,
        "sccs": report.scc_field in trace.fields,
        "wrong": "differs from the intact graph" if report.correct is None else "wrong answer",
        "found": [[found(k, node) for node in nodes] for k in rounds],
        "groups": [
            {"label": label, "colour": colour}
            for label, colour in zip(labels, _colours(history, groups, len(labels)), strict=True)
        ],
    }


def _sccs(history: History, field: str) -> tuple[list[int], list[str], set[int]]:
    """Groups are the nodes' own answers. The report lists few of the wrong, so networkx is asked again."""
    graph, trace = history.graph, history.trace
    truth: dict[str, set[str]] = {}
    if history.report.compared:
        components = nx.strongly_connected_components(graph.to_networkx())
        truth = {name: members for members in components for name in members}
    numbers: dict[tuple[str, ...], int] = {}
    groups, wrong = [], set()
    for node, name in enumerate(graph.names):
        value = trace.value(len(trace) - 1, field, node)
        answer = tuple(map(str, value)) if isinstance(value, list) else ()
        if truth and set(answer) != truth[name]:
            wrong.add(node)
        groups.append(numbers.setdefault(answer, len(numbers)) if answer and node not in wrong else SEARCHING)
    return groups, [visible("{" + listed(answer, len(answer), ",", 20) + "}") for answer in numbers], wrong


def _colours(history: History, groups: list[int], count: int) -> list[int]:
    """Colours are few, so neighbours get different ones, and among many groups a lone node is grey."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for tail, head in zip(history.graph.tails.tolist(), history.graph.heads.tolist(), strict=True):
        if min(groups[tail], groups[head]) >= 0:
            neighbours[groups[tail]].add(groups[head])
            neighbours[groups[head]].add(groups[tail])
    sizes = Counter(groups)
    chosen: dict[int, int] = {}
    wearers = [0] * COLOURS
    for group in sorted(range(count), key=lambda group: -sizes[group]):
        if count > COLOURS and sizes[group] == 1:
            chosen[group] = GREY
            continue
        taken = {chosen.get(other) for other in neighbours[group]}
        chosen[group] = min((colour in taken, wearers[colour], colour) for colour in range(COLOURS))[2]
        wearers[chosen[group]] += sizes[group]
    return [chosen[group] for group in range(count)]
