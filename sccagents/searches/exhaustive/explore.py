"""The breadth-first walk over one graph's states."""

from collections.abc import Callable

from sccagents.searches.exhaustive.space import Space
from sccagents.searches.exhaustive.steps import LimitReached

_TELL_EVERY = 256


class Walk:
    """Its counts are true at any moment, so they can be told after a bound or Ctrl-C."""

    def __init__(self, space: Space, tell: Callable[[str, int], None] = lambda what, states: None) -> None:
        self.space, self._tell = space, tell
        self.parents: dict[int, int | None] = {}
        self.ends: set[int] = set()
        self.depth = self.unjudged = 0
        self.found_livelock = False
        """Whether the failure is a state from which no run can end."""

    def find_failure(self, most_states: int, deepest: int) -> int | None:
        """The nearest state that is wrong, or else the nearest from which no run can end."""
        parents, successors, fails = self.parents, self.space.successors, self._fails
        level = [self.space.first()]
        if most_states < 1:
            raise TooManyStates
        parents[level[0]] = None
        if fails(level[0]):
            return level[0]
        while level:
            if self.depth > deepest:
                raise TooDeep
            before, level, depth = level, [], self.depth + 1
            for done, state in enumerate(before):
                if not done % _TELL_EVERY:
                    self._tell(f"states, at depth {depth}", len(parents))
                for after in successors(state):
                    if after not in parents:
                        if len(parents) >= most_states:
                            raise TooManyStates
                        parents[after], self.depth = state, depth
                        level.append(after)
                        if fails(after):
                            return after
        return self._trap()

    def _fails(self, state: int) -> bool:
        if not self.space.sound(state):
            return True
        if not self.space.is_end(state):
            return False
        self.ends.add(state)
        verdict = self.space.verdict(state, self.depth)
        self.unjudged += verdict is None
        return verdict is False

    def _trap(self) -> int | None:
        """No edge is kept. Most lead away from the start, so few passes from the far side settle it."""
        can_end, successors = set(self.ends), self.space.successors
        doubtful, size = list(reversed(self.parents)), 0
        while size < len(can_end):
            size = len(can_end)
            for done, state in enumerate(doubtful):
                if not done % _TELL_EVERY:
                    self._tell("states that can end", len(can_end))
                if state not in can_end and not can_end.isdisjoint(successors(state)):
                    can_end.add(state)
            doubtful = [state for state in doubtful if state not in can_end]
        self.found_livelock = bool(doubtful)
        return doubtful[-1] if doubtful else None

    def path_to(self, state: int) -> list[int]:
        path = [state]
        while (parent := self.parents[path[-1]]) is not None:
            path.append(parent)
        return path[::-1]


class TooManyStates(LimitReached):
    """There are more states than the search may hold."""


class TooDeep(LimitReached):
    """Some run goes on for longer than a run may."""
