"""Signs that a table was not meant as it was read. Each names the flag that settles it."""

import re

from sccagents.errors import quoted
from sccagents.graphs.formats.header import Layout
from sccagents.graphs.formats.separators import SPACE
from sccagents.graphs.formats.table import Table, is_number

# pandas writes whole numbers as 2.0 in a column that has a gap, and R writes 100000 as 1e+05.
_FLOAT = re.compile(r"\d{1,18}\.0|\de\+0\d")


def check_ends(table: Table, layout: Layout) -> None:
    """Refuses a table whose two columns plainly hold something other than names."""
    builder = table.builder
    rows = [row for row in layout.body if len(row.cells) > max(layout.tail, layout.head)]
    if not rows or builder.options.format:
        return
    builder.line = rows[0].line
    tails, heads = ([row.cells[column] for row in rows] for column in (layout.tail, layout.head))
    if all(len(row.cells) > 2 for row in rows) and all(
        re.fullmatch(r"[-–—=>~:]+|to", head) for head in heads
    ):
        raise builder.error(
            f"{quoted(heads[0])} stands where an edge's second node should. Use --columns 1,3, "
            "with --undirected if the edges go both ways."
        )
    if all(re.fullmatch(r"[(\[{][^)\]}]*", tail) for tail in tails) and all(
        row.cells[-1].rstrip(",;").endswith((")", "]", "}")) for row in rows
    ):
        raise builder.error(
            "every row has brackets that open in one cell and close in another. Write each edge as: a b, "
            "with quotes around a name that holds a separator. To keep the brackets, use --format edgelist."
        )


def warn_of_doubts(table: Table, layout: Layout) -> None:
    builder = table.builder
    if builder.options.header is None:
        _doubt_header(table, layout)
    builder.line = None
    _doubt_names(table, layout)
    if table.separator == SPACE:
        if stray := next((name for name in builder.positions if name[-1] in ",;"), None):
            builder.warn(
                f"the name {quoted(stray)} ends in a separator. Use one kind of separator throughout."
            )
    else:
        _doubt_comments(table, layout)
    if not layout.header and not builder.options.format and not builder.options.columns:
        further = [cell for row in layout.body for cell in row.cells[layout.head + 1 : 200] if cell]
        uneven = len({len(row.cells) for row in layout.body} - {1}) > 1
        known = sum(cell in builder.positions and (uneven or not is_number(cell)) for cell in further)
        if 2 * known > len(further):
            builder.warn(
                "the columns after the second hold names of nodes, but were ignored. If each row lists a "
                "node and its neighbours, use --format adjlist. If not, --format edgelist silences this."
            )
    if table.text.startswith("# ") and not builder.options.format:
        owners = re.findall(r"^# (\S++)$", table.text[: 1 << 16], re.MULTILINE)
        if len(owners) > 1 < sum(name in builder.positions for name in owners):
            builder.warn(
                'lines such as "# a" name nodes, as in the LGL format, but were skipped as comments. '
                "If it is LGL, export the graph as GraphML. If not, --format edgelist silences this."
            )
    if "//" in builder.positions:
        builder.warn('"//" was read as a node. Begin a comment with # instead.')
    if not builder.edge_count and len(builder.positions) > 1:
        builder.warn("the file holds no edges. Write one on each line, such as: a b")


def _doubt_header(table: Table, layout: Layout) -> None:
    builder, first = table.builder, layout.header or layout.body[0]
    builder.line = first.line
    names = [
        name
        for column, name in enumerate(layout.titles or first.cells)
        if column in (layout.tail, layout.head)
    ]
    if layout.header:
        if any(name in builder.positions for name in names):
            builder.warn(
                "this row was read as a header, but it names a node. If it is an edge, use --no-header."
            )
    elif len(layout.body) > 2 and len(names) == 2 and all(name in builder.positions for name in names):
        numbers_below = all(is_number(row.cells[0]) for row in layout.body[1:])
        # Spreadsheets nearly always have a header, and pandas calls unnamed columns 0 and 1.
        likely = (
            names == ["0", "1"] and not numbers_below if is_number(names[0]) else table.separator != SPACE
        )
        likely = likely or _stands_out(names, layout)
        if likely and all(builder.mentions(builder.positions[name]) == 1 for name in names):
            builder.warn(
                "this row was read as an edge, but its two names occur nowhere else. If it is a header, use "
                "--header. If not, --no-header silences this.",
                "header",
            )


def _stands_out(names: list[str], layout: Layout) -> bool:
    """Whether the first row's names are a mathematician's, or look like a title beside the other rows'."""
    others = [cell for row in layout.body[1:] for cell in row.cells[:2]]
    return (
        names in (["u", "v"], ["i", "j"])
        or (names[0][0].isupper() and not any(name[:1].isupper() for name in others))
        or max(map(len, names)) > 2 * max(map(len, others)) + 2
    )


def _doubt_names(table: Table, layout: Layout) -> None:
    """Names stay as typed, but some show that the program which wrote them meant something else."""
    builder, names = table.builder, table.builder.positions
    for name in names:
        if (name.endswith(".0") or "e+" in name) and _FLOAT.fullmatch(name) and f"{float(name):.0f}" in names:
            builder.warn(
                f'{quoted(name)} and "{float(name):.0f}" were read as two nodes. If they are one, save '
                "both columns as whole numbers."
            )
            break
    if builder.options.format:
        return
    if missing := next((name for name in ("NA", "NaN", "nan", "#N/A", "<NA>") if name in names), None):
        builder.warn(
            f"{quoted(missing)} was read as a node. If it marks a missing value, leave those cells empty. "
            "If not, --format edgelist silences this."
        )
    rows = [row.cells for row in layout.body]
    owners = {cells[0].partition(":")[0] for cells in rows if re.search(r":\S", cells[0])}
    if len(owners) == len(rows) > 1 and not layout.header and not any(":" in "".join(c[1:]) for c in rows):
        builder.warn(
            f"{quoted(rows[0][0])} was read as one node. For a list of neighbours, put a space after each "
            "colon. If not, --format edgelist silences this."
        )


def _doubt_comments(table: Table, layout: Layout) -> None:
    """Spreadsheets do not quote a name such as #news, and its row then passes for a comment."""
    start = layout.header.end - 1 if layout.header else layout.body[0].start
    row = re.compile(rf"\n[#%]\w[^\s{re.escape(table.separator)}]*+{re.escape(table.separator)}\S")
    if found := row.search(table.text, start):
        table.builder.line = table.line_at(found.start() + 1)
        table.builder.warn(
            "this line was skipped as a comment. If it is an edge, put its first name in quotes."
        )
