"""This module words pydantic's validation errors in a scenario's own terms."""

from __future__ import annotations

import re
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sccagents.errors import InputError, quoted, visible
from sccagents.fields import KeyPath, Problem

Model = TypeVar("Model", bound=BaseModel)

_WANTED = {
    "int": "a whole number",
    "float": "a finite number, such as 0.5",
    "finite": "a finite number, such as 0.5",
    "bool": "true or false",
    "string": 'text; put it in "quotes"',
    "list": "a list, as in [a, b]",
    "tuple": "a list, as in [a, b]",
    "model": "keys with values, as in {key: value}",
    "dict": "keys with values, as in {key: value}",
}
_EXAMPLES = {
    "graph": "graph: {edges: [a -> b]}, graph: {file: roads.csv} or graph: {generate: ring, n: 5}",
    "at": "at: 3",
    "step": "{step: b, read: [a@0]}",
    "schedule": "a list of steps, as in [{step: b, read: [a@0]}]",
    "delay": "a whole number of ticks, or a range such as [1, 5]",
    "burst": "the mean length of a run of losses, such as 5",
    "sccs": "a list of lists, as in [[a, b], [c]]",
}


class InvalidScenario(InputError):
    """A scenario does not validate. The error knows the keys at fault, but not yet the file and line."""

    def __init__(self, path: KeyPath, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{visible('.'.join(map(str, self.path))) or 'scenario'}: {self.cause}"

    @classmethod
    def from_pydantic(cls, error: ValidationError) -> InvalidScenario:
        """Take the first of pydantic's errors."""
        first = error.errors()[0]
        problem = first.get("ctx", {}).get("error")
        if isinstance(problem, Problem):
            return cls((*first["loc"], *problem.path), str(problem))
        return cls(first["loc"], _cause(first))


def validated(model: type[Model], keys: object) -> Model:
    """Validate one part of a scenario by itself, and word what is wrong with it as an `InputError`."""
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        raise InputError(InvalidScenario.from_pydantic(error).cause) from None


def _cause(error: ErrorDetails) -> str:
    """Say what is wrong with a key's value, and what to write."""
    keys = [part for part in error["loc"] if isinstance(part, str)]
    key = f"`{visible(keys[-1])}`"
    kind = error["type"]
    limits = error.get("ctx", {})
    got = quoted(error["input"])
    example = _EXAMPLES.get(keys[-1])
    if re.search(r":\S", str(error["input"])) and kind != "missing":
        return f"{key} cannot be {got}. Put a space after each colon."
    if kind == "missing":
        return f"{key} is missing. Add it{f', as in {example}' if example else ''}."
    if keys[-1] in ("loss", "duplicate", "p"):
        return (
            f"{key} is a probability, and {got} is not one. Write a number from 0 to 1, such as 0.1 for 10%."
        )
    if "ge" in limits or "le" in limits:
        bound = f"at least {limits['ge']:,}" if "ge" in limits else f"at most {limits['le']:,}"
        return f"{key} is {got}. Make it {bound}."
    wanted = example or _WANTED.get(kind.split("_")[0])
    return f"{key} cannot be {got}. Write {wanted}." if wanted else f"{key} cannot be {got}. {error['msg']}."
