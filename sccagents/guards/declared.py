"""What a protocol declares about itself.

An attribute of one of these names that holds something else may be the author's own, so it earns a warning
and no refusal.
"""

import inspect
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sccagents.errors import quoted, suggestion
from sccagents.guards.slips import slips
from sccagents.protocols.interface import FAMILIES, AnyProtocol, overrides


class Declared(NamedTuple):
    tolerance: float | None
    family: str | None
    parameters: Mapping[str, Any]
    invariant: bool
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
    return Declared(tolerance, family, parameters, invariant, tuple(warnings))


def can_be_judged(protocol: AnyProtocol) -> bool:
    judges = any(overrides(protocol, name) for name in ("verify", "expected", "diameter"))
    return judges or bool(protocol.scc_field) or declared(protocol).invariant
