"""This module writes the summary and the trace as Markdown, with tables as GitHub and Jupyter read them."""

import re
from collections.abc import Iterable, Iterator

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.summary import headline, summary_lines
from sccagents.views.tables import trace_rows

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
# This finds what would turn plain text into markup, mathematics, a link, an emoji or a template tag.
_MARKUP = re.compile(
    r"[\\`*\[\]<>&|~$#@^]|(?<![^\W_])_|_(?![^\W_])|:(?=[/a-zA-Z+-])|(?<=www)\.|(?<=\{)[{%:]",
)
# This finds where a backslash keeps a paragraph from being read as a list or a heading.
_BLOCK_START = re.compile(r"^([0-9]+(?=[.)])|(?=[-+=]))")


def markdown(record: Record, trace: Trace) -> str:
    """Give the document: the headline, the description, the summary and the trace."""
    lines = [f"# {_escaped(headline(record.report))}", ""]
    description = " ".join(record.settings.description.split())
    if description:
        lines += [_BLOCK_START.sub(r"\1\\", _escaped(description)), ""]
    summary = [[line.label, line.text] for line in summary_lines(record)]
    lines += [*_table([["Result", ""], *summary]), "", "## Trace", "", *_table(trace_rows(trace)), ""]
    return "\n".join(lines)


def _table(rows: Iterable[list[str]]) -> Iterator[str]:
    """Give the lines of a table whose first row is its header."""
    for position, row in enumerate(rows):
        yield f"| {' | '.join(map(_escaped, row))} |"
        if position == 0:
            yield "|" + "---|" * len(row)


def _escaped(text: str) -> str:
    """Escape a user's text, so that Markdown shows it as it is."""
    return _MARKUP.sub(lambda mark: _ENTITIES.get(mark[0], f"\\{mark[0]}"), visible(text))
