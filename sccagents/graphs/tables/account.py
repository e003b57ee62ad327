"""A way to read a table, and its account of what it leaves unexplained.

Costs share one scale. Under 1 is unusual but common enough, 2 is hard to believe, and 4 is as good as wrong.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, takewhile
from typing import NamedTuple

from sccagents.errors import quoted
from sccagents.graphs.numbers import is_number
from sccagents.graphs.tables.cells import ARROW, SEPARATORS, SPACE, Row, Table, pattern

SILENCE = "If not, --format edgelist silences this."

_ODD_NAME = re.compile(r"^(?=.*?(?:[,;|(){}\[\]]|\.0$|e\+0)|(?:NA|NaN|nan|#N/A|<NA>|//)$).*", re.MULTILINE)
_MARKED = re.compile(r"^[#%]|\s+#.*")
_PROSE = re.compile(r"#(?:[a-z]+|\s*)(?:\s|$)")
# pandas writes whole numbers as 2.0 in a column that has a gap, and R writes 100000 as 1e+05.
_FLOAT = re.compile(r"\d{1,18}\.0|\de\+0\d")


class Leftover(NamedTuple):
    cost: float
    told: str = ""
    """The warning, if this way is taken all the same."""
    line: int | None = None
    fatal: bool = False


class Way(ABC):
    """One way to read a table. Its account is of the sample alone."""

    table: Table
    body: list[Row]
    """The rows of the sample that hold the graph."""
    header: Row | None

    @property
    @abstractmethod
    def choices(self) -> dict[str, tuple[str, str]]:
        """For each thing that this way settles: what it takes to be so, and how a user says that."""

    @property
    @abstractmethod
    def pairs(self) -> list[tuple[str, str]]:
        """The sample's edges."""

    @abstractmethod
    def account(self) -> Iterator[Leftover]:
        """What is cheap to find comes first, since a way is dropped as soon as it has lost."""

    @abstractmethod
    def read(self) -> None:
        """Gives the whole table to the builder."""

    @cached_property
    def names(self) -> set[str]:
        return set(chain.from_iterable(self.pairs))


def share(flags: Sequence[object]) -> float:
    return sum(map(bool, flags)) / max(len(flags), 1)


def counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def of_splitting(way: Way, columns: slice | tuple[int, int]) -> Iterator[Leftover]:
    """What the separator, the quotes and the comments leave over, where these columns hold the names."""
    table, body = way.table, way.body
    ends = [
        row.cells[columns] if isinstance(columns, slice) else list(map(row.cell, columns)) for row in body
    ]
    yield Leftover(any(row.broken for row in body) + 0.1 * table.grouped)
    higher = [*takewhile(table.separator.__ne__, SEPARATORS)] if table.separator in SEPARATORS else []
    sampled = "".join(table.text[row.start : row.end] for row in body)
    for mark in SEPARATORS.keys() - {table.separator}:
        # A list in a name is written with a space after each comma, and a second separator is not.
        found = re.compile(pattern(mark) if mark in higher else rf"{pattern(mark)}(?! )").search
        if mark != SPACE and found(sampled):
            searched = [row.cells for row in body] if table.separator == SPACE else ends
            held = [
                any(
                    found(cell) and cell not in row.quoted and (cell[-1] == "," or not is_number(cell))
                    for cell in cells
                )
                for row, cells in zip(body, searched, strict=True)
            ]
            yield Leftover(share(held) * (4 if mark in higher else 0.8))
    if table.separator == SPACE:
        yield from of_tabs(table, body)
    elif table.separator != ARROW:
        numbers = [any(" " in name and all(map(is_number, name.split())) for name in names) for names in ends]
        yield Leftover(3 * share(numbers))
    yield from _of_marked_names(way) if table.literal else _of_comments(way)
    yield from (Leftover(leftover.cost) for leftover in of_names(way.names))


def of_tabs(table: Table, body: list[Row]) -> Iterator[Leftover]:
    rows = [row for row in body if len(row.cells) > 1]
    tabbed = ["\t" in table.text[row.start : row.end].strip() for row in rows]
    spaces = any(" " in table.text[row.start : row.end].strip() for row in rows)
    if any(tabbed) and not (spaces and all(is_number(cell) for row in rows for cell in row.cells)):
        mixed = (
            "some rows hold tabs and others spaces, and both were taken as separators. "
            "If a name holds a space, put it in quotes."
        )
        yield Leftover(2 * share(tabbed), "" if all(tabbed) else mixed)


