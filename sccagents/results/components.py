"""From the nodes' own answers to the list of SCCs, and which of them are sources and sinks."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sccagents.graphs.graph import Graph, Indices, natural_key
from sccagents.protocols.nodeset import NodeSet

Groups = list[list[str]]


def distinct_answers(answers: Iterable[Iterable[object]]) -> tuple[Groups, list[int]]:
    """The different sets that nodes hold, and for each node which one is its own."""
    groups: Groups = []
    seen: dict[object, int] = {}
    choice = []
    for answer in answers:
        # A mask is listed once, not once for each member. Its hash alone repeats every 61 bits.
        key = (
            (answer._mask.bit_length(), answer._mask)
            if isinstance(answer, NodeSet)
            else frozenset(map(str, answer))
        )
        if key not in seen:
            seen[key] = len(groups)
            groups.append(list(answer) if isinstance(answer, NodeSet) else in_order(map(str, answer)))
        choice.append(seen[key])
    return groups, choice


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=natural_key)


def classify(graph: Graph, groups: Groups) -> tuple[Groups, Groups, Groups]:
    """The sets in order, those that no edge enters, and those that no edge leaves. They may overlap."""
    index = graph.index
    sccs = sorted(filter(None, groups), key=lambda group: [index.get(name, len(index)) for name in group])
    sources, sinks = [], []
    for group in sccs:
        members = {index[name] for name in group if name in index}
        if all(members.issuperset(graph.predecessors[node]) for node in members):
            sources.append(group)
        if all(members.issuperset(graph.successors[node]) for node in members):
            sinks.append(group)
    return sccs, sources, sinks


def classify_partition(graph: Graph, labels: Indices) -> tuple[Groups, Groups, Groups]:
    """`classify` for a large graph whose nodes each bear one label, below the number of nodes."""
    groups: defaultdict[int, list[str]] = defaultdict(list)
    for label, name in zip(labels.tolist(), graph.names, strict=True):
        groups[label].append(name)
    tails, heads = labels[graph.tails], labels[graph.heads]
    entered, left = (
        np.bincount(ends[tails != heads], minlength=len(graph)).tolist() for ends in (heads, tails)
    )
    return (
        list(groups.values()),
        [group for label, group in groups.items() if not entered[label]],
        [group for label, group in groups.items() if not left[label]],
    )
