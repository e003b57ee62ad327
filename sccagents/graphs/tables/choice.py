"""This module scores each interpretation of a table on a sample, and reads the table by the best one."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from sccagents.graphs.builder import Builder
from sccagents.graphs.numbers import DECIMAL_COMMA_BY_SEPARATOR
from sccagents.graphs.tables import adjacency_list, arrows, edge_list, matrix
from sccagents.graphs.tables.cells import TextTable, candidate_tables
from sccagents.graphs.tables.counts import MetadataComments, try_read_counts_first, warn_if_counts_fit
from sccagents.graphs.tables.cytoscape import try_read_cytoscape
from sccagents.graphs.tables.interpretation import Assumption, Interpretation, Penalty
from sccagents.graphs.tables.scoring import HOW_TO_SILENCE, name_penalties

RIVAL_MARGIN = 0.99
"""An interpretation whose cost is within this margin of the lowest is a rival: it explains the table too."""

Interpreter = Callable[[TextTable], Iterable[Interpretation]]
"""A function that offers the interpretations of one kind, such as all the ways to be a matrix."""


class Scored(NamedTuple):
    """An interpretation with its penalties and the sum of their costs."""

    cost: float
    interpretation: Interpretation
    penalties: list[Penalty]


def read(text: str, builder: Builder, file_format: str) -> None:
    """Read a table into the builder. The format "edgelist" stands for any table, unless the user gave it."""
    if file_format == "adjlist" and adjacency_list.try_read_marked_list(text, builder):
        return
    metadata = MetadataComments(text)
    metadata.configure(builder)
    interpreters = _interpreters(file_format, builder, metadata)
    ranking = _rank(_all_interpretations(text, builder, interpreters))
    if not ranking:
        metadata.apply_counts(builder)
        return
    best, *rivals = ranking
    chosen = best.interpretation
    builder.weight_style.free_form = True
    builder.weight_style.decimal_comma = DECIMAL_COMMA_BY_SEPARATOR.get(chosen.table.separator)

    # Two special forms of edge list are recognised by rule. Scoring only chooses their separator.
    may_be_edge_list = edge_list.interpretations in interpreters and not isinstance(
        chosen, matrix.Matrix | arrows.ArrowList
    )
    if may_be_edge_list and try_read_cytoscape(chosen.table):
        return
    if may_be_edge_list and not metadata.collection and try_read_counts_first(chosen.table):
        return

    _raise_if_fatal(best.penalties, builder)
    chosen.read()
    if may_be_edge_list:
        metadata.apply_counts(builder)
        if not chosen.header and not metadata.collection:
            warn_if_counts_fit(chosen.table)
    ambiguities = islice(_ambiguities(chosen, rivals), 2)
    _warn_of([*best.penalties, *ambiguities, *name_penalties(builder.positions)], builder)


def _interpreters(file_format: str, builder: Builder, metadata: MetadataComments) -> list[Interpreter]:
    """Return the kinds of interpretation to try. When costs are equal, the earlier kind wins."""
    if file_format == "matrix":
        return [matrix.interpretations]
    if file_format == "adjlist":
        return [adjacency_list.interpretations]
    edge_lists: list[Interpreter] = [edge_list.interpretations, arrows.interpretations]
    if builder.options.format or builder.options.columns or metadata.collection:
        return edge_lists
    return [matrix.interpretations, *edge_lists, adjacency_list.interpretations]


def _all_interpretations(
    text: str, builder: Builder, interpreters: list[Interpreter]
) -> Iterator[Interpretation]:
    """Yield every interpretation of every way to split the text."""
    for table in candidate_tables(text, builder):
        if table.sample:
            for interpreter in interpreters:
                yield from interpreter(table)


def _rank(interpretations: Iterable[Interpretation]) -> list[Scored]:
    """Return the best interpretation and then its rivals. Those of equal cost keep their order."""
    lowest = math.inf
    scored = []
    for interpretation in interpretations:
        cost = 0.0
        penalties = []
        for penalty in interpretation.penalties():
            penalties.append(penalty)
            cost += penalty.cost
            if cost > lowest + RIVAL_MARGIN:
                break
        lowest = min(lowest, cost)
        scored.append(Scored(cost, interpretation, penalties))
    close = [entry for entry in scored if entry.cost <= lowest + RIVAL_MARGIN]
    return sorted(close, key=lambda entry: entry.cost)


def _raise_if_fatal(penalties: list[Penalty], builder: Builder) -> None:
    """Refuse the file at its first fatal penalty, unless the user has named the format."""
    for penalty in penalties:
        if penalty.fatal and not builder.options.format:
            builder.line = penalty.line
            raise builder.error(penalty.message)


def _warn_of(penalties: list[Penalty], builder: Builder) -> None:
    """Turn the messages of these penalties into warnings, except those that --format silences."""
    for penalty in penalties:
        silenced = builder.options.format and penalty.message.endswith(HOW_TO_SILENCE)
        if penalty.message and not silenced:
            builder.line = penalty.line
            builder.warn(penalty.message)


def _ambiguities(chosen: Interpretation, rivals: list[Scored]) -> Iterator[Penalty]:
    """Yield a warning for each rival that gives another graph. It says how the user can get that rival."""
    ours = _all_assumptions(chosen)
    offered_remedies: list[set[str]] = []
    for rival in rivals:
        theirs = _all_assumptions(rival.interpretation)
        topics = [topic for topic in theirs if topic in ours and ours[topic] != theirs[topic]]
        # A title that is read as a lone node changes the graph, although the edges are the same.
        graph_differs = set(rival.interpretation.edges) != set(chosen.edges) or topics == ["title"]
        remedies = list(dict.fromkeys(theirs[topic].remedy for topic in topics))
        already_offered = any(offered.issubset(remedies) for offered in offered_remedies)
        if not topics or not graph_differs or already_offered:
            continue
        offered_remedies.append(set(remedies))
        alternative = " and ".join(theirs[topic].description for topic in topics)
        message = (
            f"this was read {ours[topics[0]].description}, but can also be read {alternative}. "
            f"If that is meant, {' and '.join(remedies)}."
        )
        line = None
        if chosen.body and topics[0] == "header":
            line = (chosen.header or chosen.body[0]).line
        yield Penalty(0, message, line)


def _all_assumptions(interpretation: Interpretation) -> dict[str, Assumption]:
    """Return the interpretation's own assumptions, after those about how its text is split."""
    table = interpretation.table
    separator = Assumption(f"as {table.separated_by}", f'put the line "sep={table.separator}" at the top')
    if table.marks_in_names:
        marks = Assumption("with # as part of a name", "put such names in quotes")
    else:
        remedy = "put each comment on a line of its own, with a space after the #"
        marks = Assumption("with # as a comment", remedy)
    return {"separator": separator, "marks": marks, **interpretation.assumptions}
