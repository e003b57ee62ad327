"""The states in which runs end, found in two ways: by the exhaustive search, and by running the agents."""

import random
from itertools import combinations, permutations, product

from sccagents import Message, Protocol, Scenario, Simulation
from sccagents.scenario.planning import make_plan
from sccagents.searches.exhaustive.explore import Walk
from sccagents.searches.exhaustive.orders import Orders
from sccagents.searches.exhaustive.rounds import Rounds
from sccagents.searches.exhaustive.space import Budgets


class Log(Message):
    inboxes: tuple[str, ...] = ()


class Logger(Protocol):
    """Forgets nothing, so any two different runs end differently."""

    def start(self, node):
        return Log()

    def step(self, node, state, inbox):
        heard = " ".join(f"{sender}@{len(message.inboxes)}" for sender, message in inbox)
        return Log(inboxes=(*state.inboxes, heard))

    def halted(self, state):
        return len(state.inboxes) == 2


class Number(Message):
    n: int


class Arbitrary(Protocol):
    """Rules drawn from a seed. A node's number only grows, so every run ends."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.heard = {
            (n, m): rng.choice([n, n, rng.randint(n, 4)]) for n in range(5) for m in [None, 0, 1, 2]
        }
        self.says = [rng.choice([None, 0, 1, 2]) for _ in range(5)]
        self.halts = rng.choice([4, None])

    def start(self, node):
        return Number(n=int(node.value) % 2)

    def step(self, node, state, inbox):
        n = state.n
        for m in [message.n for _, message in inbox] or [None]:
            n = self.heard[n, m]
        return Number(n=n)

    def send(self, node, state):
        return None if self.says[state.n] is None else Number(n=self.says[state.n])

    def halted(self, state):
        return state.n == self.halts


def walked(protocol, keys, lose=0, crash=0):
    plan = make_plan(Scenario(**keys), protocol)
    budgets = Budgets(lose, crash)
    space = Rounds(plan, budgets) if plan.clock.counts_rounds else Orders(plan, budgets, 2)
    space.verdict = lambda state, depth: True  # so that the walk goes on past a wrong end
    walk = Walk(space)
    assert walk.find_failure(10**6, 10**3) is None
    return walk


def described(space, end):
    return tuple((repr(local.state), local.crashed) for local in space.local_states(end))


def searched_ends(protocol, keys, lose=0, crash=0):
    walk = walked(protocol, keys, lose, crash)
    return {described(walk.space, end) for end in walk.ends}


def end_on_the_agents(protocol, keys):
    simulation = Simulation(Scenario(**keys), protocol=protocol, trace=False)
    result = simulation.run()
    assert result.ended in ("halted", "settled")
    return tuple(
        (repr(state), name in result._record.report.crashed) for name, state in simulation.states.items()
    )


def up_to(most, things):
    things = list(things)
    return [chosen for count in range(min(most, len(things)) + 1) for chosen in combinations(things, count)]


def all_faults(edges, rounds, lose, crash):
    """Every list of faults for a run under the barrier."""
    nodes, moments = sorted({name for edge in edges for name in edge}), range(1, rounds + 1)
    for dead in up_to(crash, nodes):
        for times in product(moments, repeat=len(dead)):
            crashes = list(zip(dead, times, strict=True))
            last = [(edge, at) for node, at in crashes for edge in edges if edge[0] == node]
            for free, paid in product(up_to(len(last), last), up_to(lose, product(edges, moments))):
                faults = [{"crash": node, "at": at} for node, at in crashes]
                yield faults + [{"drop": edge, "at": at} for edge, at in {*free, *paid}]


def all_schedules(edges, steps, ordered=False, copies=1, lose=0):
    """Every schedule in which each node takes so many steps, with the drops that it needs."""
    nodes = sorted({name for edge in edges for name in edge})

    def extended(schedule, taken, read):
        if all(count == steps for count in taken.values()):
            yield schedule, read
        for node in (node for node in nodes if taken[node] < steps):
            sent = [(tail, k) for tail, head in edges if head == node for k in range(taken[tail] + 1)]
            there = [each for each in sent for _ in range(copies - read[node].count(each))]
            for inbox in {order for chosen in up_to(len(there), there) for order in permutations(chosen)}:
                entry = {"step": node, "read": [f"{tail}@{k}" for tail, k in inbox]}
                yield from extended(
                    [*schedule, entry], taken | {node: taken[node] + 1}, read | {node: [*read[node], *inbox]}
                )

    for schedule, read in extended([], dict.fromkeys(nodes, 0), {node: [] for node in nodes}):
        rounds = {(tail, head): [k for each, k in read[head] if each == tail] for tail, head in edges}
        skipped = [(edge, k) for edge, ks in rounds.items() for k in range(max(ks, default=0)) if k not in ks]
        if not ordered:
            yield {"schedule": schedule}
        elif len(skipped) <= lose and all(ks == sorted(ks) for ks in rounds.values()):
            yield {"schedule": schedule, "faults": [{"drop": e, "at": 0, "sent_in": k} for e, k in skipped]}
