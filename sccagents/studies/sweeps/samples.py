"""Decides what a sweep has measured, and which of its runs count for each quantity.

A run's `rounds` and `messages` say when it was ended. That is a fact about the protocol only if its nodes
halted, or if it came to rest and had no consensus to time. A limit is never such a fact.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sccagents.studies.sweeps.grid import canonical
from sccagents.studies.sweeps.rows import OWN_COLUMNS, Row
from sccagents.timeline.clock import Ending

_LARGEST = 1e150
"""A larger number is treated as infinite, since its square would be."""


class Quantity(NamedTuple):
    """Something that the runs of a sweep have measured."""

    column: str
    words: str
    """The label of its axis."""
    applies_to: Callable[[Row], bool]
    """Whether a run was to give a value. One that was, and gave none, is missing from the sample."""
    value_in: Callable[[Row], float | None]
    is_share: bool = False
    """Whether the values are 1 for yes and 0 for no."""

    def sample(self, rows: Iterable[Row]) -> list[tuple[Row, float]]:
        """Give each run that has a finite value, with that value."""
        values = ((row, self.value_in(row)) for row in rows if self.applies_to(row))
        return [(row, float(value)) for row, value in values if value is not None and abs(value) < _LARGEST]


def without_copies(swept_keys: Sequence[str], rows: Iterable[Row]) -> list[Row]:
    """Keep one of the runs that have the same settings and the same seed. Copies would narrow an interval."""
    first: dict[object, Row] = {}
    for row in rows:
        first.setdefault((*settings_of(swept_keys, row), row["seed"]), row)
    return list(first.values())


def settings_of(keys: Sequence[str], row: Row) -> tuple[object, ...]:
    """Give what tells a run's values of these keys from other values. The seed is no setting."""
    return tuple(canonical(row[key]) for key in keys if key != "seed")


def grouped(keys: Sequence[str], rows: Iterable[Row]) -> list[list[Row]]:
    """Group the rows by their values for these keys, in the order of the runs."""
    groups: dict[object, list[Row]] = {}
    for row in rows:
        groups.setdefault(settings_of(keys, row), []).append(row)
    return list(groups.values())


def seeks_consensus(row: Row) -> bool:
    return row.get("consensus_reached") is not None


def quantities_in(swept_keys: Sequence[str], rows: Sequence[Row]) -> list[Quantity]:
    """List the quantities of which some run has a value, the most telling first."""
    seeking = list(filter(seeks_consensus, rows))
    counts_rounds = all(row["consensus_time"] == row["consensus_round"] for row in seeking)
    quantities = [
        _column(
            "consensus_time", f"time to consensus ({'rounds' if counts_rounds else 'ticks'})", seeks_consensus
        ),
        _column("consensus_round", "rounds to consensus", seeks_consensus),
        _column("consensus_messages", "messages until consensus", seeks_consensus),
        *_measurements(swept_keys, rows),
        _until_the_end("rounds", "rounds until the run ended"),
        _until_the_end("messages", "messages in the whole run"),
        _until_the_end("seconds", "run time (seconds)"),
        _column("consensus_reached", "runs that agreed (%)", seeks_consensus)._replace(is_share=True),
        _column("correct", "right answers (% of judged runs)")._replace(is_share=True),
        Quantity("ended", "runs that reached the limit (%)", _has_ended, _reached_limit, is_share=True),
    ]
    return [quantity for quantity in quantities if quantity.sample(rows)]


def _column(column: str, words: str, applies_to: Callable[[Row], bool] | None = None) -> Quantity:
    def has_value(row: Row) -> bool:
        return row.get(column) is not None

    return Quantity(column, words, applies_to or has_value, lambda row: row[column])


def _measurements(swept_keys: Sequence[str], rows: Sequence[Row]) -> Iterator[Quantity]:
    for column in dict.fromkeys(column for row in rows for column in row):
        if column not in OWN_COLUMNS and column not in swept_keys:
            yield _column(column, column)


def _until_the_end(column: str, words: str) -> Quantity:
    def applies_to(row: Row) -> bool:
        is_own_end = row["ended"] == Ending.HALTED or not seeks_consensus(row)
        is_given = column == "rounds" and row["ended"] == Ending.STOPPED
        return row[column] is not None and is_own_end and not is_given

    return Quantity(column, words, applies_to, lambda row: None if _was_cut_short(row) else row[column])


def _has_ended(row: Row) -> bool:
    return row["ended"] is not None


def _reached_limit(row: Row) -> bool:
    return bool(row["ended"] == Ending.LIMIT)


def _was_cut_short(row: Row) -> bool:
    return row["ended"] in (Ending.LIMIT, Ending.STALLED)
