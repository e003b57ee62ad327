"""Makes a long cell fit a narrow column."""

import re
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells

_NUMBERED = re.compile("(.*?)([0-9]{1,18})")


def with_ranges(members: Sequence[str]) -> str:
    """{1,2,3,4,7} as {1..4,7}, and {n08,n09,n10,n11} as {n08..n11}."""
    runs: list[list[str]] = []
    for name in members:
        if runs and name == _successor(runs[-1][-1]):
            runs[-1].append(name)
        else:
            runs.append([name])
    return "{" + ",".join(f"{run[0]}..{run[-1]}" if len(run) > 3 else ",".join(run) for run in runs) + "}"


def _successor(name: str) -> str | None:
    match = _NUMBERED.fullmatch(name)
    return f"{match[1]}{int(match[2]) + 1:0{len(match[2])}}" if match else None


def folded(cell: str, width: int) -> list[str]:
    """The whole cell on several lines, broken after commas where that is enough."""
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
    """The start of the cell on one line, ending in ... if there is more."""
    return cell if cell_len(cell) <= width else folded(cell, max(width - 3, 2))[0] + "..."


def shared_out(wanted: Sequence[int], room: int) -> list[int]:
    """Column widths within the room. The narrow columns get what they want, and the wide share the rest."""
    widths = list(wanted)
    for served, column in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[column] = min(wanted[column], max(room // (len(wanted) - served), 5))
        room -= widths[column]
    return widths
