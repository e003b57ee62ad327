"""This module makes the list of SCCs from the nodes' own answers, and finds its sources and sinks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sccagents.graphs.graph import Graph, Indices, natural_key
from sccagents.protocols.nodeset import NodeSet

Groups = list[list[str]]


class SccAnswers(NamedTuple):
    """What the nodes take for their SCCs. Node i answered `groups[choices[i]]`."""

    groups: Groups
    choices: Sequence[int]


class Components(NamedTuple):
    """The different answers in order, those that no edge enters, and those that no edge leaves."""

    sccs: Groups
    sources: Groups
    sinks: Groups


def distinct_answers(answers: Iterable[Iterable[object]]) -> SccAnswers:
    """List each different set of nodes once, however many nodes answered with it."""
    groups: Groups = []
    positions: dict[object, int] = {}
    choices = []
    for answer in answers:
        key: object
        if isinstance(answer, NodeSet):
            key = (answer.mask.bit_length(), answer.mask)  # a mask's hash alone repeats every 61 bits
        else:
            key = frozenset(map(str, answer))
        if key not in positions:
            positions[key] = len(groups)
            groups.append(list(answer) if isinstance(answer, NodeSet) else in_order(map(str, answer)))
        choices.append(positions[key])
    return SccAnswers(groups, choices)


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=natural_key)


def classify(graph: Graph, groups: Groups) -> Components:
    """Sort the groups, and find the sources and sinks among them. Wrong answers may overlap."""
    index = graph.index
    sccs = sorted(filter(None, groups), key=lambda group: [index.get(name, len(index)) for name in group])
    sources = []
    sinks = []
    for group in sccs:
        members = {index[name] for name in group if name in index}
        if all(members.issuperset(graph.predecessors[node]) for node in members):
            sources.append(group)
        if all(members.issuperset(graph.successors[node]) for node in members):
            sinks.append(group)
    return Components(sccs, sources, sinks)


def classify_partition(graph: Graph, labels: Indices) -> Components:
    """Do what `classify` does, for a large graph whose nodes each have one label below their number."""
    groups: defaultdict[int, list[str]] = defaultdict(list)
    for label, name in zip(labels.tolist(), graph.names, strict=True):
        groups[label].append(name)
    tails = labels[graph.tails]
    heads = labels[graph.heads]
    crossing = tails != heads
    edges_in = np.bincount(heads[crossing], minlength=len(graph)).tolist()
    edges_out = np.bincount(tails[crossing], minlength=len(graph)).tolist()
    return Components(
        sccs=list(groups.values()),
        sources=[group for label, group in groups.items() if not edges_in[label]],
        sinks=[group for label, group in groups.items() if not edges_out[label]],
    )