def _of_comments(way: Way) -> Iterator[Leftover]:
    """Spreadsheets do not quote a name such as #news or Gate #A, which then passes for a comment."""
    table, names, spaced = way.table, way.names, way.table.separator == SPACE
    top = way.header or next(iter(way.body), None)
    for row in table.comments:
        cells = table.literally.split(row.rest) if re.match(r"[#%][^\s#%]", row.rest) else []
        if len(cells) > 1 and not (way.header and row.line == way.header.line):
            linked = cells[0] in names or cells[1] in names or cells[1][0] == cells[0][0]
            if linked or (not spaced and top and row.start > top.start):
                struck_out = cells[0][1:] in names and cells[0] not in names
                told = "this line was skipped as a comment. If it is an edge, put its first name in quotes."
                yield Leftover(
                    0 if struck_out else 1.5, "" if spaced and struck_out else told, row.line or None
                )
    whole = {cell for row in way.body for cell in row.cells[: -1 if row.rest[:1] == "#" else None]}
    width = max((row.width for row in way.body), default=0)
    for row in way.body:
        if row.rest[:1] == "#":
            if row.width < max(width, 2):
                yield Leftover(1.5 * (row.rest[:2] != "# " if spaced else table.separator in row.rest))
            elif not spaced and row.cells[-1] in names - whole - {*row.quoted}:
                yield Leftover(0.2 if _PROSE.match(row.rest) else 1 if way.header else 0.5)


def _of_marked_names(way: Way) -> Iterator[Leftover]:
    """A mark is part of a name if the name also stands where no comment could."""
    spaced = way.table.separator == SPACE
    heads, tails = {head for _, head in way.pairs}, {tail for tail, _ in way.pairs}
    costs, told = [0.0], ""
    for name in sorted(way.names):
        if (bare := _MARKED.sub("", name)) != name:
            proven = name in heads and (name in tails or not spaced) if name[0] in "#%" else name in tails
            costs.append(
                0 if proven else 2 if bare in way.names else 1.2 if spaced or _PROSE.search(name, 1) else 0.4
            )
            if name[0] in "#%" and not proven and not any(head[0] == name[0] for head in heads):
                told = f"{quoted(name)} was read as a node. If its line is a comment, add a space."
    width = max((len(row.cells) for row in way.body), default=0)
    above = [
        *takewhile(lambda row: row not in way.body[:1], way.table.sample),
        *(row for row in way.body if len(row.cells) < min(width, 2) and row.cells[0] not in heads),
    ]
    yield Leftover(
        max(costs) + (0 if way.header else 0.2) + 2 * any(row.cells[0][:1] in ("#", "%") for row in above),
        told,
    )


def of_names(names: Collection[str]) -> Iterator[Leftover]:
    """Names stay as typed, but some show that the program which wrote them meant something else."""
    told: dict[str, Leftover] = {}
    joined = "\n".join(names)
    for name in (
        () if joined.replace("\n", "").isalnum() and "N" not in joined.upper() else _ODD_NAME.findall(joined)
    ):
        if found := _odd_name(name, names):
            told.setdefault(found[1], Leftover(found[0], f"{quoted(name)} {found[1]}"))
    return iter(told.values())


def _odd_name(name: str, names: Collection[str]) -> tuple[float, str] | None:
    if name == "//":
        return 0, "was read as a node. Begin a comment with # instead."
    if name.upper() in ("NA", "NAN", "#N/A", "<NA>"):
        return 0, f"was read as a node. If it marks a missing value, leave those cells empty. {SILENCE}"
    if _FLOAT.fullmatch(name) and f"{float(name):.0f}" in names:
        return (
            0,
            f'and "{float(name):.0f}" were read as two nodes. If they are one, save both as whole numbers.',
        )
    if any(name.count(opening) != name.count(closing) for opening, closing in ("()", "[]", "{}")):
        return 2, f"has a bracket with no partner. If the name was cut, put quotes around it. {SILENCE}"
    if name.endswith((",", ";")):
        return 1, "ends in a separator. Use one kind of separator throughout."
    parts = [part.strip(" '\"[]{}") for part in re.split("[,;|]", name)]
    if not name.startswith("(") and name not in parts and (len(parts) > 1 or name[:2] in ("['", '["')):
        known = share([part in names for part in parts])
        if known == 1 or (known and ", " not in name):
            return 0.5, f"was read as one node. If it lists several, give each edge its own row. {SILENCE}"
    return None
