"""This module holds the penalties that several kinds of interpretation share.

They concern separators, quotes, comments and suspicious names. `Penalty.cost` explains the scale.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

from sccagents.errors import quoted
from sccagents.graphs.numbers import is_number
from sccagents.graphs.tables.cells import ARROW, SEPARATORS, SPACE, Row, TextTable, separator_pattern
from sccagents.graphs.tables.interpretation import Interpretation, Penalty

HOW_TO_SILENCE = "If not, --format edgelist silences this."
"""A warning that ends in this sentence is not shown when the user has named the format."""
ANY_SEPARATOR = re.compile(r"[\s,;|]")
TIGHT_COMMENT_LINE = re.compile(r"[#%][^\s#%]")
"""The start of a line such as "#news a", which is either a comment or a row whose first name has a mark."""

# This is a quick filter. It finds each line of a list of names that `_name_penalty` could object to.
_SUSPICIOUS_NAME = re.compile(
    r"^(?=.*?(?:[,;|(){}\[\]]|\.0$|e\+0)|(?:NA|NaN|nan|#N/A|<NA>|//)$).*", re.MULTILINE
)
# This matches the part of a name that could belong to a comment instead.
_COMMENT_PART = re.compile(r"^[#%]|\s+#.*")
# A # before a lower-case word or a space is more likely a comment than part of a name such as "Gate #A".
_PROSE_COMMENT = re.compile(r"#(?:[a-z]+|\s*)(?:\s|$)")
# pandas writes whole numbers as 2.0 in a column that has a gap, and R writes 100000 as 1e+05.
_WHOLE_FLOAT = re.compile(r"\d{1,18}\.0|\de\+0\d")


def fraction(flags: Sequence[object]) -> float:
    """Return the fraction of the flags that are true, or 0 if there are none."""
    return sum(map(bool, flags)) / max(len(flags), 1)


def counts_up(cells: Sequence[str]) -> bool:
    """Say whether the cells are 0, 1, 2 and so on, or 1, 2, 3 and so on."""
    numbers = [str(number) for number in range(len(cells) + 1)]
    return list(cells) in (numbers[:-1], numbers[1:])


def is_unsplit(row: Row) -> bool:
    """Say whether the row is a single cell that another separator would have split."""
    return len(row.cells) == 1 and ANY_SEPARATOR.search(row.cells[0]) is not None


def splitting_penalties(interpretation: Interpretation, names_by_row: list[list[str]]) -> Iterator[Penalty]:
    """Penalise signs that the text was split wrongly. `names_by_row` holds the names in each body row."""
    table = interpretation.table
    body = interpretation.body
    has_open_quote = any(row.has_open_quote for row in body)
    yield Penalty(1 * has_open_quote + 0.1 * table.tuple_names)
    yield from _other_separator_penalties(table, body, names_by_row)
    if table.separator == SPACE:
        yield from tab_penalties(table, body)
    elif table.separator != ARROW:
        yield Penalty(3 * fraction([any(map(_is_list_of_numbers, names)) for names in names_by_row]))
    if table.marks_in_names:
        yield _marked_name_penalty(interpretation)
    else:
        yield from _comment_line_penalties(interpretation)
        yield from _trailing_comment_penalties(interpretation)
    # The warnings about names are left out here. They are given later, for the names of the whole file.
    for penalty in name_penalties(interpretation.names):
        yield Penalty(penalty.cost)


def _is_list_of_numbers(name: str) -> bool:
    return " " in name and all(map(is_number, name.split()))


def _other_separator_penalties(
    table: TextTable, body: list[Row], names_by_row: list[list[str]]
) -> Iterator[Penalty]:
    """Penalise names that hold another separator, above all one that is rarer in names than the table's."""
    ranking = list(SEPARATORS)
    rarer = ranking[: ranking.index(table.separator)] if table.separator in ranking else []
    body_text = "".join(map(table.text_of, body))
    cells_by_row = [row.cells for row in body] if table.separator == SPACE else names_by_row
    for separator in SEPARATORS:
        if separator in (table.separator, SPACE):
            continue
        pattern = separator_pattern(separator)
        # A comma inside a name is followed by a space. A comma that separates cells usually is not.
        other = re.compile(pattern if separator in rarer else rf"{pattern}(?! )")
        if other.search(body_text):
            affected = [_holds(other, cells, row) for row, cells in zip(body, cells_by_row, strict=True)]
            yield Penalty(fraction(affected) * (4 if separator in rarer else 0.8))


