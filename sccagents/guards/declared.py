"""This module reads and checks what a protocol declares about itself in its class attributes.

An author may use one of these names for a purpose of their own. So an attribute that holds the wrong kind of
value is ignored with a warning, and the protocol is not refused.
"""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from sccagents.errors import quoted, suggestion
from sccagents.guards.blame import type_words
from sccagents.guards.judges import JUDGES, judge_of, takes_run
from sccagents.guards.lint import lint
from sccagents.guards.signatures import accepts
from sccagents.protocols.interface import (
    FAMILIES,
    AnyProtocol,
    CheckInputs,
    ConsensusGoal,
    Explanation,
    Message,
    PictureRole,
    overrides,
    own_fields,
)

_KINDS_BY_ROLE: dict[PictureRole, tuple[tuple[type, ...], str]] = {
    "mark": ((bool, np.bool_), "True or False"),
    "parent": ((str, int), "a node's name, or None"),
}
"""The types that a field of `picture` may hold in a role, and the words for them."""


class Declared(NamedTuple):
    """The declarations of a protocol that passed their checks, and the warnings about the protocol."""

    tolerance: float | None
    family: str | None
    parameters: Mapping[str, Any]
    invariant: bool
    """Whether the protocol has an `invariant` method that can be called."""
    consensus_goal: ConsensusGoal | None
    explain_as: Explanation | None
    picture: dict[PictureRole, str]
    warnings: tuple[str, ...]
    quiet_steps: int = 0
    check_inputs: CheckInputs | None = None
    measurements: bool = False
    """Whether the judge has a `measurements` method that can be called."""
    run_for: int | None = None


def declared(protocol: AnyProtocol, chosen: Mapping[str, Any] | None = None) -> Declared:
    """Read the declarations of a protocol, and of its judge where they concern judging.

    `chosen` holds the values of the parameters, if not the defaults.
    """
    judge = judge_of(protocol)
    warnings = list(lint(type(protocol), type(judge)))
    parameters = _read_parameters(protocol, warnings)
    if judge is not protocol:
        parameters = {**parameters, **_read_parameters(judge, warnings)}
    tolerance = _read_tolerance(judge, chosen or parameters, warnings)
    quiet_steps = _read_quiet_steps(protocol, chosen or parameters, warnings)
    family = _read_family(judge, warnings)
    invariant = _read_invariant(judge, warnings)
    goal = _read_choice(judge, "consensus_goal", ConsensusGoal, warnings)
    explain_as = _read_choice(protocol, "explain_as", Explanation, warnings)
    picture = _read_picture(protocol, warnings)
    check_inputs = _read_choice(judge, "check_inputs", CheckInputs, warnings)
    if check_inputs and is_for_other_judges(judge, "check_inputs"):
        check_inputs = None
    measurements = _read_measurements(judge, warnings)
    run_for = _read_run_for(judge, chosen or parameters, warnings)
    if run_for is None and judge is not protocol:
        run_for = _read_run_for(protocol, chosen or parameters, warnings)
    return Declared(
        tolerance,
        family,
        parameters,
        invariant,
        goal,
        explain_as,
        picture,
        tuple(warnings),
        quiet_steps,
        check_inputs,
        measurements,
        run_for,
    )


def is_for_other_judges(protocol: AnyProtocol, attribute: str) -> bool:
    """Say whether an attribute is inherited from a built-in protocol whose judges a subclass has replaced.

    The new judges may count on the usual inputs of `check`, so they must ask for others themselves.
    """
    has_own_judges = False
    for kind in type(protocol).__mro__:
        is_ours = kind.__module__.startswith("sccagents.")
        if attribute in vars(kind):
            return is_ours and has_own_judges and attribute not in vars(protocol)
        has_own_judges = has_own_judges or not (is_ours or vars(kind).keys().isdisjoint(JUDGES))
    return False


def _read_parameters(protocol: AnyProtocol, warnings: list[str]) -> Mapping[str, Any]:
    parameters: object = protocol.parameters
    if isinstance(parameters, Mapping):
        return parameters
    warnings.append('`parameters` is ignored. Give names with defaults, as in {"decay": 0.5}.')
    return {}


def _read_tolerance(
    protocol: AnyProtocol, parameters: Mapping[str, Any], warnings: list[str]
) -> float | None:
    """Give the tolerance as a number. The protocol may declare it as the name of a parameter."""
    tolerance: object = protocol.tolerance
    if isinstance(tolerance, str):
        tolerance = parameters.get(tolerance, tolerance)
    if isinstance(tolerance, int | float) and 0 < tolerance < math.inf:
        return tolerance
    if tolerance is not None:
        warnings.append(f"`tolerance` is ignored, since {quoted(tolerance)} is no number above 0.")
    return None


