"""This module writes the trace as the paper prints it, in as many LaTeX tables as the page needs."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from sccagents.errors import counted
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.export.latex_text import DEFINE_MISSING, MISSING, escaped, printable, width, wrapped
from sccagents.views.summary import changes_words
from sccagents.views.wording import clipped

# All widths are in points.
PAGE_WIDTH = 345
"""This is the width of the text in the article class."""
PAPER_COLUMN_WIDTH = 252
"""This is the width of one column of a two-column paper."""
CELL_GAP = 4
FIELD_WIDTH = 70
# A node's column is made wide enough for its cells to take so many lines, but it stays within these widths.
LINES_PER_CELL = 6
NARROWEST_WRAP = 96
WIDEST_WRAP = 230
LINES_PER_PAGE = 48
MOST_WAITING_TABLES = 12
"""LaTeX can keep only a few tables that it has not placed yet. So a page is ended after this many."""

CellLines = list[str]
"""The lines of one cell, from top to bottom."""
Block = list[list[str]]
"""The lines between two rules of a table. Each line has one piece of LaTeX for each column."""


def latex(record: Record, trace: Trace) -> str:
    """Give the tables as LaTeX that needs no package."""
    names = [printable(name) for name in trace.names]
    widths = [_column_width(trace, node, name) for node, name in enumerate(names)]
    margin = _margin_width(trace)
    tables: list[str] = []
    for nodes in _side_by_side(widths, PAGE_WIDTH - margin):
        headings = [_heading(names[node], widths[node]) for node in nodes]
        header = _block(["$k$"], [r"$\mathcal{P}$"], *headings)
        rounds = (_round_block(trace, k, nodes, widths) for k in range(len(trace)))
        is_wide = margin + sum(widths[node] + CELL_GAP for node in nodes) > PAPER_COLUMN_WIDTH
        for page in _pages(rounds, max(LINES_PER_PAGE - len(header), 4)):
            table = _table([header, *page], is_wide, _caption(record, is_first=not tables))
            if (len(tables) + 1) % MOST_WAITING_TABLES == 0:
                table += "\\clearpage\n"
            tables.append(table)
    parts = [f"% {counted(len(tables), 'table')} from sccagents, to paste or \\input. No package is needed."]
    if any(MISSING + "{" in table for table in tables):
        parts.append(DEFINE_MISSING)
    return "\n".join([*parts, *tables])


def _caption(record: Record, is_first: bool) -> str:
    """Give a table's caption. Only the first table says what it shows, and has a label."""
    report = record.report
    title = escaped(printable(clipped(report.name, 80)))
    if not is_first:
        return rf"\caption{{{title}, continued.}}"
    protocol = escaped(printable(clipped(report.protocol, 80)))
    words = (
        rf"{title}: the parameters ($\mathcal{{P}}$) of each node at each iteration ($k$) "
        rf"of the protocol \emph{{{protocol}}}"
    )
    if not record.timeline.graph.is_static:
        words += f". Changes: {escaped(printable(changes_words(record)))}"
    label = "-".join(re.findall("[a-z0-9]+", report.name.lower()))[:40] or "trace"
    return rf"\caption{{{words}.}}\label{{tab:{label}}}"


def _field_label(field: str, k: int) -> str:
    return printable(f"{field}[{k}]")


def _margin_width(trace: Trace) -> float:
    """Give the width of the two columns that hold the round and the field."""
    widest_label = max((width(_field_label(field, len(trace) - 1)) for field in trace.fields), default=8)
    return width(str(len(trace))) + min(FIELD_WIDTH, widest_label) + 2 * CELL_GAP + 1


def _column_width(trace: Trace, node: int, name: str) -> float:
    """Give the width of a node's column. True and False are set in small capitals, which are wider."""
    cells = {trace.text(k, field, node) for k in range(len(trace)) for field in trace.fields}
    cells.add(f"v{name}")
    widest = max(width(printable(cell)) + (4 if cell in ("True", "False") else 0) for cell in cells)
    return min(widest + 0.01, max(NARROWEST_WRAP, widest / LINES_PER_CELL), WIDEST_WRAP)


def _side_by_side(widths: Sequence[float], room: float) -> Iterator[list[int]]:
    """Divide the nodes into groups whose columns fit the room."""
    nodes: list[int] = []
    for node, needed in enumerate(widths):
        used = sum(widths[other] + CELL_GAP for other in nodes)
        if nodes and used + needed + CELL_GAP > room:
            yield nodes
            nodes = []
        nodes.append(node)
    yield nodes


def _heading(name: str, room: float) -> CellLines:
    """Give a node's heading. A node whose name is a number is written with a subscript, as in the paper."""
    return [f"$v_{{{name}}}$"] if re.fullmatch("[0-9]{1,12}", name) else _text_cell(name, room)


def _text_cell(text: str, room: float) -> CellLines:
    return [escaped(line) for line in wrapped(text, room)]


def _value_cell(trace: Trace, k: int, field: str, node: int, room: float) -> CellLines:
    value = trace.row(k, node).get(field)
    if isinstance(value, bool):
        return [rf"\textsc{{{value}}}"]
    return _text_cell(printable(trace.text(k, field, node)), room)


def _block(*cells: CellLines) -> Block:
    """Put cells side by side. Empty lines fill the shorter cells."""
    return [list(line) for line in zip_longest(*cells, fillvalue="")]


def _round_block(trace: Trace, k: int, nodes: list[int], widths: Sequence[float]) -> Block:
    """Give the lines of round k for some of the nodes."""
    lines: Block = []
    for field in trace.fields:
        cells = [_value_cell(trace, k, field, node, widths[node]) for node in nodes]
        lines += _block([], _text_cell(_field_label(field, k), FIELD_WIDTH), *cells)
    if not lines:
        lines = [[""] * (len(nodes) + 2)]
    # The round's number stands halfway down. If the count of lines is even, that is between two of them.
    middle_line = lines[(len(lines) - 1) // 2]
    middle_line[0] = str(k) if len(lines) % 2 else rf"\raisebox{{-.5\normalbaselineskip}}[0pt][0pt]{{{k}}}"
    return lines


def _pages(rounds: Iterable[Block], room: int) -> Iterator[list[Block]]:
    """Divide the rounds into pages of that many lines. A round is split only if it is longer than a page."""
    page: list[Block] = []
    for lines in rounds:
        for start in range(0, len(lines), room):
            block = lines[start : start + room]
            if page and sum(map(len, page)) + len(block) > room:
                yield page
                page = []
            page.append(block)
    yield page


def _table(blocks: list[Block], is_wide: bool, caption: str) -> str:
    """Give one float. A wide one spans both columns of a two-column paper."""
    environment = "table*" if is_wide else "table"
    placement = "tp" if is_wide else "htbp"
    first_line = blocks[0][0]
    columns = r"c|c|@{\hspace{\tabcolsep}\extracolsep{\fill}}" + "c" * (len(first_line) - 2)
    rows = ""
    for block in blocks:
        rows += " \\\\\n".join(" & ".join(line) for line in block) + " \\\\ \\hline\n"
    return (
        f"\\begin{{{environment}}}[{placement}]\n"
        f"\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{{CELL_GAP // 2}pt}}\n"
        f"\\begin{{tabular*}}{{\\linewidth}}{{{columns}}}\n"
        f"{rows}\\end{{tabular*}}\n{caption}\n\\end{{{environment}}}\n"
    )
