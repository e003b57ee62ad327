"""Finds an edge list's header, and which columns hold the ends of its edges."""

from dataclasses import dataclass

from sccagents.errors import quoted, suggestion
from sccagents.graphs.formats.column_names import named_columns, words
from sccagents.graphs.formats.separators import SPACE
from sccagents.graphs.formats.table import MISSING, Row, Table, is_number
from sccagents.graphs.numbers import is_count

_TITLE_ROWS = 20
_DIRECTION_NAMES = ("directed", "type", "direction")
_INDEX_NAMES = {"id", "index", "x", "unnamed 0", "1", "edge", "edge id", "row", "no", "nr", ""}


@dataclass(frozen=True)
class Layout:
    header: Row | None
    titles: list[str]
    """The header's cells, each above its own column."""
    body: list[Row]
    """The first rows under the header."""
    tail: int
    head: int

    @property
    def direction(self) -> int | None:
        """The column in which Gephi writes Directed or Undirected."""
        titles = [title.lower() for title in self.titles]
        return next((titles.index(name) for name in _DIRECTION_NAMES if name in titles), None)


def find_layout(table: Table) -> Layout:
    rows, builder = table.sample, table.builder
    place = _header_place(table)
    header, body = (_commented_header(table), rows) if place is None else (rows[place], rows[place + 1 :])
    titles = _titles(table, header, body) if header else []
    builder.line = header.line if header else None
    if header and place and sum(len(row.cells) == len(titles) for row in rows[:place]) > 1:
        builder.warn(
            "the rows above this header were skipped as a title. If they are edges, use --no-header."
        )
    if builder.options.columns:
        tail, head = (_column(table, titles, wanted) for wanted in builder.options.columns)
        if tail == head:
            raise builder.error("--columns names one column twice. Name two, as in --columns 1,2.")
    elif named := named_columns(titles):
        tail, head = named.tail, named.head
    else:
        tail = _first_column(table, titles, body)
        head = tail + 1
    return Layout(header, titles, body, tail, head)


