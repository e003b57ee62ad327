"""The pieces of HTML that the replay and the notebook share."""

import html

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.views.summary import summary_lines


def escaped(text: str) -> str:
    return html.escape(visible(text))


def summary_table(record: Record) -> str:
    rows = (
        f'<tr class="{line.tone}"><th scope="row">{escaped(line.label)}</th>'
        f'<td style="text-align:left">{escaped(line.text)}</td></tr>'
        for line in summary_lines(record)
    )
    return f'<table class="summary">{"".join(rows)}</table>'