def _holds(separator: re.Pattern[str], cells: list[str], row: Row) -> bool:
    """Say whether one of these cells holds the separator, outside quotes and not as a decimal comma."""
    return any(
        separator.search(cell) and cell not in row.quoted and (cell.endswith(",") or not is_number(cell))
        for cell in cells
    )


def tab_penalties(table: TextTable, body: list[Row]) -> Iterator[Penalty]:
    """Penalise splitting at spaces when the rows hold tabs. Only tables of numbers often mix the two."""
    rows = [row for row in body if len(row.cells) > 1]
    lines = [table.text_of(row).strip() for row in rows]
    has_tab = ["\t" in line for line in lines]
    if not any(has_tab):
        return
    if any(" " in line for line in lines) and all(all(map(is_number, row.cells)) for row in rows):
        return
    message = (
        "some rows hold tabs and others spaces, and both were taken as separators. "
        "If a name holds a space, put it in quotes."
    )
    yield Penalty(2 * fraction(has_tab), "" if all(has_tab) else message)


def _comment_line_penalties(interpretation: Interpretation) -> Iterator[Penalty]:
    """Penalise skipping a line that may be an edge. Spreadsheets do not quote a name such as #news."""
    table = interpretation.table
    names = interpretation.names
    header = interpretation.header
    by_spaces = table.separator == SPACE
    first_row = header or next(iter(interpretation.body), None)
    for row in table.comments:
        if not TIGHT_COMMENT_LINE.match(row.trailer) or (header and row.line == header.line):
            continue
        cells = table.with_marks_in_names.split_line(row.trailer)
        if len(cells) < 2:
            continue
        tail, head = cells[:2]
        fits_graph = tail in names or head in names or head[0] == tail[0]
        is_among_rows = not by_spaces and first_row and row.start > first_row.start
        if fits_graph or is_among_rows:
            commented_out = tail[1:] in names and tail not in names
            message = "this line was skipped as a comment. If it is an edge, put its first name in quotes."
            cost = 0 if commented_out else 1.5
            yield Penalty(cost, "" if by_spaces and commented_out else message, row.line or None)


def _trailing_comment_penalties(interpretation: Interpretation) -> Iterator[Penalty]:
    """Penalise cutting a comment from the end of a row, if it may be part of a name such as "Gate #A"."""
    table = interpretation.table
    body = interpretation.body
    by_spaces = table.separator == SPACE
    uncut_cells: set[str] = set()
    for row in body:
        uncut_cells.update(row.cells[:-1] if row.trailer.startswith("#") else row.cells)
    seen_only_cut = interpretation.names - uncut_cells
    width = max((row.width for row in body), default=0)
    for row in body:
        if not row.trailer.startswith("#"):
            continue
        if row.width < max(width, 2):
            # The row is short, so the comment may have taken its last cells.
            looks_like_cells = row.trailer[:2] != "# " if by_spaces else table.separator in row.trailer
            yield Penalty(1.5 * looks_like_cells)
        elif not by_spaces and row.cells[-1] in seen_only_cut and row.cells[-1] not in row.quoted:
            if _PROSE_COMMENT.match(row.trailer):
                yield Penalty(0.2)
            else:
                yield Penalty(1 if interpretation.header else 0.5)


