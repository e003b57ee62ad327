"""This module names the columns that a run's measurements get in a table."""

from collections.abc import Container

from sccagents.errors import visible
from sccagents.results.report import Measurements


def as_columns(measurements: Measurements, taken: Container[str]) -> Measurements:
    """Give the measurements by column. One that has the name of another column becomes `measured.NAME`.

    So does one that begins with an apostrophe, which a reader could not tell from the escape of a formula.
    """
    columns: Measurements = {}
    for name, number in measurements.items():
        column = visible(name)
        while column in taken or column in columns or column.startswith("'"):
            column = f"measured.{column}"
        columns[column] = number
    return columns
