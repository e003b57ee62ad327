"""This module checks and sets the values that `corrupt` puts into a state, and `lie` into a message."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter, ValidationError

from sccagents.errors import InputError, quoted, suggestion
from sccagents.protocols.interface import Message, Node, own_fields
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.cells import plain, text
from sccagents.scenario.models import Scenario, error_in
from sccagents.timeline.entries import Fault
from sccagents.timeline.events import Corrupt

_YAML_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)


def corrupted(state: Message, node: Node, event: Corrupt, scenario: Scenario) -> Message:
    """Give the state with the event's fields overwritten. A value that does not fit is an `InputError`."""
    fault = next(each for each in scenario.faults if (each.corrupt, each.set) == (event.node, event.fields))
    return overwritten(state, event.fields, node, fault, scenario)


def overwritten(
    old: Message, values: Mapping[str, Any], node: Node, fault: Fault, scenario: Scenario
) -> Message:
    """Give a copy of a state or a message with some of a fault's values, or else raise `InputError`."""
    kind: type = type(old)
    update = {}
    for name, value in values.items():
        if name not in (known := own_fields(old)):
            advice = suggestion(name, known) if known else "It has no fields, so remove this fault."
            what = "message" if fault.lie else "state"
            cause = f"the {what} of node {quoted(node.name)} has no field {quoted(name)}. {advice}"
            raise _error_at(scenario, fault, cause)
        try:
            update[name] = _as_field_value(value, _adapter(kind, name), node, getattr(old, name))
        except ValueError as error:
            present = text(plain(getattr(old, name)))
            cause = (
                f"the field {quoted(name)} cannot be {quoted(text(value))}: {error}. "
                f"Give a value of the same type as {quoted(present)}."
            )
            raise _error_at(scenario, fault, cause) from None
    return with_fields(old, update)


def with_fields(message: Message, values: Mapping[str, Any]) -> Message:
    """Copy a message with some new values. What a cached property made of the old ones is left behind."""
    copy = message.model_copy(update=values)
    for cached in vars(copy).keys() - type(copy).model_fields.keys():
        del vars(copy)[cached]
    return copy


@lru_cache(maxsize=64)
def _adapter(kind: type[Message], name: str) -> TypeAdapter[Any]:
    """Give the validator of one field, which takes its value in a tuple.

    The tuple lets the configuration apply, even where the field holds a model that has its own.
    """
    field = kind.model_fields[name]
    annotation = Annotated[field.annotation, None, *field.metadata]  # type: ignore[name-defined]
    return TypeAdapter(tuple[annotation], config=ConfigDict(arbitrary_types_allowed=True))


def _as_field_value(value: Any, adapter: TypeAdapter[Any], node: Node, present: object) -> Any:
    """Convert a scenario's plain value to a field's type, or raise `ValueError` with the reason."""
    if isinstance(present, np.ndarray):
        return _as_array(value, present)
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


def _error_at(scenario: Scenario, fault: Fault, cause: str) -> InputError:
    return error_in(scenario, cause, "faults", scenario.faults.index(fault), "set")
