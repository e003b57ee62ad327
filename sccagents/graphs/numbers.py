"""This module reads numbers as people and programs type them, such as 1,234.5 and 1.234,5."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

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


def is_number(cell: str) -> bool:
    """Say whether the cell is a plain number. Its decimal mark may be a point or a comma."""
    return _NUMBER.fullmatch(cell) is not None


def is_count(word: str) -> bool:
    """Say whether the word is a whole number with no sign, and is short enough for Python to convert."""
    return word.isascii() and word.isdigit() and len(word) <= 40


def as_numbers(column: Sequence[str], decimal_comma: bool | None = None) -> list[float | str | None]:
    """Convert each cell to a number, or to None if it is missing. Any other cell stays text.

    The comma in 1,234 may be a decimal mark or may group thousands. The other cells of the column decide.
    If they do not, `decimal_comma` decides. If that is None, such a cell stays text.
    """
    try:
        return [None if math.isnan(number) else number for number in map(float, column)]
    except ValueError:
        cleaned = {cell: cell.strip().replace("−", "-") for cell in set(column)}
    evidence = set(map(_uses_decimal_comma, cleaned.values())) - {None}
    if len(evidence) == 1:
        decimal_comma = evidence.pop()
    numbers = {cell: _as_number(text, decimal_comma) for cell, text in cleaned.items()}
    return list(map(numbers.__getitem__, column))


def _uses_decimal_comma(cell: str) -> bool | None:
    """Say which decimal mark the cell uses. Return None if it fits both marks, or neither."""
    fits_point = bool(_WITH_POINT.fullmatch(cell))
    fits_comma = bool(_WITH_COMMA.fullmatch(cell))
    return None if fits_point == fits_comma else fits_comma


def _as_number(cell: str, decimal_comma: bool | None) -> float | str | None:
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
        return float(plain)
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
