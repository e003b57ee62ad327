"""The whole trace as rows of text, for media that lay a table out themselves."""

from collections.abc import Iterator

from sccagents.results.trace import Trace

MOST_COLUMNS = 12


def trace_rows(trace: Trace) -> Iterator[list[str]]:
    """The header first. A column for each node, as in the paper, or a row for each where they are many."""
    nodes = range(len(trace.names))
    if len(nodes) <= MOST_COLUMNS:
        yield ["k", "", *trace.names]
        for k in range(len(trace)):
            for position, field in enumerate(trace.fields):
                yield ["" if position else str(k), field, *(trace.text(k, field, node) for node in nodes)]
    else:
        yield ["k", "node", *trace.fields]
        for k in range(len(trace)):
            for node, name in enumerate(trace.names):
                yield [str(k), name, *(trace.text(k, field, node) for field in trace.fields)]