def _marked_name_penalty(interpretation: Interpretation) -> Penalty:
    """Penalise taking # or % as part of a name, unless the name also stands where no comment could."""
    by_spaces = interpretation.table.separator == SPACE
    tails = {tail for tail, _ in interpretation.edges}
    heads = {head for _, head in interpretation.edges}
    worst = 0.0
    message = ""
    for name in sorted(interpretation.names):
        unmarked = _COMMENT_PART.sub("", name)
        if unmarked == name:
            continue
        starts_with_mark = name[0] in "#%"
        proven = (name in heads and (name in tails or not by_spaces)) if starts_with_mark else name in tails
        if proven:
            continue
        if unmarked in interpretation.names:
            cost = 2.0
        elif by_spaces or _PROSE_COMMENT.search(name, 1):
            cost = 1.2
        else:
            cost = 0.4
        worst = max(worst, cost)
        if starts_with_mark and not any(head[0] == name[0] for head in heads):
            message = f"{quoted(name)} was read as a node. If its line is a comment, add a space."

    # A mark at the start of a title, a header or a lone name most likely begins a comment.
    body = interpretation.body
    width = max((len(row.cells) for row in body), default=0)
    above_body = takewhile(lambda row: row not in body[:1], interpretation.table.sample)
    lone_names = [row for row in body if len(row.cells) < min(width, 2) and row.cells[0] not in heads]
    takes_comment = any(row.cells[0].startswith(("#", "%")) for row in [*above_body, *lone_names])
    return Penalty(worst + (0 if interpretation.header else 0.2) + 2 * takes_comment, message)


def name_penalties(names: Collection[str]) -> list[Penalty]:
    """Penalise names which suggest that the file meant something else. Each problem is reported once."""
    joined = "\n".join(names)
    # Of the suspicious names, only NA and NaN consist of letters and digits alone.
    if joined.replace("\n", "").isalnum() and "N" not in joined.upper():
        return []
    by_problem: dict[str, Penalty] = {}
    for name in _SUSPICIOUS_NAME.findall(joined):
        penalty = _name_penalty(name, names)
        if penalty and penalty.message not in by_problem:
            by_problem[penalty.message] = Penalty(penalty.cost, f"{quoted(name)} {penalty.message}")
    return list(by_problem.values())


def _name_penalty(name: str, names: Collection[str]) -> Penalty | None:
    """Return the penalty for one name, if any. The caller puts the name in front of the message."""
    if name == "//":
        return Penalty(0, "was read as a node. Begin a comment with # instead.")
    if name.upper() in ("NA", "NAN", "#N/A", "<NA>"):
        advice = f"If it marks a missing value, leave those cells empty. {HOW_TO_SILENCE}"
        return Penalty(0, f"was read as a node. {advice}")
    if _WHOLE_FLOAT.fullmatch(name) and f"{float(name):.0f}" in names:
        advice = "If they are one, save both as whole numbers."
        return Penalty(0, f'and "{float(name):.0f}" were read as two nodes. {advice}')
    if any(name.count(opening) != name.count(closing) for opening, closing in ("()", "[]", "{}")):
        advice = f"If the name was cut, put quotes around it. {HOW_TO_SILENCE}"
        return Penalty(2, f"has a bracket with no partner. {advice}")
    if name.endswith((",", ";")):
        return Penalty(1, "ends in a separator. Use one kind of separator throughout.")
    if _lists_other_names(name, names):
        advice = f"If it lists several, give each edge its own row. {HOW_TO_SILENCE}"
        return Penalty(0.5, f"was read as one node. {advice}")
    return None


def _lists_other_names(name: str, names: Collection[str]) -> bool:
    """Say whether the name is a list of other nodes, such as "a;b" or "['a', 'b']"."""
    parts = [part.strip(" '\"[]{}") for part in re.split("[,;|]", name)]
    is_list = len(parts) > 1 or name[:2] in ("['", '["')
    if not is_list or name.startswith("(") or name in parts:
        return False
    is_known = [part in names for part in parts]
    # In a name such as "Dover, Kent", one part may be a node by chance.
    return all(is_known) or (any(is_known) and ", " not in name)
