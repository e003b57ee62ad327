"""This module gives the trace and the summary as tables, for the media that choose the widths themselves."""

import html
from collections.abc import Iterator

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.summary import summary_lines

MOST_COLUMNS = 12
"""Up to this many nodes, each node gets a column, as in the paper. Beyond that, each gets a row."""


def trace_rows(trace: Trace) -> Iterator[list[str]]:
    """Give the header, and then the rows of the whole trace. The text is not escaped for any medium."""
    nodes = range(len(trace.names))
    if len(nodes) <= MOST_COLUMNS:
        yield ["k", "", *trace.names]
        for k in range(len(trace)):
            for position, field in enumerate(trace.fields):
                cells = [trace.text(k, field, node) for node in nodes]
                yield [str(k) if position == 0 else "", field, *cells]
    else:
        yield ["k", "node", *trace.fields]
        for k in range(len(trace)):
            for node, name in enumerate(trace.names):
                cells = [trace.text(k, field, node) for field in trace.fields]
                yield [str(k), name, *cells]


def as_html(text: str) -> str:
    """Escape a user's text for HTML, and spell out its control characters."""
    return html.escape(visible(text))


def trace_html(trace: Trace) -> str:
    """Give the whole trace as an HTML table."""
    header, *rows = trace_rows(trace)
    body = "".join(_html_row(row, "td") for row in rows)
    return f"<table><thead>{_html_row(header, 'th')}</thead><tbody>{body}</tbody></table>"


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{as_html(cell)}</{tag}>" for cell in cells) + "</tr>"


def summary_html(record: Record) -> str:
    """Give the summary as an HTML table."""
    rows = (
        f'<tr class="{line.tone}"><th scope="row">{as_html(line.label)}</th>'
        f'<td style="text-align:left">{as_html(line.text)}</td></tr>'
        for line in summary_lines(record)
    )
    return f'<table class="summary">{"".join(rows)}</table>'
