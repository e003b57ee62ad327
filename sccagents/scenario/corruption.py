"""The fault `corrupt` overwrites fields of a node's state. This module checks and sets the values."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from sccagents.errors import InputError, quoted, suggestion
from sccagents.protocols.interface import Message, Node
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.cells import plain, text
from sccagents.scenario.models import Scenario, error_in
from sccagents.timeline.events import Corrupt

_YAML_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)


def corrupted(state: Message, node: Node, event: Corrupt, scenario: Scenario) -> Message:
    """Give the state with the event's fields overwritten. A value that does not fit is an `InputError`."""
    fields = type(state).model_fields
    update = {}
    for name, value in event.fields.items():
        if name not in fields:
            advice = suggestion(name, fields) if fields else "It has no fields, so remove this fault."
            cause = f"the state of node {quoted(event.node)} has no field {quoted(name)}. {advice}"
            raise _error_at(scenario, event, cause)
        try:
            update[name] = _as_field_value(value, fields[name], node, getattr(state, name))
        except ValueError as error:
            present = text(plain(getattr(state, name)))
            cause = (
                f"the field {quoted(name)} cannot be {quoted(text(value))}: {error}. "
                f"Give a value of the same type as {quoted(present)}."
            )
            raise _error_at(scenario, event, cause) from None
    new_state = state.model_copy(update=update)
    for name in vars(new_state).keys() - fields.keys():
        del vars(new_state)[name]  # a cached property was worked out from the old fields
    return new_state


def _as_field_value(value: Any, field: FieldInfo, node: Node, present: object) -> Any:
    """Convert a scenario's plain value to a field's type, or raise `ValueError` with the reason."""
    if isinstance(present, np.ndarray):
        return _as_array(value, present)
    annotation = Annotated[field.annotation, None, *field.metadata]  # type: ignore[name-defined]
    # The tuple lets the configuration apply, even where the field holds a model that has its own.
    adapter = TypeAdapter(tuple[annotation], config=ConfigDict(arbitrary_types_allowed=True))
    reason = None
    for candidate in _readings(value, node, isinstance(present, NodeSet)):
        try:
            (converted,) = adapter.validate_python((candidate,))
        except ValidationError as error:
            reason = reason or error.errors()[0]["msg"]
            continue
        if isinstance(converted, bool) == isinstance(candidate, bool):  # pydantic takes true for 1
            return converted
        reason = reason or "A number and a truth value cannot stand for each other"
    raise ValueError(f"{str(reason)[0].lower()}{str(reason)[1:]}")


def _as_array(value: Any, present: NDArray[Any]) -> NDArray[Any]:
    """Convert a list to an array of the present one's shape and type of number."""
    with suppress(TypeError, ValueError, OverflowError):
        array = np.array(value, present.dtype)
        if array.shape == present.shape and (array.dtype.kind == "f" or array.tolist() == value):
            return array
    raise ValueError(f"it holds an array of {present.dtype} with the shape {present.shape}")


def _readings(value: Any, node: Node, holds_nodes: bool) -> Iterator[Any]:
    """Give what a plain value may stand for. A number may be a node's name, and a list a set of nodes."""
    yield value
    if value == "null":
        yield None
    elif isinstance(value, str) and _YAML_NOT_FINITE.fullmatch(value):
        yield float(value.replace(".", ""))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield text(value)
    elif isinstance(value, list):
        names = list(map(text, value))
        yield names
        try:
            yield node.set_of(*names)
        except ValueError:
            if holds_nodes:  # for any other field, an unknown name is not the mistake
                raise


def _error_at(scenario: Scenario, event: Corrupt, cause: str) -> InputError:
    """Make the error for the line of the fault that the event comes from."""
    faults = scenario.faults
    position = next(
        at for at, each in enumerate(faults) if (each.corrupt, each.set) == (event.node, event.fields)
    )
    return error_in(scenario, cause, "faults", position, "set")
