"""This module recognises the names that headers give to the two ends of an edge, and to its weight."""

import re
from functools import lru_cache
from typing import NamedTuple

from sccagents.graphs.numbers import is_count
from sccagents.graphs.tables.cells import MAX_COLUMNS

NO_COLUMN = -1

# Each entry lists words for the tail's column, and the words for the head's column that go with them.
# Earlier entries are preferred. The standard words hardly ever name nodes, but the others may.
_STANDARD_PAIRS = [
    ("source src", "target tgt trg dst dest destination"),
    ("from", "to"),
]
_OTHER_PAIRS = [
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
# These words add nothing to a column's name: "source node id" means the same as "source".
_FILLERS = {"node", "vertex", "id", "name", "label"}
# A pair such as "gene 1" and "gene 2" names the ends only with one of these nouns.
_NUMBERED_NOUNS = _FILLERS | {"gene", "protein", "user", "person", "actor", "author", "column", "col", "var"}
# With one of these words, a pair such as "from date" and "to date" does not name the ends.
_NOT_NODES = {"date", "time", "year", "day", "timestamp", "type", "lat", "lon", "lng", "x", "y", "port"}
_WEIGHT_NAMES = ("weight", "weights", "wt", "w", "cost", "length", "distance", "dist", "km", "value")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
# This matches words that are written together in one letter case, such as sourceid.
_JOINED_WORDS = re.compile(r"(source|src|target|dst|dest|from|to)(node|vertex|id|name)(id)?")


class EndColumns(NamedTuple):
    """The two columns that a header names as the tail and the head of each edge."""

    tail: int
    head: int
    standard: bool
    """Whether the names are standard ones such as source and target, which hardly ever name nodes."""


class _Match(NamedTuple):
    """Two columns that fit a known pair of words. The best match sorts first."""

    has_extra_words: bool
    rank: int
    tail: int
    head: int


def split_words(cell: str) -> list[str]:
    """Split a column's name into lower-case words. FromNodeId and from_node_id both give from, node, id."""
    joined = _JOINED_WORDS.fullmatch(cell[:80].lower())
    if joined:
        return [word for word in joined.groups() if word]
    return [word.lower() for word in _WORD.findall(cell[:80])]


def find_end_columns(cells: list[str]) -> EndColumns | None:
    """Find the two columns whose names hold a known pair of words, and are alike in their other words."""
    return _find_end_columns(tuple(cell[:80] for cell in cells[:MAX_COLUMNS]))


@lru_cache(256)
def _find_end_columns(cells: tuple[str, ...]) -> EndColumns | None:
    """Do the work of `find_end_columns`. It is cached, because many interpretations share a header."""
    words = [split_words(cell) for cell in cells]
    matches = []
    for rank, (tail_keywords, head_keywords) in enumerate(_STANDARD_PAIRS + _OTHER_PAIRS):
        keywords = tail_keywords.split()
        tails = _columns_by_other_words(words, keywords)
        heads = _columns_by_other_words(words, head_keywords.split()) if tails else {}
        for other_words in tails.keys() & heads.keys():
            tail = tails[other_words][0]
            head = next((column for column in heads[other_words] if column != tail), None)
            if head is None or words[tail] == words[head]:
                continue
            if _can_name_nodes(keywords, other_words, cells[tail], tail):
                matches.append(_Match(not set(other_words) <= _FILLERS, rank, tail, head))
    if not matches:
        return _find_ignoring_fillers(words)
    best = min(matches)
    return EndColumns(best.tail, best.head, not best.has_extra_words and best.rank < len(_STANDARD_PAIRS))


def _find_ignoring_fillers(words: list[list[str]]) -> EndColumns | None:
    """Find a pair such as "Source ID" and "Target", whose other words differ but add nothing."""
    names = []
    for cell_words in words:
        names.append(" ".join(word for word in cell_words if word not in _FILLERS))
    for tail_keywords, head_keywords in _STANDARD_PAIRS:
        tails = [column for column, name in enumerate(names) if name in tail_keywords.split()]
        heads = [column for column, name in enumerate(names) if name in head_keywords.split()]
        if len(tails) == len(heads) == 1:
            return EndColumns(tails[0], heads[0], standard=False)
    return None


def _columns_by_other_words(words: list[list[str]], keywords: list[str]) -> dict[tuple[str, ...], list[int]]:
    """Group the columns whose names have exactly one of the keywords, by the rest of their words."""
    columns: dict[tuple[str, ...], list[int]] = {}
    for column, cell_words in enumerate(words):
        other_words = tuple(word for word in cell_words if word not in keywords)
        if len(other_words) == len(cell_words) - 1:
            columns.setdefault(other_words, []).append(column)
    return columns


def _can_name_nodes(keywords: list[str], other_words: tuple[str, ...], name: str, column: int) -> bool:
    """Say whether a column whose name has one of the tail's keywords is likely to hold nodes."""
    if "1" in keywords:
        # R calls unnamed columns V1 and V2, or X1 and X2.
        return name.strip("_ ") in ("V1", "X1") or (bool(other_words) and set(other_words) <= _NUMBERED_NOUNS)
    if len(other_words) > 2 or any(word.isdigit() or word in _NOT_NODES for word in other_words):
        return False
    # After the first two columns, "start" and "end" alone are times. Neo4j writes _start and _end for nodes.
    return "start" not in keywords or bool(other_words) or column < 2 or name.startswith("_")


def find_weight_column(column_names: list[str]) -> int | None:
    """Find the column with the best name for a weight. The name may have a unit, or the word "edge"."""
    first_words = []
    for name in column_names:
        first_words.append(next((word for word in split_words(name) if word != "edge"), ""))
    return next((first_words.index(name) for name in _WEIGHT_NAMES if name in first_words), None)


def find_requested_column(requested: str, column_names: list[str]) -> int:
    """Find the column that a user gives by name or by number from 1. Return `NO_COLUMN` if there is none."""
    if is_count(requested.strip()) and int(requested):
        return int(requested) - 1
    if requested in column_names:
        return column_names.index(requested)
    lower_names = [name.lower() for name in column_names]
    lower_requested = requested.strip().lower()
    return lower_names.index(lower_requested) if lower_requested in lower_names else NO_COLUMN
