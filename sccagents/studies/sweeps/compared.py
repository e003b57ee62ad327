"""Names the protocols that one sweep compares, for its column `protocol` and for its legends."""

import os
from collections.abc import Sequence
from pathlib import Path

from sccagents.errors import InputError, quoted, visible
from sccagents.scenario.registry import ProtocolChoice, find_protocol, split_file


def by_label(choices: Sequence[ProtocolChoice]) -> dict[str, ProtocolChoice]:
    """Give each protocol its name as its label. Namesakes also get as much of their paths as differs."""
    kinds = [type(find_protocol(choice)) for choice in choices]
    sources = [_source_of(choice, kind) for choice, kind in zip(choices, kinds, strict=True)]
    labelled = {}
    for position, (choice, kind, source) in enumerate(zip(choices, kinds, sources, strict=True)):
        if source and sources.count(source) > 1:
            raise InputError(f"the protocol {quoted(choice)} is given twice. Give each protocol once.")
        namesakes = [
            sources[other] for other, each in enumerate(kinds) if other != position and each.name == kind.name
        ]
        label = str(kind.name)
        if namesakes:
            label += f" ({_distinct_end(source, namesakes) if source else position + 1})"
        labelled[visible(label)] = choice
    return labelled


def _source_of(choice: ProtocolChoice, kind: type) -> tuple[str, ...]:
    """Give the parts of a protocol's path, and then its class. A Python object has no source."""
    named = split_file(choice)
    if named:
        return *Path(os.path.realpath(named.file)).parts, kind.__name__
    return (choice.lower(), "") if isinstance(choice, str) else ()


def _distinct_end(source: tuple[str, ...], others: list[tuple[str, ...]]) -> str:
    """Give the shortest end of a path that no other has, so that a label outlasts a move of the folder."""
    *path, class_name = source
    paths = [list(other[:-1]) for other in others]
    if path in paths:
        return (
            f"{_distinct_end(source, [other for other in others if other[:-1] != source[:-1]])}:{class_name}"
        )
    length = 1
    while any(other[-length:] == path[-length:] for other in paths):
        length += 1
    return "/".join(path[-length:])
