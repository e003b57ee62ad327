"""Makes a long cell fit a narrow column."""

import re
from collections.abc import Sequence
from itertools import groupby

from rich.cells import cell_len, chop_cells

_WHOLE_NUMBER = re.compile("0|[1-9][0-9]{0,17}")


def with_ranges(members: Sequence[str]) -> str:
    """{1,2,3,4,7} as {1..4,7}, if all the members are plain numbers."""
    if not all(map(_WHOLE_NUMBER.fullmatch, members)):
        return "{" + ",".join(members) + "}"
    parts = []
    for _, run in groupby(enumerate(members), lambda pair: int(pair[1]) - pair[0]):
        names = [name for _, name in run]
        parts += [f"{names[0]}..{names[-1]}"] if len(names) > 3 else names
    return "{" + ",".join(parts) + "}"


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
