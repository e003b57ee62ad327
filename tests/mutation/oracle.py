"""The oracle is a small simulator of its own. It shares no code with the engine, the searches or the judges.

A solution still derives from `Protocol` and `Message`, but the oracle only calls the solution's methods.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class Case:
    """A case is one input of a problem, with all that happens to its network."""

    values: dict[str, float]
    """The value of each node, in the order of the nodes."""
    weights: dict[tuple[str, str], float]
    """The weight of each link."""
    parameters: dict[str, object] = field(default_factory=dict)
    seed: int = 0
    rounds: int = 300
    """The oracle gives up after this many rounds."""
    loss: float = 0
    longest_delay: int = 0
    """A message may be this many rounds late. Links keep their order."""
    crashes: dict[str, tuple[int, set[str]]] = field(default_factory=dict)
    """The last round of each node that crashes, and the nodes which still get that round's message."""
    new_values: dict[int, dict[str, float]] = field(default_factory=dict)
    """The values that change, by round."""

    @property
    def last_values(self):
        values = dict(self.values)
        for k in sorted(self.new_values):
            values |= self.new_values[k]
        return values


@dataclass
class Outcome:
    history: list[dict[str, object]]
    """The state of every node in each round."""
    halted_in: dict[str, int]
    came_to_rest: bool

    @property
    def last(self):
        return self.history[-1]


class Node:
    """This is what a solution sees of its node."""

    def __init__(self, name, case):
        self.name = name
        self.value = float(case.values[name])
        self.parameters = case.parameters
        self.in_neighbours = tuple(other for other in case.values if (other, name) in case.weights)
        self.out_neighbours = tuple(other for other in case.values if (name, other) in case.weights)
        self.draws = 0
        self._weights = case.weights
        self._rng = random.Random(f"oracle {case.seed} {name}")

    @property
    def rng(self):
        self.draws += 1
        return self._rng

    def weight(self, sender):
        return self._weights[sender, self.name]


class Mail:
    """The mail holds the messages on their way, by their round of arrival and their receiver."""

    def __init__(self, case):
        self._case = case
        self._chance = random.Random(case.seed)
        self._last_arrival = defaultdict(int)
        self.inboxes = defaultdict(list)

    def post(self, k, node, outbox):
        case = self._case
        last_round, reached = case.crashes.get(node.name, (None, None))
        for receiver in node.out_neighbours:
            message = outbox.get(receiver) if isinstance(outbox, dict) else outbox
            is_lost = self._chance.random() < case.loss or (k == last_round and receiver not in reached)
            if message is not None and not is_lost:
                link = (node.name, receiver)
                arrival = max(self._last_arrival[link], k + 1 + self._chance.randint(0, case.longest_delay))
                self._last_arrival[link] = arrival
                self.inboxes[arrival, receiver].append((node.name, message))


def simulate(solution, case):
    """Run a solution in rounds, until all its nodes have stopped, nothing changes, or the rounds run out."""
    nodes = [Node(name, case) for name in case.values]
    running = list(nodes)
    mail = Mail(case)
    # On bad links, a long quiet stretch stands in for a proof that nothing more can change.
    quiet_rounds_needed = 40 if case.loss or case.longest_delay else 2
    quiet_rounds = 0
    history = []
    halted_in = {}
    for k in range(case.rounds + 1):
        states = dict(history[-1]) if history else {}
        draws = sum(node.draws for node in nodes)
        for node in list(running):
            node.value = case.new_values.get(k, {}).get(node.name, node.value)
            inbox = mail.inboxes.pop((k, node.name), [])
            state = solution.step(node, states[node.name], inbox) if k else solution.start(node)
            states[node.name] = state
            mail.post(k, node, solution.send(node, state))
            if solution.halted(state):
                halted_in[node.name] = k
            if node.name in halted_in or case.crashes.get(node.name, [None])[0] == k:
                running.remove(node)
        is_quiet = k > max(case.new_values, default=0) and draws == sum(node.draws for node in nodes)
        quiet_rounds = quiet_rounds + 1 if is_quiet and states == history[-1] else 0
        history.append(states)
        if not running or quiet_rounds == quiet_rounds_needed:
            return Outcome(history, halted_in, came_to_rest=True)
    return Outcome(history, halted_in, came_to_rest=False)


def objection(source, problem):
    """Say why a solution is wrong on the problem's cases, or give None if it is right on all of them."""
    try:
        names = {"__name__": "solution"}
        exec(source, names)
        solution = names["Solution"]()
        for number, case in enumerate(problem.cases):
            if not problem.is_solved(case, simulate(solution, case)):
                return f"it is wrong in case {number}"
    except Exception as error:
        return f"it raises {error!r}"
    return None
