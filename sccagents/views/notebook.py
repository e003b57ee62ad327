"""A result as the output of a notebook's cell."""

import html

from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.markup import escaped, summary_table
from sccagents.views.replay.page import replay_html
from sccagents.views.summary import headline
from sccagents.views.tables import trace_rows

MOST_STATES_TABULATED = 400


def notebook_html(record: Record) -> str:
    """The replay in a frame of its own, so that it shares no ids, styles or keys with the notebook.

    A viewer that drops frames, as Jupyter does until a notebook is trusted, still has the tables below it.
    """
    title, trace = escaped(headline(record.report)), record.trace
    frame = (
        f'<iframe title="{title}" sandbox="allow-scripts" style="width:100%;height:700px;border:0" '
        f'srcdoc="{html.escape(replay_html(record))}"></iframe>'
    )
    small = trace is not None and len(trace) * len(record.graph) <= MOST_STATES_TABULATED
    table = _trace_table(trace) if trace is not None and small else ""
    # The classes keep MathJax from reading dollar signs in names.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{frame}'
        f"<p><b>{title}</b></p>{summary_table(record)}{table}</div>"
    )


def _trace_table(trace: Trace) -> str:
    header, *rows = ([escaped(cell) for cell in row] for row in trace_rows(trace))
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return (
        "<details><summary>The whole trace</summary>"
        f"<table><thead><tr><th>{'</th><th>'.join(header)}</th></tr></thead><tbody>{body}</tbody></table>"
        "</details>"
    )