def _read_quiet_steps(protocol: AnyProtocol, parameters: Mapping[str, Any], warnings: list[str]) -> int:
    """Give `quiet_steps` as a number. The protocol may declare it as the name of a parameter."""
    steps: object = protocol.quiet_steps
    if isinstance(steps, str):
        steps = parameters.get(steps, steps)
    if isinstance(steps, int) and steps >= 0:
        return steps
    warnings.append(f"`quiet_steps` is ignored, since {quoted(steps)} is no whole number from 0 up.")
    return 0


def _read_run_for(protocol: AnyProtocol, parameters: Mapping[str, Any], warnings: list[str]) -> int | None:
    """Give `run_for` as a number. The protocol may declare it as the name of a parameter."""
    rounds = inspect.getattr_static(protocol, "run_for")  # to read a property would be to run its code
    if isinstance(rounds, str):
        rounds = parameters.get(rounds, rounds)
    if isinstance(rounds, int | np.integer) and not isinstance(rounds, bool) and rounds > 0:
        return int(rounds)
    if rounds is not None:
        given = quoted(rounds) if isinstance(rounds, str | int | float) else type_words(rounds)
        warnings.append(f"`run_for` is ignored, since {given} is no whole number from 1 up.")
    return None


def _read_family(protocol: AnyProtocol, warnings: list[str]) -> str | None:
    family = protocol.family
    if family is None or family in FAMILIES:
        return family
    warnings.append(f"The family {quoted(family)} is unknown. {suggestion(str(family), FAMILIES)}")
    return None


def _read_invariant(protocol: AnyProtocol, warnings: list[str]) -> bool:
    """Give True if the protocol has an `invariant` that takes the right arguments."""
    if not overrides(protocol, "invariant"):
        return False
    if not (takes_run(protocol.invariant) or accepts(protocol.invariant, "graph", "states")):
        warnings.append("`invariant` is ignored. Write it as: def invariant(self, graph, states)")
        return False
    return True


def _read_measurements(protocol: AnyProtocol, warnings: list[str]) -> bool:
    """Give True if the protocol has a `measurements` that takes the right arguments."""
    if not overrides(protocol, "measurements"):
        return False
    is_method = callable(type(protocol).measurements)  # to read a property would be to run its code
    if not (is_method and takes_run(protocol.measurements)):
        warnings.append("`measurements` is ignored. Write it as: def measurements(self, graph, states, run)")
        return False
    return True


def _read_choice(protocol: AnyProtocol, attribute: str, choices: Any, warnings: list[str]) -> Any:
    """Give a declaration that is one of a `Literal`'s words. Anything else earns a warning, and is None."""
    word = getattr(protocol, attribute)
    if word is None or (isinstance(word, str) and word in get_args(choices)):
        return word
    advice = suggestion(str(word), get_args(choices))
    warnings.append(f"`{attribute}` is ignored, since {quoted(word)} is unknown. {advice}")
    return None


def _read_picture(protocol: AnyProtocol, warnings: list[str]) -> dict[PictureRole, str]:
    """Give the entries of `picture` that name a field for a known role."""
    picture: object = protocol.picture
    if not isinstance(picture, Mapping):
        warnings.append('`picture` is ignored. Give roles with names of fields, as in {"mark": "member"}.')
        return {}
    fields = {}
    for role, field in picture.items():
        opening = f"The role {quoted(role)} in `picture` is ignored, since"
        if role not in get_args(PictureRole):
            warnings.append(f"{opening} it is unknown. {suggestion(str(role), get_args(PictureRole))}")
        elif not isinstance(field, str):
            warnings.append(f'{opening} {quoted(field)} is not the name of a field. Put one in "quotes".')
        else:
            fields[role] = field
    return fields


def picture_warnings(picture: Mapping[PictureRole, str], states: Sequence[Message]) -> Iterator[str]:
    """Warn of each field in `picture` that the states lack, or that cannot serve in its role."""
    for role, field in picture.items() if states else ():
        opening = f"The role {quoted(role)} in `picture` shows nothing, since"
        values = [getattr(state, field) for state in states if field in field_names(state)]
        if not values:
            advice = suggestion(field, field_names(states[0]))
            yield f"{opening} the state has no field {quoted(field)}. {advice}"
        elif role in _KINDS_BY_ROLE:
            kinds, advice = _KINDS_BY_ROLE[role]
            given = [value for value in values if value is not None]
            if given and not any(isinstance(value, kinds) for value in given):
                yield f"{opening} the field {quoted(field)} holds {type_words(given[0])}. Make it {advice}."


def field_names(state: Message) -> list[str]:
    """Name the fields of a state, whether they are shown, hidden or computed."""
    return [*own_fields(state), *type(state).model_computed_fields]


def can_be_judged(protocol: AnyProtocol) -> bool:
    """Say whether anything can tell a right run of the protocol from a wrong one."""
    judge = judge_of(protocol)
    has_judge = any(overrides(judge, name) for name in ("verify", "expected", "diameter"))
    return has_judge or bool(judge.scc_field) or declared(protocol).invariant
