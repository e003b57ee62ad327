"""This module reads numbers as people and programs type them, such as 1,234.5 and 1.234,5.

Values, weights and parameters all go through `read_column`, wherever they come from.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sccagents.errors import quoted

Cell = float | int | str | None
"""A cell that was read is a number, or None if it is missing, or else its text.

A number is an `int` only if a `float` would round it, so that `merged_integers` can still tell it apart.
"""

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "–", "—", "?"}
"""The words that stand for a missing number, in lower case."""
TRUTH_VALUES = {"true": True, "1": True, "false": False, "0": False}

_NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+]?\d++)?")
# An integer with a leading zero, or with 19 characters or more, is a code and not a quantity.
_CODE = re.compile(r"[-+]?0\d|.{19}")
# In this template, {0} is the mark that groups thousands and {1} is the decimal mark.
_GROUPED = r"[-+]?(?:[1-9]\d{{0,2}}(?:[{0} '’\xa0\u202f]\d{{3}})++|\d*+)(?:[{1}]\d*+)?(?:[eE][-+]?\d++)?"
_WITH_POINT = re.compile(_GROUPED.format(",", "."))
_WITH_COMMA = re.compile(_GROUPED.format(".", ","))
_GROUP_MARKS = " '’\xa0\u202f"
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SURELY_DECIMAL = re.compile(r"(?<![^\0])-?(?:0\.\d++|\d++\.(?:\d\d?|\d{4,}+))(?![^\0])")
_INTEGER = re.compile(r"[-+]?\d{1,400}")
_ZERO_DECIMALS = re.compile(r"\.0*+$")
LARGEST_EXACT = 2**53
"""A float holds every integer up to this one."""

DECIMAL_COMMA_BY_SEPARATOR = {",": False, ";": True}
"""Between commas, a comma in a quoted number groups thousands. Between semicolons, it is a decimal mark."""


class Doubt(NamedTuple):
    """A warning about a column of numbers, and the position of the first cell that it concerns."""

    position: int
    message: str


class Column(NamedTuple):
    """The cells of a column as they were read, and the doubt about that reading if there is one."""

    cells: list[Cell]
    doubt: Doubt | None = None


def is_number(cell: str) -> bool:
    """Say whether the cell is a plain number. Its decimal mark may be a point or a comma."""
    return _NUMBER.fullmatch(cell) is not None


def is_count(word: str) -> bool:
    """Say whether the word is a whole number with no sign, and is short enough for Python to convert."""
    return word.isascii() and word.isdigit() and len(word) <= 40


def read_column(given: Sequence[object], decimal_comma: bool | None = None) -> Column:
    """Read a column whose cells are text or Python objects. The text is read as `as_numbers` reads it."""
    texts = [cell if isinstance(cell, str) else "" for cell in given]
    numbers = as_numbers(texts, decimal_comma)
    cells = [
        number if isinstance(cell, str) else _from_object(cell)
        for cell, number in zip(given, numbers, strict=True)
    ]
    return Column(cells, _other_reading(texts, numbers, decimal_comma))


def _from_object(given: Any) -> Cell:
    """Convert a Python object, such as a networkx attribute. None and NaN are missing."""
    if given is None:
        return None
    try:
        number = float(given)
    except OverflowError:
        return "beyond 1e308"
    except (TypeError, ValueError):
        return str(given)
    return _as_cell(number, given)


def _as_cell(number: float, given: object) -> Cell:
    """Give the float that was made from `given`, or else the integer that this float has rounded."""
    if abs(number) < LARGEST_EXACT or math.isinf(number):
        return number
    if math.isnan(number):
        return None
    digits = _ZERO_DECIMALS.sub("", given.strip()) if isinstance(given, str) else str(given)
    return int(digits) if _INTEGER.fullmatch(digits) and int(digits) != number else number


def as_numbers(column: Sequence[str], decimal_comma: bool | None = None) -> list[Cell]:
    """Convert each cell to a number, or to None if it is missing. Any other cell stays text.

    The comma in 1,234 may be a decimal mark or may group thousands. The other cells of the column decide.
    If they do not, `decimal_comma` decides. If that is None, such a cell stays text.
    """
    try:
        return list(map(_as_cell, map(float, column), column))
    except ValueError:
        cleaned = {cell: _cleaned(cell) for cell in set(column)}
    evidence = set(map(_uses_decimal_comma, cleaned.values())) - {None}
    if len(evidence) == 1:
        decimal_comma = evidence.pop()
    elif not any("," in cell for cell in cleaned):
        decimal_comma = False  # A missing cell must not change what the points in the other cells mean.
    numbers = {cell: _as_number(text, decimal_comma) for cell, text in cleaned.items()}
    return list(map(numbers.__getitem__, column))


def _cleaned(cell: str) -> str:
    return cell.strip().replace("−", "-")


def may_have_two_readings(joined: str) -> bool:
    """Say quickly whether a column needs a closer look. Its cells are joined by zero bytes."""
    if "," in joined:
        return True
    return "." in joined and not _SURELY_DECIMAL.search(joined)


def _other_reading(texts: Sequence[str], numbers: list[Cell], decimal_comma: bool | None) -> Doubt | None:
    """Find a cell such as 1.200 whose column leaves it open, and gives a reason to read it the other way."""
    if not may_have_two_readings("\0".join(texts)):
        return None
    cells = {_cleaned(text) for text in texts}
    open_cells = set(filter(_TWO_READINGS.fullmatch, cells))
    if not open_cells or len(set(map(_uses_decimal_comma, cells)) - {None}) == 1:
        return None
    position = next(at for at, text in enumerate(texts) if _cleaned(text) in open_cells)
    cell = _cleaned(texts[position])
    number = numbers[position]
    if not isinstance(number, float):
        return None
    has_comma = "," in cell
    whole = int(re.sub("[.,]", "", cell))
    integers = [abs(int(each)) for each in cells if _INTEGER.fullmatch(each)]
    looks_grouped = _looks_grouped(open_cells, integers)
    marks = "commas" if has_comma else "points"
    as_whole = f"remove the {marks} from the numbers, as in {whole}"
    as_decimal = f"give one number a fourth decimal, as in {cell}0"
    if number == whole:
        is_doubtful = not looks_grouped
        other, remedy, confirmation = whole / 1000, as_decimal, as_whole
    else:
        separator_suggests_groups = decimal_comma is not None and decimal_comma != has_comma
        is_doubtful = (looks_grouped or separator_suggests_groups) and max(integers, default=0) < 1000
        other, remedy, confirmation = whole, as_whole, as_decimal
    if not is_doubtful:
        return None
    return Doubt(
        position,
        f"{quoted(cell)} was read as {number:g}, but can also be read as {other:g}. "
        f"If that is meant, {remedy}. If not, {confirmation}.",
    )


def _looks_grouped(open_cells: set[str], integers: list[int]) -> bool:
    """Say whether cells such as 1.200 seem to be thousands, by the plain integers in their column.

    A writer of decimals who leaves the zeros off 950.000 would also leave them off 1.200. And hundreds are
    more at home among thousands than among units.
    """
    keeps_zeros = any(cell.endswith("0") for cell in open_cells)
    return any(integer >= 100 or (integer and keeps_zeros) for integer in integers)


def choice_of_readings(cell: object) -> str | None:
    """Give the advice for a cell such as 1,200, which stayed text since nothing says what its comma means."""
    text = _cleaned(str(cell))
    if "," not in text or not _TWO_READINGS.fullmatch(text):
        return None
    whole = int(text.replace(",", ""))
    return f"It can be read as {whole} or as {whole / 1000:g}. Write the one that is meant."


def split_number(whole: str, rest: str) -> str | None:
    """Word the doubt that two neighbouring cells are one number, which an unquoted comma has split."""
    if not (_INTEGER.fullmatch(whole) and is_count(rest)):
        return None
    joined = f"{whole},{rest}"
    spellings = f"{whole}{rest} or {whole}.{rest}" if _TWO_READINGS.fullmatch(joined) else f"{whole}.{rest}"
    return (
        f"{quoted(joined)} was read as {whole} and a further cell, but can also be one number. "
        f"If that is meant, write it with no comma, as {spellings}."
    )


def merged_integers(cells: Iterable[Cell]) -> str | None:
    """Word the problem, if two different integers among the cells would become the same float."""
    originals: dict[float, float] = {}
    for cell in cells:
        if isinstance(cell, int | float) and abs(cell) >= LARGEST_EXACT:
            other = originals.setdefault(float(cell), cell)
            if other != cell:
                return (
                    f"{int(other)} and {int(cell)} would become one number, since a float keeps only about "
                    "16 digits. Use smaller numbers, such as their ranks or their distances from the least."
                )
    return None


def _uses_decimal_comma(cell: str) -> bool | None:
    """Say which decimal mark the cell uses. Return None if it fits both marks, or neither."""
    fits_point = bool(_WITH_POINT.fullmatch(cell))
    fits_comma = bool(_WITH_COMMA.fullmatch(cell))
    return None if fits_point == fits_comma else fits_comma


def _as_number(cell: str, decimal_comma: bool | None) -> Cell:
    """Convert one trimmed cell by the rules of `as_numbers`."""
    if cell.lower() in MISSING:
        return None
    fits_point = _WITH_POINT.fullmatch(cell)
    fits_comma = _WITH_COMMA.fullmatch(cell)
    if fits_point and fits_comma and "," in cell and decimal_comma is None:
        return cell
    plain = cell
    if fits_comma and (decimal_comma or not fits_point):
        plain = cell.translate(str.maketrans(",", ".", f".{_GROUP_MARKS}"))
    elif fits_point:
        plain = cell.translate(str.maketrans("", "", f",{_GROUP_MARKS}"))
    try:
        return _as_cell(float(plain), plain)
    except ValueError:
        return cell


def typed(text: str) -> bool | int | float | str:
    """Guess the type of an attribute whose file declares none. A code such as 007 stays text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if not is_number(text) or "," in text:
        return text
    if text.lstrip("+-").isdigit():
        return text if _CODE.match(text) else int(text)
    has_leading_zero = re.match(r"[-+]?0\d", text)
    return text if has_leading_zero else float(text)


def with_types(value: Any) -> Any:
    """Turn text into the number or truth value that it spells, at any depth."""
    if isinstance(value, Mapping):
        return {key: with_types(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(with_types, value))
    return typed(value) if isinstance(value, str) else value
