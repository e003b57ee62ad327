"""The entries of a scenario's `faults` and `changes`. Moments count rounds under the barrier, else ticks."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from sccagents.scenario.fields import Finite, Name, Problem, Scalar, Section, edge_chain, name

Moment = Annotated[int, Field(ge=0, le=1_000_000)]


def links_of(value: object) -> list[tuple[str, str]]:
    if isinstance(value, list | tuple) and value and all(isinstance(each, list | tuple) for each in value):
        return [edge for each in value for edge in edge_chain(each)]
    return edge_chain(value)


def _new_values(value: object) -> object:
    if not isinstance(value, Mapping) or not value:
        raise Problem("`value` takes nodes with their new numbers, as in {a: 12}.")
    return {name(key, key): number for key, number in value.items()}


Links = Annotated[
    list[tuple[str, str]],
    BeforeValidator(
        links_of, json_schema_input_type=str | tuple[Scalar, Scalar] | list[tuple[Scalar, Scalar]]
    ),
]


class Happening(Section):
    kinds: ClassVar[tuple[str, ...]]
    advice: ClassVar[str]

    @property
    def kind(self) -> str:
        return next(kind for kind in self.kinds if getattr(self, kind) is not None)

    def _check(self, at: int, until: int | None) -> None:
        if sum(getattr(self, kind) is not None for kind in self.kinds) != 1:
            raise Problem(self.advice)
        if until is not None and until <= at:
            raise Problem(f"`until` must be later than `at`, which is {at}. Raise it.", "until")


class Fault(Happening):
    """A crash, a cut or one lost message. The nodes are not told."""

    text_keys = ("crash",)
    kinds = ("crash", "cut", "drop")
    advice = (
        "a fault is a crash or a cut, or else a drop. "
        "Write {crash: a, at: 3}, {cut: a -> b, at: 3} or {drop: a -> b, at: 3}."
    )
    later_keys = ("drop", "sent_in")

    crash: Name | None = Field(None, description="The node that stops.")
    cut: Links | None = Field(None, description="The link that fails, as `a -> b` or `a <-> b`.")
    drop: Links | None = Field(None, description="The link that loses its first message from `at` on.")
    at: Moment
    until: Moment | None = Field(None, description="When the node restarts or the link is mended.")
    sent_in: Moment | None = Field(None, description="For a drop: the sender's round, to pick one message.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        return (
            f"`{key}` belongs under `changes`. Move it." if key in Change.kinds else super().unknown_key(key)
        )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self._check(self.at, self.until)
        if getattr(self, key := "until" if self.drop else "sent_in") is not None:
            raise Problem(f"`{key}` does not go with `{self.kind}`. Remove it.", key)
        return self


class Change(Happening):
    """A change to the graph or its values, which the nodes see."""

    text_keys = ("join", "leave")
    kinds = ("link", "unlink", "value", "join", "leave")
    advice = "a change is one link, unlink, value, join or leave. Write, for one, {link: a -> b, at: 3}."

    link: Links | None = Field(None, description="The link that appears, as `a -> b` or `a <-> b`.")
    unlink: Links | None = Field(None, description="The link that goes.")
    value: Annotated[dict[str, Finite], BeforeValidator(_new_values)] | None = Field(
        None, description="Nodes with their new values."
    )
    join: Name | None = Field(None, description="The node that starts, with no links yet.")
    leave: Name | None = Field(None, description="The node that goes, with its links.")
    at: Moment
    until: Moment | None = Field(None, description="When the change is undone.")
    every: int | None = Field(None, ge=2, le=100_000, description="It is done and undone again this often.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        return f"`{key}` belongs under `faults`. Move it." if key in Fault.kinds else super().unknown_key(key)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self._check(self.at, self.until)
        if self.every and self.kind not in ("link", "unlink"):
            raise Problem(
                f"`every` is for links: a {self.kind} that recurs leaves no end to judge. Remove it.",
                "every",
            )
        if self.every and (self.until is None or self.until - self.at >= self.every):
            raise Problem(
                f"with `every`, the change must be undone before it comes again. "
                f"Give an `until` from {self.at + 1} to {self.at + self.every - 1}.",
                "every",
            )
        return self
