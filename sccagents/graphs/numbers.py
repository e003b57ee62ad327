"""Numbers as people and programs type them."""

import math
import re
from collections.abc import Sequence

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "–", "—", "?"}
"""What stands for a missing number, in lower case."""
TRUTH = {"true": True, "1": True, "false": False, "0": False}

_NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+]?\d++)?")
_PADDED = re.compile(r"[-+]?0\d|.{19}")
_GROUPED = r"[-+]?(?:[1-9]\d{{0,2}}(?:[{0} '’\xa0\u202f]\d{{3}})++|\d*+)(?:[{1}]\d*+)?(?:[eE][-+]?\d++)?"
_WITH_POINT, _WITH_COMMA = re.compile(_GROUPED.format(",", ".")), re.compile(_GROUPED.format(".", ","))
_GROUP_MARKS = " '’\xa0\u202f"


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_count(word: str) -> bool:
    """Python refuses to convert very long numbers, and no count within the limits is one."""
    return word.isascii() and word.isdigit() and len(word) <= 40


def as_numbers(column: Sequence[str], comma: bool | None = None) -> list[float | str | None]:
    """Each cell as a number, as None if it is missing, or else as its text.

    The other cells tell whether 1,234 has a decimal comma. If neither they nor `comma` do, it stays text.
    """
    try:
        return [None if math.isnan(number) else number for number in map(float, column)]
    except ValueError:
        cells = {cell: cell.strip().replace("−", "-") for cell in set(column)}
    fitting = {
        (bool(_WITH_POINT.fullmatch(cell)), bool(_WITH_COMMA.fullmatch(cell))) for cell in cells.values()
    }
    if len(shown := {with_comma for with_point, with_comma in fitting if with_point != with_comma}) == 1:
        comma = shown.pop()
    numbers = {cell: _as_number(trimmed, comma) for cell, trimmed in cells.items()}
    return list(map(numbers.__getitem__, column))


def _as_number(cell: str, comma: bool | None) -> float | str | None:
    if cell.lower() in MISSING:
        return None
    point, other = _WITH_POINT.fullmatch(cell), _WITH_COMMA.fullmatch(cell)
    if point and other and "," in cell and comma is None:
        return cell
    try:
        if other and (comma or not point):
            return float(cell.translate(str.maketrans(",", ".", f".{_GROUP_MARKS}")))
        return float(cell.translate(str.maketrans("", "", f",{_GROUP_MARKS}")) if point else cell)
    except ValueError:
        return cell


def typed(text: str) -> bool | int | float | str:
    """An attribute whose file gives it no type. A code such as 007 stays text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if not is_number(text) or "," in text:
        return text
    if not text.lstrip("+-").isdigit():
        return text if re.match(r"[-+]?0\d", text) else float(text)
    return text if _PADDED.match(text) else int(text)
