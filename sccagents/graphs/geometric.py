"""This module draws a geometric graph: random points of the unit square, joined if they are close."""

import math
import random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError, counted

MOST_DRAWS = 1_000
FEWEST_DRAWS = 3
_POINTS_IN_ALL = 1_000_000
"""Within those two limits, the draws for one graph may place this many points."""
_STEPS = 1_000_000
"""A coordinate is a whole number of these parts of the side, so its six digits are exact."""

_Integers = NDArray[np.int64]


class RadiusTooSmall(InputError):
    """No draw gave a connected graph."""


class Scattered(NamedTuple):
    """The points, one a row, and each pair of them that is joined."""

    points: NDArray[np.float64]
    tails: _Integers
    heads: _Integers


def connected_geometric(n: int, radius: float, seed: int) -> Scattered:
    """Draw points until those within the radius of each other form a connected graph."""
    rng = random.Random(f"{seed} points")
    draws = max(min(_POINTS_IN_ALL // n, MOST_DRAWS), FEWEST_DRAWS)
    for _ in range(draws):
        x, y = (np.frombuffer(rng.randbytes(16 * n), "<u8") % _STEPS).astype(np.int64).reshape(2, n)
        tails, heads = _close_pairs(x, y, min(radius, 2) * _STEPS)
        if _is_connected(n, tails, heads):
            return Scattered(np.column_stack([x, y]) / _STEPS, tails, heads)
    # A node is alone with a chance of about exp(-n pi r^2). The rest allows for the nodes near the border.
    ample = 1.2 * math.sqrt((math.log(n) + 2) / (math.pi * n))
    raise RadiusTooSmall(
        f"a radius of {radius:g} is too small for {counted(n, 'node')}: none of {counted(draws, 'draw')} "
        f"gave a connected graph. Raise it to about {max(ample, 1.2 * radius):.2g}."
    )


def _close_pairs(x: _Integers, y: _Integers, radius: float) -> tuple[_Integers, _Integers]:
    """Find each pair of points within the radius once, in a time that grows with their number.

    The square is cut into columns as wide as the radius. A point's partners are then in two stretches of the
    sorted points: just after it in its own column, and level with it in the next.
    """
    reach = int(radius) + 1
    column = _STEPS + 2 * reach
    keys = x // reach * column + y
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.concatenate([np.arange(1, len(keys) + 1), np.searchsorted(keys, keys + column - reach)])
    counts = np.searchsorted(keys, np.concatenate([keys, keys + column]) + reach) - starts
    tails = np.repeat(np.tile(order, 2), counts)
    heads = order[np.arange(len(tails)) + np.repeat(starts + counts - np.cumsum(counts), counts)]
    is_close = (x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2 <= radius**2
    return tails[is_close], heads[is_close]


def _is_connected(n: int, tails: _Integers, heads: _Integers) -> bool:
    """Merge the parts that edges join, each under its lowest node, and say whether one part is left."""
    lowest = np.arange(n)
    while len(tails):
        np.minimum.at(lowest, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(further := lowest[lowest], lowest):
            lowest = further
        tails, heads = lowest[tails], lowest[heads]
        are_apart = tails != heads
        tails, heads = tails[are_apart], heads[are_apart]
    return not lowest.any()
