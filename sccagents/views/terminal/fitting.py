"""This module makes a long cell fit a narrow column."""

import re
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells

_NUMBERED = re.compile("(.*?)([0-9]{1,18})")
_NARROWEST_COLUMN = 5


def with_ranges(members: Sequence[str]) -> str:
    """Write a set with ranges: {1,2,3,4,7} as {1..4,7}, and {n08,n09,n10,n11} as {n08..n11}."""
    runs: list[list[str]] = []
    for name in members:
        if runs and name == _successor(runs[-1][-1]):
            runs[-1].append(name)
        else:
            runs.append([name])
    parts = [f"{run[0]}..{run[-1]}" if len(run) > 3 else ",".join(run) for run in runs]
    return "{" + ",".join(parts) + "}"


def _successor(name: str) -> str | None:
    """Give the name whose final number is one higher, or None if the name does not end in a number."""
    match = _NUMBERED.fullmatch(name)
    if not match:
        return None
    prefix, digits = match.groups()
    return prefix + str(int(digits) + 1).zfill(len(digits))


def folded(cell: str, width: int) -> list[str]:
    """Break a cell into lines of that width. It is broken after commas where that is enough."""
    if cell_len(cell) <= width:
        return [cell]
    lines = [""]
    for part in re.findall(r"[^,]*,|[^,]+", cell):
        for piece in chop_cells(part, width):
            if cell_len(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
    return lines


def shortened(cell: str, width: int) -> str:
    """Give as much of a cell as fits that width. Three dots show that there is more."""
    return cell if cell_len(cell) <= width else folded(cell, max(width - 3, 2))[0] + "..."


def shared_out(wanted: Sequence[int], room: int) -> list[int]:
    """Share the room among columns. Narrow columns get what they want, and the others share the rest."""
    widths = list(wanted)
    narrowest_first = sorted(range(len(wanted)), key=lambda column: wanted[column])
    for served, column in enumerate(narrowest_first):
        equal_share = room // (len(wanted) - served)
        widths[column] = min(wanted[column], max(equal_share, _NARROWEST_COLUMN))
        room -= widths[column]
    return widths
