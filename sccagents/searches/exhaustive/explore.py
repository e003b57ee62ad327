"""This module walks through the states of one graph, breadth first, and looks for a failure."""

from collections.abc import Callable, Collection
from itertools import islice

from sccagents.searches.exhaustive.space import Space
from sccagents.searches.exhaustive.steps import LimitReached

_REPORT_EVERY = 256


class TooManyStates(LimitReached):
    """There are more states than the search may hold."""


class TooDeep(LimitReached):
    """Some run goes on for more moves than a run may take."""


class Walk:
    """A walk visits each state of a space once.

    Its counts are true at any time, so they can be reported after a limit or Ctrl-C has stopped it.
    """

    def __init__(
        self, space: Space, report_progress: Callable[[str, int], None] = lambda activity, states: None
    ) -> None:
        self.space = space
        self._report_progress = report_progress
        self.parents: dict[int, int | None] = {}
        """Each state that was reached, in that order, with the state from which it was first reached."""
        self.ends: set[int] = set()
        """The states in which a run can end."""
        self.unjudged = 0
        """The number of ends that have no one right answer."""
        self.depth = 0
        self.found_livelock = False
        """Whether the failure is a state from which no run can end."""
        self.not_followed: list[int] = []
        """The states at the greatest depth, if the walk went no further because of `run_for`."""

    def find_failure(self, max_states: int, max_depth: int) -> int | None:
        """Give the nearest state that is wrong, or else the nearest from which no run can end, or None.

        Under `run_for`, a run need not end, and is followed for `max_depth` moves.
        """
        may_go_on = bool(self.space.plan.declared.run_for)
        parents = self.parents
        successors = self.space.successors
        visit = self._visit
        first = self.space.first()
        if max_states < 1:
            raise TooManyStates
        parents[first] = None
        if not visit(first):
            return first
        frontier = [first]
        while frontier:
            if may_go_on and self.depth >= max_depth:
                self.not_followed = frontier
                break
            if self.depth > max_depth:
                raise TooDeep
            depth = self.depth + 1
            next_frontier = []
            for position, state in enumerate(frontier):
                if position % _REPORT_EVERY == 0:
                    self._report_progress(f"states, at depth {depth}", len(parents))
                for successor in successors(state):
                    if successor in parents:
                        continue
                    if len(parents) >= max_states:
                        raise TooManyStates
                    parents[successor] = state
                    self.depth = depth
                    next_frontier.append(successor)
                    if not visit(successor):
                        return successor
            frontier = next_frontier
        livelock = None if may_go_on else self._nearest_livelock()
        self.found_livelock = livelock is not None
        return livelock

    def followed(self) -> Collection[int]:
        """Give the states whose successors have all been visited, once the walk has found no failure."""
        if not self.not_followed:
            return self.parents
        return dict.fromkeys(islice(self.parents, len(self.parents) - len(self.not_followed)))

    def _visit(self, state: int) -> bool:
        """Check a new state, and record it if it is an end. Return whether it passed."""
        if not self.space.is_safe(state):
            return False
        if not self.space.is_end(state):
            return True
        self.ends.add(state)
        correct = self.space.verdict(state, self.depth)
        if correct is None:
            self.unjudged += 1
        return correct is not False

    def _nearest_livelock(self) -> int | None:
        """Find the nearest state from which no end can be reached without a further fault.

        A fault that is allowed need not happen, so it is no way out of a cycle.

        The walk keeps no edges, so each pass asks for the successors again. Most moves lead away from the
        start, so few passes are needed if each begins with the farthest state.
        """
        successors = self.space.successors_without_faults
        can_end = set(self.ends)
        undecided = list(reversed(self.parents))
        known_before = 0
        while known_before < len(can_end):
            known_before = len(can_end)
            for position, state in enumerate(undecided):
                if position % _REPORT_EVERY == 0:
                    self._report_progress("states that can end", len(can_end))
                if state not in can_end and not can_end.isdisjoint(successors(state)):
                    can_end.add(state)
            undecided = [state for state in undecided if state not in can_end]
        return undecided[-1] if undecided else None

    def path_to(self, state: int) -> list[int]:
        """List the states on a shortest path from the first state to this one."""
        path = []
        current: int | None = state
        while current is not None:
            path.append(current)
            current = self.parents[current]
        return path[::-1]