def _header_place(table: Table) -> int | None:
    rows, options = table.sample, table.builder.options
    if options.header is False or not rows:
        return None
    if _commented_header(table) and not any(named_columns(row.cells) for row in rows[:_TITLE_ROWS]):
        return None
    if wanted := {name.strip().lower() for name in options.columns or () if not _is_column_number(name)}:
        overlaps = [len(wanted & {cell.lower() for cell in row.cells}) for row in rows[:_TITLE_ROWS]]
        if max(overlaps):
            return overlaps.index(max(overlaps))
    for place in range(min(len(rows), _TITLE_ROWS)):
        if _is_named_header(table, place):
            return place
    first = next((place for place, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)
    if _has_index_corner(rows[first], rows[first + 1 :]):
        return first
    above_numbers = _text_above_numbers(rows)
    if above_numbers is None and _is_title_above_numbers(rows):
        return 0
    return first if above_numbers is None and (options.header or wanted) else above_numbers


def _commented_header(table: Table) -> Row | None:
    """numpy, SNAP and STRING write their header as the last comment above the rows."""
    rows, options = table.sample, table.builder.options
    if not rows or options.header is False:
        return None
    above = table.text[max(table.start, rows[0].start - 4096) : rows[0].start]
    comment = above.rstrip().rpartition("\n")[2].lstrip()
    cells = table.split(comment.lstrip("#%"))
    # A sentence may be as long as the rows are wide, but "from Oslo to Rome" names no column between them.
    if table.separator == SPACE and {"from", "to"} <= {cell.lower() for cell in cells}:
        lower = [cell.lower() for cell in cells]
        if abs(lower.index("from") - lower.index("to")) > 1:
            return None
    wanted = set(options.columns or ())
    known = named_columns(cells) or (wanted and wanted <= set(cells) and not any(map(is_count, wanted)))
    if not known or len(cells) != max(len(row.cells) for row in rows):
        return None
    line = rows[0].line - above.count("\n", len(above.rstrip()))
    return Row(line, rows[0].start, rows[0].start, cells)


def _is_named_header(table: Table, place: int) -> bool:
    rows = table.sample
    cells, below = rows[place].cells, rows[place + 1 :]
    if not (named := named_columns(cells)):
        return False
    if table.separator == SPACE and below and len(cells) > max(2, *(len(row.cells) for row in below)):
        return False  # A title such as "Flights from Oslo to Rome".
    if table.builder.options.header or (named.plain and place == 0):
        return True
    others = [row.cells for row in rows if row.cells != cells]
    names = {cell for row in others for cell in row}
    if names & {cells[named.tail], cells[named.head]}:
        if place == 0:
            _warn_of_header(table, rows[0])
        return False
    nodes_below = {cell for row in below for cell in row.cells[:2]}
    if any(len(row.cells) > 1 and row.cells[0] and row.cells[0] in nodes_below for row in rows[:place]):
        return False
    # "node1 node2" above "node3 node4" is an edge, as is "start end" alone or among edges.
    shared = set(words(cells[named.tail])) | set(words(cells[named.head]))
    alike = any(word in shared and not word.isdigit() for name in nodes_below for word in words(name)[:1])
    among_edges = any(len(row.cells) == len(cells) for row in rows[:place])
    return named.plain or (bool(below) and not alike and not among_edges)


def _warn_of_header(table: Table, row: Row) -> None:
    table.builder.line = row.line
    table.builder.warn("this row was read as an edge. If it is a header, use --header.", "header")


def _has_index_corner(row: Row, below: list[Row]) -> bool:
    """pandas and R leave the cell above their row numbers empty."""
    return len(row.cells) > 2 and not row.cells[0] and bool(below) and all(other.cells[0] for other in below)


def _text_above_numbers(rows: list[Row]) -> int | None:
    place = next((place for place, row in enumerate(rows) if any(map(is_number, row.cells[:200]))), 0) - 1
    # A title may hold a number, such as a year, and a header stands below it.
    if place < 0 and len(rows) > 2 and len(rows[0].cells) != len(rows[1].cells) == len(rows[2].cells):
        return None if _text_above_numbers(rows[1:4]) != 0 or _text_above_numbers(rows[1:]) != 0 else 1
    if not 0 <= place < _TITLE_ROWS or len(cells := rows[place].cells) < 2:
        return None
    below = [row.cells for row in rows[place + 1 :] if len(row.cells) > 1]
    if any(len(row.cells) == len(cells) for row in rows[:place]):
        return None
    if {cell for row in below for cell in row[:2]} & set(filter(None, cells[:2])):
        return None
    for column, title in enumerate(cells[:200]):
        values = [row[column] for row in below if column < len(row) and row[column].lower() not in MISSING]
        if title.lower() not in MISSING and values and all(map(is_number, values)):
            return place
    return None


def _is_title_above_numbers(rows: list[Row]) -> bool:
    """A title such as "Road network 2024" holds a number, but not where the nodes are."""
    return (
        len(rows) > 2
        and len(rows[0].cells) > 2
        and not any(not cell or is_number(cell) for cell in rows[0].cells[:2])
        and all(is_number(cell) for row in rows[1:] for cell in row.cells[:2])
    )


def _titles(table: Table, header: Row, body: list[Row]) -> list[str]:
    if body and all(len(row.cells) == len(header.cells) + 1 for row in body):
        # R's write.table quotes its row names, and gives their column no cell in the header.
        labels = {row.cells[0] for row in body if table.text[row.start] == '"' and is_count(row.cells[0])}
        # Printed tables leave a gap above their row numbers, and names after them cannot be weights.
        gap = table.text[header.start] == " " and table.text[body[0].start] != " "
        plain = len(body) > 1 and (gap or not any(is_number(row.cells[1]) for row in body))
        if len(labels) == len(body) or (plain and _counts_rows(body)):
            return ["", *header.cells]
        if _counts_rows(body) and not table.builder.options.columns:
            table.builder.line = header.line
            table.builder.warn("the first column may only number the rows. If so, use --columns 2,3.")
    return header.cells


def _counts_rows(body: list[Row]) -> bool:
    numbers = [row.cells[0] for row in body]
    return any(numbers == [str(first + step) for step in range(len(body))] for first in (0, 1))


def _is_column_number(name: str) -> bool:
    return is_count(name.strip()) and int(name) > 0


def _column(table: Table, titles: list[str], wanted: str) -> int:
    if _is_column_number(wanted):
        width = max((len(row.cells) for row in table.sample), default=0)
        if int(wanted) > width > 0:
            raise table.builder.error(f"there is no column {int(wanted)}. Use numbers from 1 to {width}.")
        return int(wanted) - 1
    for spellings, name in ((titles, wanted), ([title.lower() for title in titles], wanted.strip().lower())):
        if name in spellings:
            return spellings.index(name)
    advice = suggestion(wanted, titles) if titles else "With no header, give numbers, as in --columns 1,2."
    raise table.builder.error(f"there is no column {quoted(wanted)}. {advice}")


def _first_column(table: Table, titles: list[str], body: list[Row]) -> int:
    """With no names to go by, the ends are the first two columns after any margin and any row numbers."""
    builder = table.builder
    first = min((next(column for column, cell in enumerate(row.cells) if cell) for row in body), default=0)
    top = titles or (body[0].cells if body and builder.options.header is None else [])
    if [cell.lower() for cell in top[:2]] == ["id", "label"]:
        raise builder.error(
            "this is a table of nodes, with no Source and Target columns. Export the table of edges, "
            "or name the two columns with --columns."
        )
    if len(titles) > first + 2:
        numbered = " ".join(words(titles[0])) in _INDEX_NAMES and _counts_rows(body)
        first += not first and (numbered or not titles[0])
        if len(titles) > first + 2:
            builder.warn(
                f"the edges were read from {quoted(titles[first])} to {quoted(titles[first + 1])}. "
                "If that is wrong, use --columns FROM,TO, or --no-header if this row is an edge."
            )
    elif not titles and len(body) > 1 and _counts_rows(body) and all(row.cells[2:] for row in body):
        seconds, thirds = ({row.cells[column] for row in body} for column in (1, 2))
        if not all(map(is_number, seconds)) or (len(body) > 4 and len(seconds & thirds) > 2):
            builder.warn("the first column may only number the rows. If so, use --columns 2,3.")
    return first
