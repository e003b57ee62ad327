"""The summary and the trace as Markdown, with tables as GitHub and Jupyter read them."""

import re
from collections.abc import Iterable, Iterator

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.summary import headline, summary_lines
from sccagents.views.tables import trace_rows

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
# Markup, mathematics, and what would make a link, an emoji, a list or a template tag of plain text.
_MARKUP = re.compile(
    r"[\\`*\[\]<>&|~$#@^]|(?<![^\W_])_|_(?![^\W_])|:(?=[/a-zA-Z+-])|(?<=www)\.|(?<=\{)[{%:]",
)
_BLOCK_START = re.compile(r"^([0-9]+(?=[.)])|(?=[-+=]))")


def markdown(record: Record, trace: Trace) -> str:
    lines = [f"# {_escaped(headline(record.report))}", ""]
    if description := record.settings.description.strip():
        lines += [_BLOCK_START.sub(r"\1\\", _escaped(" ".join(description.split()))), ""]
    summary = [[line.label, line.text] for line in summary_lines(record)]
    lines += [*_table([["Result", ""], *summary]), "", "## Trace", "", *_table(trace_rows(trace)), ""]
    return "\n".join(lines)


def _table(rows: Iterable[list[str]]) -> Iterator[str]:
    for position, row in enumerate(rows):
        yield f"| {' | '.join(map(_escaped, row))} |"
        if not position:
            yield "|" + "---|" * len(row)


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda mark: _ENTITIES.get(mark[0], f"\\{mark[0]}"), visible(text))
