"""The trace in the layout of the paper's tables, cut into as many tables as it takes to fit the page."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from sccagents.errors import counted
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.export.latex_text import DEFINE_MISSING, MISSING, escaped, printable, width, wrapped
from sccagents.views.summary import changes_words
from sccagents.views.wording import clipped

# In points: the text of the article class, one column of a two-column paper, and the gap between cells.
PAGE_WIDTH, COLUMN_WIDTH, GAP = 345, 252, 4
LINES_A_PAGE = 48
NARROWEST_WRAP, WIDEST_WRAP, LINES_A_CELL = 96, 230, 6
FIELD_WIDTH = 70
FLOATS_A_FLUSH = 12
"""LaTeX can hold only so many tables that it has not placed yet."""

Line = list[str]


def latex(record: Record, trace: Trace) -> str:
    nodes = range(len(trace.names))
    names = [printable(name) for name in trace.names]
    labels = [[printable(f"{field}[{k}]") for field in trace.fields] for k in range(len(trace))]
    margin = width(str(len(trace))) + min(FIELD_WIDTH, max(map(width, labels[-1]), default=8)) + 2 * GAP + 1
    widths = [_column_width(trace, node, names[node]) for node in nodes]
    groups = list(_side_by_side(widths, PAGE_WIDTH - margin))
    title = escaped(printable(clipped(record.report.name, 80)))
    caption = (
        rf"{title}: the parameters ($\mathcal{{P}}$) of each node at each iteration ($k$) "
        rf"of the protocol \emph{{{escaped(printable(clipped(record.report.protocol, 80)))}}}"
    )
    if not record.timeline.graph.is_static:
        caption += f". Changes: {escaped(printable(changes_words(record)))}"
    tables: list[str] = []
    for group in groups:
        header = _lines(["$k$"], [r"$\mathcal{P}$"], *(_heading(names[node], widths[node]) for node in group))
        rounds = (_round(trace, k, labels[k], group, widths) for k in range(len(trace)))
        wide = margin + sum(widths[node] + GAP for node in group) > COLUMN_WIDTH
        for page in _pages(rounds, max(LINES_A_PAGE - len(header), 4)):
            ending = f"{title}, continued" if tables else caption
            label = "" if tables else rf"\label{{tab:{_slug(record.report.name)}}}"
            flush = "" if (len(tables) + 1) % FLOATS_A_FLUSH else "\\clearpage\n"
            tables.append(_table([header, *page], wide, rf"\caption{{{ending}.}}{label}") + flush)
    body = "\n".join(tables)
    opening = f"% {counted(len(tables), 'table')} from sccagents, to paste or \\input. No package is needed."
    return "\n".join([opening, *([DEFINE_MISSING] if MISSING + "{" in body else []), body])


def _slug(name: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", name.lower()))[:40] or "trace"


def _column_width(trace: Trace, node: int, name: str) -> float:
    cells = {trace.text(k, field, node) for k in range(len(trace)) for field in trace.fields}
    widest = max(width(printable(cell)) + 4 * (cell in ("True", "False")) for cell in {f"v{name}", *cells})
    return min(widest + 0.01, max(NARROWEST_WRAP, widest / LINES_A_CELL), WIDEST_WRAP)


def _side_by_side(widths: Sequence[float], room: float) -> Iterator[list[int]]:
    group: list[int] = []
    for node, needed in enumerate(widths):
        if group and sum(widths[other] + GAP for other in group) + needed + GAP > room:
            yield group
            group = []
        group.append(node)
    yield group


def _heading(name: str, room: float) -> list[str]:
    return [f"$v_{{{name}}}$"] if re.fullmatch("[0-9]{1,12}", name) else _cell(name, room)


def _cell(text: str, room: float) -> list[str]:
    return [escaped(line) for line in wrapped(text, room)]


def _lines(*cells: list[str]) -> list[Line]:
    return [list(line) for line in zip_longest(*cells, fillvalue="")]


def _round(trace: Trace, k: int, labels: list[str], group: list[int], widths: Sequence[float]) -> list[Line]:
    lines: list[Line] = []
    for field, label in zip(trace.fields, labels, strict=True):
        cells = [
            [rf"\textsc{{{value}}}"]
            if isinstance(value := trace.row(k, node).get(field), bool)
            else _cell(printable(trace.text(k, field, node)), widths[node])
            for node in group
        ]
        lines += _lines([], _cell(label, FIELD_WIDTH), *cells)
    lines = lines or [[""] * (len(group) + 2)]
    # The round's number stands halfway down its lines, which for an even count is between two.
    lowered = rf"\raisebox{{-.5\normalbaselineskip}}[0pt][0pt]{{{k}}}"
    lines[(len(lines) - 1) // 2][0] = str(k) if len(lines) % 2 else lowered
    return lines


def _pages(rounds: Iterator[list[Line]], room: int) -> Iterator[list[list[Line]]]:
    """A round is split only if it is longer than a page."""
    page: list[list[Line]] = []
    for lines in rounds:
        for start in range(0, len(lines), room):
            block = lines[start : start + room]
            if page and sum(map(len, page)) + len(block) > room:
                yield page
                page = []
            page.append(block)
    yield page


def _table(blocks: list[list[Line]], wide: bool, caption: str) -> str:
    kind = "table*" if wide else "table"
    columns = "c" * (len(blocks[0][0]) - 2)
    rows = "".join(" \\\\\n".join(map(" & ".join, block)) + " \\\\ \\hline\n" for block in blocks)
    return (
        f"\\begin{{{kind}}}[{'tp' if wide else 'htbp'}]\n"
        f"\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{{GAP // 2}pt}}\n"
        f"\\begin{{tabular*}}{{\\linewidth}}{{c|c|@{{\\hspace{{\\tabcolsep}}\\extracolsep{{\\fill}}}}{columns}}}\n"
        f"{rows}\\end{{tabular*}}\n{caption}\n\\end{{{kind}}}\n"
    )
