"""This module gives the 95% confidence intervals that plots and tables show."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

_Z = 1.959963984540054
_FIRST_T = (12.7062, 4.3027, 3.1824, 2.7764)
"""The 97.5% points of Student's t for 1 to 4 degrees of freedom, where the series is not close enough."""


class Estimate(NamedTuple):
    """A mean, and the ends of its interval. The mean of one value has no interval."""

    mean: float
    low: float | None
    high: float | None


def wilson(successes: float, trials: int) -> tuple[float, float]:
    """Give the ends of Wilson's 95% interval for a share. It stays sensible for shares of 0 and 1."""
    z = 1.96
    centre = (successes + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return centre - half, centre + half


def estimate_of_share(sample: Sequence[float]) -> Estimate:
    """Estimate the share of ones in a sample of ones and zeros."""
    share = sum(sample) / len(sample)
    if len(sample) == 1:
        return Estimate(share, None, None)
    low, high = wilson(sum(sample), len(sample))
    return Estimate(share, min(max(low, 0.0), share), max(min(high, 1.0), share))


def estimate_of_mean(sample: Sequence[float]) -> Estimate:
    """Estimate a mean, with Student's interval."""
    if len(sample) == 1:
        return Estimate(sample[0], None, None)
    mean = fmean(sample)
    half = _student(len(sample) - 1) * stdev(sample) / math.sqrt(len(sample))
    return Estimate(mean, mean - half, mean + half)


def _student(freedom: int) -> float:
    """Give the 97.5% point of Student's t to three decimals, by its series in the normal distribution's."""
    if freedom <= len(_FIRST_T):
        return _FIRST_T[freedom - 1]
    z = _Z
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return math.fsum(term / freedom**power for power, term in enumerate(terms))
