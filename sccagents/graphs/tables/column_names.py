"""The names that headers give to the two ends of an edge, and to its weight."""

import re
from functools import lru_cache
from typing import NamedTuple

from sccagents.graphs.numbers import is_count

_PLAIN = [
    ("source src", "target tgt trg dst dest destination"),
    ("from", "to"),
]
_OTHERS = [
    ("pre presynaptic", "post postsynaptic"),
    ("origin orig", "destination dest target"),
    ("source", "sink cible"),
    ("sender", "receiver recipient"),
    ("parent", "child"),
    ("predecessor", "successor"),
    ("citing", "cited"),
    ("follower", "followee followed following"),
    ("caller", "callee"),
    ("regulator tf", "target"),
    ("ego", "alter"),
    ("subject", "object"),
    ("von quelle", "nach zu ziel"),
    ("origen origem", "destino"),
    ("sources", "targets destinations"),
    ("node vertex", "neighbor neighbour"),
    ("start", "end"),
    ("tail head", "head tail"),
    ("1 a", "2 b"),
]
_PAIRS = [(set(tails.split()), set(heads.split())) for tails, heads in _PLAIN + _OTHERS]
_FILLERS = {"node", "vertex", "id", "name", "label"}
_NUMBERED = _FILLERS | {"gene", "protein", "user", "person", "actor", "author", "column", "col", "var"}
_NOT_NODES = {"date", "time", "year", "day", "timestamp", "type", "lat", "lon", "lng", "x", "y", "port"}
_WEIGHTS = ("weight", "weights", "wt", "w", "cost", "length", "distance", "dist", "km", "value")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")

_GLUED = re.compile(r"(source|src|target|dst|dest|from|to)(node|vertex|id|name)(id)?")


class Named(NamedTuple):
    tail: int
    head: int
    plain: bool
    """Whether the names are ones like source and target, which hardly ever name nodes."""


def words(cell: str) -> list[str]:
    """FromNodeId, from_node_id and "From node ID" all give from, node, id."""
    if glued := _GLUED.fullmatch(cell[:80].lower()):
        return list(filter(None, glued.groups()))
    return [word.lower() for word in _WORD.findall(cell[:80])]


def named_columns(cells: list[str]) -> Named | None:
    """The two columns whose names are a known pair, alike in their other words."""
    return _named_columns(tuple(cell[:80] for cell in cells[:200]))


@lru_cache(256)
def _named_columns(cells: tuple[str, ...]) -> Named | None:
    split = [words(cell) for cell in cells]
    found = []
    for rank, (tail_words, head_words) in enumerate(_PAIRS):
        tails, heads = _by_other_words(split, tail_words), _by_other_words(split, head_words)
        for others in tails.keys() & heads.keys():
            tail = tails[others][0]
            head = next((column for column in heads[others] if column != tail), None)
            if head is not None and split[tail] != split[head] and _fits(tail_words, others, cells, tail):
                found.append((not set(others) <= _FILLERS, rank, tail, head))
    if not found:
        return _unlike_pair(split)
    loose, rank, tail, head = min(found)
    return Named(tail, head, not loose and rank < len(_PLAIN))


def _unlike_pair(split: list[list[str]]) -> Named | None:
    """A pair such as "Source ID" and "Target", which differ in words that say nothing."""
    cores = [" ".join(word for word in cell if word not in _FILLERS) for cell in split]
    for sides in _PAIRS[: len(_PLAIN)]:
        tails, heads = ([column for column, core in enumerate(cores) if core in side] for side in sides)
        if len(tails) == len(heads) == 1:
            return Named(tails[0], heads[0], plain=False)
    return None


def _by_other_words(split: list[list[str]], keys: set[str]) -> dict[tuple[str, ...], list[int]]:
    columns: dict[tuple[str, ...], list[int]] = {}
    for column, cell in enumerate(split):
        if sum(word in keys for word in cell) == 1:
            columns.setdefault(tuple(word for word in cell if word not in keys), []).append(column)
    return columns


def _fits(keys: set[str], others: tuple[str, ...], cells: tuple[str, ...], tail: int) -> bool:
    if "1" in keys:
        # R calls unnamed columns V1 and V2, or X1 and X2.
        return cells[tail].strip("_ ") in ("V1", "X1") or (bool(others) and set(others) <= _NUMBERED)
    if len(others) > 2 or any(word.isdigit() or word in _NOT_NODES for word in others):
        return False
    # Bare start and end, after the first columns, are the times of a dynamic network. Neo4j writes _start.
    return "start" not in keys or bool(others) or tail < 2 or cells[tail].startswith("_")


def weight_column(titles: list[str]) -> int | None:
    """The first of the names for a weight that a title has, with or without a unit or the word edge."""
    names = [next((word for word in words(title) if word != "edge"), "") for title in titles]
    return next((names.index(name) for name in _WEIGHTS if name in names), None)


def column_called(wanted: str, titles: list[str]) -> int:
    """The column that a user names by its title or its number from 1, or -1."""
    if is_count(wanted.strip()) and int(wanted):
        return int(wanted) - 1
    for spellings, name in ((titles, wanted), ([title.lower() for title in titles], wanted.strip().lower())):
        if name in spellings:
            return spellings.index(name)
    return -1
