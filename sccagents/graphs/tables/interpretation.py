"""An `Interpretation` is one guess at what a table means. Its penalties measure how unlikely it is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from sccagents.graphs.tables.cells import Row, TextTable


class Penalty(NamedTuple):
    """Something in the table that an interpretation does not explain."""

    cost: float
    """A cost under 1 is unusual but common enough, 2 is hard to believe, and 4 is almost surely wrong."""
    message: str = ""
    """The warning that the user gets, if the interpretation is chosen in spite of the penalty."""
    line: int | None = None
    fatal: bool = False
    """Whether the message is an error, unless the user has named the format."""


class Assumption(NamedTuple):
    """One thing that an interpretation takes to be true, in words for a warning."""

    description: str
    """The words that complete "this was read ...", such as "with a header"."""
    remedy: str
    """What a user can do to get this assumption, such as "use --header"."""


WITH_HEADER = Assumption("with a header", "use --header")
WITHOUT_HEADER = Assumption("with no header", "use --no-header")


class Interpretation(ABC):
    """One way to read a table as a graph. Only `read` looks further than the table's sample."""

    table: TextTable
    header: Row | None
    body: list[Row]
    """The rows of the sample that hold the graph."""

    @property
    @abstractmethod
    def assumptions(self) -> dict[str, Assumption]:
        """What this interpretation assumes, by topic. Topics include "format", "header" and "columns"."""

    @property
    @abstractmethod
    def edges(self) -> list[tuple[str, str]]:
        """The tail and head of each edge in the sample."""

    @abstractmethod
    def penalties(self) -> Iterator[Penalty]:
        """Yield the penalties. Quick checks come first, because scoring stops once the cost is too high."""

    @abstractmethod
    def read(self) -> None:
        """Give the nodes and edges of the whole table to the builder."""

    @cached_property
    def names(self) -> set[str]:
        """The names at the ends of the sample's edges."""
        return set(chain.from_iterable(self.edges))
