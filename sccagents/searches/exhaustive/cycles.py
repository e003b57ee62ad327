"""This module finds the strongly connected components of a graph of states, whose edges are not stored."""

from collections.abc import Callable, Iterable, Iterator

_FINISHED = -1


def components(states: Iterable[int], successors: Callable[[int], Iterable[int]]) -> Iterator[set[int]]:
    """Give each component as soon as it is known, by Gabow's path-based algorithm."""
    positions: dict[int, int] = {}
    """Each state that was reached has its position in `unfinished`, until its component has been given."""
    unfinished: list[int] = []
    boundaries: list[int] = []
    path: list[tuple[int | None, Iterator[int]]] = [(None, iter(states))]
    while path:
        state, untried = path[-1]
        for successor in untried:
            position = positions.get(successor)
            if position is None:
                positions[successor] = len(unfinished)
                boundaries.append(len(unfinished))
                unfinished.append(successor)
                path.append((successor, iter(successors(successor))))
                break
            while position != _FINISHED and boundaries[-1] > position:
                boundaries.pop()
        else:
            path.pop()
            if state is not None and boundaries[-1] == positions[state]:
                first = boundaries.pop()
                component = set(unfinished[first:])
                del unfinished[first:]
                positions.update(dict.fromkeys(component, _FINISHED))
                yield component
