"""This module asks a protocol, or its judge, for its `measurements` of a run that has ended."""

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from sccagents.errors import ProtocolError, quoted
from sccagents.guards.blame import type_words
from sccagents.guards.judges import Rejection, judging, states_for
from sccagents.results.report import Measurements, Report
from sccagents.running.answers import Answers, exempt_nodes
from sccagents.scenario.plan import Plan

_OPENING = "`measurements`"
_LARGEST_INTEGER = 2**64


class Measured(NamedTuple):
    """The numbers that were measured, and the notes on whatever was left out."""

    numbers: Measurements
    notes: list[str]


def measure(plan: Plan, answers: Answers, run_failed: bool) -> Measured:
    """Call `measurements` with what `verify` gets.

    The method may count on a right run with no liar. So in any other, an exception in it is only a note, and
    does not hide the verdict.
    """
    exempt = exempt_nodes(plan, answers)
    states = states_for(
        plan.protocol, {name: each for name, each in answers.states.items() if name not in exempt}
    )
    try:
        with judging(plan.protocol, f"in {_OPENING}"):
            return _numbers_in(plan.judge.measurements(plan.networkx(answers.time), states, run=answers.run))
    except (Rejection, ProtocolError) as error:
        if isinstance(error, ProtocolError) and not (run_failed or plan.timeline.liars):
            raise
        return Measured({}, [f"{_OPENING} gave nothing: {' '.join(str(error).split())}"])


def notes_on_measuring(report: Report) -> list[str]:
    """Pick the notes that say why a measurement is missing."""
    return [note for note in report.notes if note.startswith(_OPENING)]


def _numbers_in(given: object) -> Measured:
    """Keep the numbers that have a name. None stands for a measurement that does not apply to this run."""
    if not isinstance(given, Mapping):
        advice = 'Return a dict of numbers, such as {"spread": 0.5}.'
        return Measured({}, [f"{_OPENING} is ignored, since it returned {type_words(given)}. {advice}"])
    measured = Measured({}, [])
    for name, value in given.items():
        number = _as_number(value)
        if not (isinstance(name, str) and name.strip()):
            measured.notes.append(f"{_OPENING} has the key {quoted(name)}, which is left out. Give a name.")
        elif number is not None:
            measured.numbers[str(name)] = number
        elif value is not None:
            cause = f"gave {type_words(value)} for {quoted(name)}, which is left out"
            measured.notes.append(f"{_OPENING} {cause}. Give one number.")
    return measured


def _as_number(value: object) -> int | float | None:
    """Give any kind of real number as one of Python's own. True and False count as 1 and 0."""
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, Integral) and abs(int(value)) <= _LARGEST_INTEGER:
        return int(value)
    if not isinstance(value, Real | Decimal):
        return None
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
