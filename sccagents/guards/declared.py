"""What a protocol declares about itself.

An attribute of one of these names that holds something else may be the author's own, so it earns a warning
and no refusal.
"""

import inspect
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

from sccagents.errors import quoted, suggestion
from sccagents.guards.slips import slips
from sccagents.protocols.interface import FAMILIES, AnyProtocol, ConsensusGoal, Explanation, overrides


class Declared(NamedTuple):
    tolerance: float | None
    family: str | None
    parameters: Mapping[str, Any]
    invariant: bool
    consensus_goal: ConsensusGoal | None
    explain_as: Explanation | None
    warnings: tuple[str, ...]


def declared(protocol: AnyProtocol, chosen: Mapping[str, Any] | None = None) -> Declared:
    """`chosen` are the values of its parameters, if not the defaults."""
    warnings = list(slips(type(protocol)))
    parameters: Any = protocol.parameters
    if not isinstance(parameters, Mapping):
        warnings.append('`parameters` is ignored. Give names with defaults, as in {"decay": 0.5}.')
        parameters = {}
    tolerance: Any = protocol.tolerance
    if isinstance(tolerance, str):
        tolerance = (chosen or parameters).get(tolerance, tolerance)
    if tolerance is not None and not (isinstance(tolerance, int | float) and 0 < tolerance < math.inf):
        warnings.append(f"`tolerance` is ignored, since {quoted(tolerance)} is no number above 0.")
        tolerance = None
    family = protocol.family
    if family is not None and family not in FAMILIES:
        warnings.append(f"The family {quoted(family)} is unknown. {suggestion(str(family), FAMILIES)}")
        family = None
    if invariant := overrides(protocol, "invariant"):
        try:
            inspect.signature(protocol.invariant).bind("graph", "states")
        except TypeError:
            warnings.append("`invariant` is ignored. Write it as: def invariant(self, graph, states)")
            invariant = False
    goal = _one_of(protocol, "consensus_goal", ConsensusGoal, warnings)
    explain_as = _one_of(protocol, "explain_as", Explanation, warnings)
    return Declared(tolerance, family, parameters, invariant, goal, explain_as, tuple(warnings))


def _one_of(protocol: AnyProtocol, attribute: str, choices: Any, warnings: list[str]) -> Any:
    """Give a declaration that is one of a `Literal`'s words. Anything else earns a warning, and is None."""
    word = getattr(protocol, attribute)
    if word is None or (isinstance(word, str) and word in get_args(choices)):
        return word
    advice = suggestion(str(word), get_args(choices))
    warnings.append(f"`{attribute}` is ignored, since {quoted(word)} is unknown. {advice}")
    return None


def can_be_judged(protocol: AnyProtocol) -> bool:
    judges = any(overrides(protocol, name) for name in ("verify", "expected", "diameter"))
    return judges or bool(protocol.scc_field) or declared(protocol).invariant
