"""Tries the ways to read a table on a sample, and takes the one that leaves least unexplained."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from sccagents.graphs.builder import Builder
from sccagents.graphs.tables import arrows, layouts, lists, matrix
from sccagents.graphs.tables.account import SILENCE, Leftover, Way, of_names
from sccagents.graphs.tables.cells import Table, splittings
from sccagents.graphs.tables.counts import Comments, read_counts_first, warn_of_counts
from sccagents.graphs.tables.cytoscape import read_if_cytoscape

CLOSE = 0.99
"""A way whose cost is within this of the least explains the table too."""

Kind = Callable[[Table], Iterable[Way]]
Weighed = tuple[float, Way, list[Leftover]]


def read(text: str, builder: Builder, kind: str) -> None:
    """`kind` is edgelist, matrix or adjlist. The first stands for any table, unless the user gave it."""
    options = builder.options
    if kind == "adjlist" and lists.read_if_marked(text, builder):
        return
    comments = Comments(text, builder)
    kinds: list[Kind] = [layouts.ways, arrows.ways]
    if kind in ("matrix", "adjlist"):
        kinds = [matrix.ways if kind == "matrix" else lists.ways]
    elif not (options.format or options.columns or comments.source):
        kinds = [matrix.ways, *kinds, lists.ways]
    ways = (
        way for table in splittings(text, builder) if table.sample for each in kinds for way in each(table)
    )
    if not (ranked := _ranked(ways)):
        comments.check()
        return
    (_, way, leftovers), *rivals = ranked
    listed = layouts.ways in kinds and not isinstance(way, matrix.Matrix | arrows.Arrows)
    if listed and (read_if_cytoscape(way.table) or (not comments.source and read_counts_first(way.table))):
        return
    for leftover in leftovers:
        if leftover.fatal and not options.format:
            builder.line = leftover.line
            raise builder.error(leftover.told)
    way.read()
    if listed:
        comments.check()
        if not way.header and not comments.source:
            warn_of_counts(way.table)
    for leftover in [*leftovers, *islice(_rivalry(way, rivals), 2), *of_names(builder.positions)]:
        if leftover.told and not (options.format and leftover.told.endswith(SILENCE)):
            builder.line = leftover.line
            builder.warn(leftover.told)


def _ranked(ways: Iterable[Way]) -> list[Weighed]:
    """The cheapest way and those close to it. Of equals, the one that was offered first leads."""
    least, weighed = math.inf, []
    for way in ways:
        cost, leftovers = 0.0, []
        for leftover in way.account():
            leftovers.append(leftover)
            if (cost := cost + leftover.cost) > least + CLOSE:
                break
        least = min(least, cost)
        weighed.append((cost, way, leftovers))
    return sorted((each for each in weighed if each[0] <= least + CLOSE), key=lambda each: each[0])


def _rivalry(way: Way, rivals: list[Weighed]) -> Iterator[Leftover]:
    """Names the closest ways that give another graph, and what to say to have each."""
    ours, named = _choices(way), list[set[str]]()
    for _, rival, _ in rivals:
        theirs = _choices(rival)
        differing = [key for key, choice in theirs.items() if ours.get(key, choice) != choice]
        remedies = {theirs[key][1] for key in differing}
        other = set(rival.pairs) != set(way.pairs) or differing == ["title"]
        if differing and other and not any(map(remedies.issuperset, named)):
            named.append(remedies)
            yield Leftover(
                0,
                f"this was read {ours[differing[0]][0]}, but can also be read "
                f"{' and '.join(theirs[key][0] for key in differing)}. "
                f"If that is meant, {' and '.join(dict.fromkeys(theirs[key][1] for key in differing))}.",
                (way.header or way.body[0]).line if way.body and differing[0] == "header" else None,
            )


def _choices(way: Way) -> dict[str, tuple[str, str]]:
    table = way.table
    marks = {
        False: ("with # as a comment", "put each comment on a line of its own, with a space after the #"),
        True: ("with # as part of a name", "put such names in quotes"),
    }
    separator = (f"as {table.separated_by}", f'put the line "sep={table.separator}" at the top')
    return {"separator": separator, "marks": marks[table.literal], **way.choices}
