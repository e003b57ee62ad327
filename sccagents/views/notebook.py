"""This module shows a result as the output of a notebook's cell."""

import html

from sccagents.results.record import Record
from sccagents.views.replay.page import replay_html
from sccagents.views.summary import headline
from sccagents.views.tables import as_html, summary_html, trace_html

MOST_STATES_TABULATED = 400


def notebook_html(record: Record) -> str:
    """Give the replay in an iframe, so that it shares no ids, styles or keys with the notebook.

    A viewer that drops iframes, as Jupyter does until a notebook is trusted, still shows the tables below it.
    """
    title = as_html(headline(record.report))
    iframe = (
        f'<iframe title="{title}" sandbox="allow-scripts" style="width:100%;height:700px;border:0" '
        f'srcdoc="{html.escape(replay_html(record))}"></iframe>'
    )
    tables = summary_html(record)
    trace = record.trace
    if trace is not None and len(trace) * len(record.graph) <= MOST_STATES_TABULATED:
        tables += f"<details><summary>The whole trace</summary>{trace_html(trace)}</details>"
    # The classes keep MathJax from reading dollar signs in names.
    return f'<div class="tex2jax_ignore mathjax_ignore">{iframe}<p><b>{title}</b></p>{tables}</div>'
