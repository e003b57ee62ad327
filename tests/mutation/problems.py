"""The statement of each problem, for the oracle. These use neither the built-in judges nor networkx.

A problem has the name of its judge. Its right solution lies in solutions/, and has the class `Solution`.
"""

import math
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from sccagents.scenario.bundled import bundled_exercises
from tests.mutation import inputs
from tests.mutation.inputs import random_cases

DIGRAPHS = [
    (inputs.any_links, range(1, 10), 14),
    (inputs.star, [16], 21),
    (inputs.comb, [16], 21),
    (inputs.path, [40], 7),
]
CONNECTED = [(inputs.connected, range(1, 10), 14), (inputs.two_way_star, [16], 7), (inputs.complete, [14], 3)]
STRONG = [(inputs.strongly_connected, range(1, 7), 3), (inputs.two_way_star, [14], 2), (inputs.ring, [8], 2)]


def distances_from(case, sources, weighted=False):
    """Give the distance of each node that the sources reach, by relaxing links until none gives more."""
    distances = dict.fromkeys(sources, 0)
    improved = True
    while improved:
        improved = False
        for (tail, head), weight in case.weights.items():
            offer = distances.get(tail, math.inf) + (weight if weighted else 1)
            if offer < distances.get(head, math.inf):
                distances[head] = offer
                improved = True
    return distances


def hops_into(case):
    """Give, for each node, its distance from each node that reaches it."""
    hops = {name: distances_from(case, [name]) for name in case.values}
    return {head: {tail: hops[tail][head] for tail in hops if head in hops[tail]} for head in hops}


def diameter(case):
    return max(max(hops.values()) for hops in hops_into(case).values())


def has_right_sccs(case, outcome):
    reaching = hops_into(case)
    return all(
        state.z == {other for other in reaching[name] if name in reaching[other]}
        for name, state in outcome.last.items()
    )


def leads_to(root, name, parents):
    for _ in parents:
        name = name if name == root else parents.get(name)
    return name == root


class Problem:
    """A problem has cases, and says whether an outcome is right. Every run must come to rest."""

    judge = ""
    defaults = {}
    """The value that a student may write in the place of each parameter."""
    plans = DIGRAPHS
    draw_value = None

    @property
    def solution(self):
        return (Path(__file__).with_name("solutions") / f"{self.judge.replace('-', '_')}.py").read_text(
            "utf-8"
        )

    @cached_property
    def cases(self):
        cases = []
        for case, chance in random_cases(*self.plans, draw_value=self.draw_value):
            self.vary(case, chance)
            cases.append(case)
        return cases

    def vary(self, case, chance):
        """Draw whatever a case of this problem has beyond its graph and its values."""

    def is_solved(self, case, outcome):
        return outcome.came_to_rest and self.is_right(case, outcome)


class MaxConsensus(Problem):
    """Each y ends as the largest value of the nodes that reach its node."""

    judge = "max-consensus"
    best = max

    def is_right(self, case, outcome):
        reaching = hops_into(case)
        return all(
            outcome.last[name].y == self.best(map(case.values.get, reaching[name])) for name in reaching
        )


class MinConsensus(MaxConsensus):
    judge = "min-consensus"
    best = min


class MaxTracking(Problem):
    """Each y ends as the largest present value less `decay` for each hop, even if a value has changed."""

    judge = "max-tracking"
    defaults = {"decay": 0.5}

    def vary(self, case, chance):
        case.parameters = {"decay": chance.choice([0.25, 0.5, 1, 3])}
        if chance.random() < 0.5:
            name = chance.choice(list(case.values))
            case.new_values = {chance.randint(1, 9): {name: case.values[name] + chance.randint(-9, 9)}}

    def is_right(self, case, outcome):
        values = case.last_values
        for name, reaching in hops_into(case).items():
            right = max(values[other] - case.parameters["decay"] * hops for other, hops in reaching.items())
            if not math.isclose(outcome.last[name].y, right, rel_tol=1e-14, abs_tol=1e-9):
                return False
        return True


class Average(Problem):
    """On reliable links, each y tends to the mean. The numbers need not come to rest."""

    judge = "average"
    plans = STRONG

    def draw_value(self, chance):
        return chance.choice([0, chance.randint(-99, 99), chance.uniform(-1, 1)])

    def is_solved(self, case, outcome):
        mean = sum(case.values.values()) / len(case.values)
        return all(
            abs(state.y - mean) <= case.parameters.get("epsilon", 1e-6) for state in outcome.last.values()
        )


class AverageStop(Average):
    """Given a `bound` on the diameter, all nodes halt in one round, within `epsilon` of the mean."""

    judge = "average-stop"
    defaults = {"bound": 30, "epsilon": 1e-6}
    plans = [
        (inputs.strongly_connected, range(1, 7), 10),
        (inputs.two_way_star, [14], 4),
        (inputs.ring, [8], 6),
    ]

    def vary(self, case, chance):
        bound = max(diameter(case), 1) + chance.choice([0, 0, 5])
        case.parameters = {"bound": bound, "epsilon": chance.choice([1, 0.01, 1e-9])}
        case.rounds = 1000

    def is_solved(self, case, outcome):
        halt_together = (
            len(outcome.halted_in) == len(case.values) and len(set(outcome.halted_in.values())) == 1
        )
        return halt_together and super().is_solved(case, outcome)


class Election(Problem):
    """On a ring with distinct values, all learn the largest, and its owner alone is elected. No node errs."""

    judge = "lcr"
    plans = [(inputs.ring, [*range(2, 10), 40], 14)]

    def vary(self, case, chance):
        taken = set()
        for name in case.values:
            while case.values[name] in taken:
                case.values[name] -= 1
            taken.add(case.values[name])

    def is_right(self, case, outcome):
        winner = max(case.values, key=case.values.get)
        for states in outcome.history:
            for name, state in states.items():
                if state.leader not in (None, case.values[winner]) or (state.elected and name != winner):
                    return False
        return outcome.last[winner].elected and all(
            state.leader is not None for state in outcome.last.values()
        )


class Echo(Problem):
    """The parents form a spanning tree, in which no other node is the root's parent. The root counts all."""

    judge = "echo"
    defaults = {"root": "1"}
    plans = [*CONNECTED, (inputs.two_way_path, [40], 3)]

    def vary(self, case, chance):
        case.parameters = {"root": chance.choice(list(case.values))}

    def is_right(self, case, outcome):
        root = case.parameters["root"]
        parents = {name: state.parent for name, state in outcome.last.items()}
        children = set(parents) - {root}
        is_tree = all(
            (parents[name], name) in case.weights and leads_to(root, name, parents) for name in children
        )
        return is_tree and parents[root] not in children and outcome.last[root].count == len(parents)


class ShortestPaths(Problem):
    """Each node has its distance, and its predecessor on a shortest path. No cycle has a negative weight."""

    judge = "bellman-ford"
    defaults = {"source": "1"}
    plans = [*DIGRAPHS, (inputs.complete, [16], 7)]

    def vary(self, case, chance):
        case.parameters = {"source": chance.choice(list(case.values))}
        lengths = chance.choice([[1, 2, 3], [0, 1], [0.25, 1.5, 7], [1, 10**3, 10**10]])
        # Differences of heights make some weights negative, and add up to 0 round any cycle.
        heights = {name: chance.randint(0, 9) * (case.seed % 2) for name in case.values}
        for tail, head in case.weights:
            case.weights[tail, head] = float(chance.choice(lengths) + heights[head] - heights[tail])

    def is_right(self, case, outcome):
        source = case.parameters["source"]
        right = distances_from(case, [source], weighted=True)
        parents = {name: state.via for name, state in outcome.last.items()}
        for name, via in parents.items():
            if outcome.last[name].distance != right.get(name, math.inf):
                return False
            if name == source or name not in right:
                is_good = via is None
            else:
                length = right.get(via, math.inf) + case.weights.get((via, name), math.inf)
                is_good = length == right[name] and leads_to(source, name, parents)
            if not is_good:
                return False
        return True


class IndependentSet(Problem):
    """Every node decides. No two neighbours are ever members, and every other node is next to a member."""

    judge = "luby"
    plans = [*CONNECTED, (inputs.two_way_path, [20], 1000)]  # two draws are seldom equal

    def is_right(self, case, outcome):
        for states in outcome.history:
            if any(states[tail].member and states[head].member for tail, head in case.weights):
                return False
        members = {name for name, state in outcome.last.items() if state.member}
        covered = members | {head for tail, head in case.weights if tail in members}
        return covered == set(case.values) and all(
            state.member is not None for state in outcome.last.values()
        )


class Agreement(Problem):
    """With fewer crashes than `rounds`, the survivors all decide on one value, which some node began with."""

    judge = "floodset"
    defaults = {"rounds": 2}
    plans = [(inputs.complete, range(1, 7), 70), (inputs.complete, [14], 70)]

    def vary(self, case, chance):
        """The crashes form a chain, in which each node still reaches the next, or they come at random."""
        crashes = chance.randint(0, min(len(case.values) - 1, 4))
        case.parameters = {"rounds": crashes + 1}
        chain = sorted(case.values, key=case.values.get, reverse=case.seed % 2)[: crashes + 1]
        for k, (name, heir) in enumerate(pairwise(chain)):
            some = {other for other in case.values if chance.random() < 0.5}
            case.crashes[name] = (k, {heir}) if case.seed % 3 else (chance.randint(0, crashes), some)

    def is_right(self, case, outcome):
        decisions = {state.decision for name, state in outcome.last.items() if name not in case.crashes}
        return len(decisions) == 1 and decisions <= set(case.values.values())


class Transfer(Problem):
    """Over lossy links that keep their order, the receiver takes all the items, each once and in order."""

    judge = "alternating-bit"
    defaults = {"sender": "a", "items": 3}
    plans = [(inputs.complete, [2], 100)]

    def vary(self, case, chance):
        case.parameters = {"sender": chance.choice(list(case.values)), "items": chance.randint(1, 12)}
        case.loss = chance.choice([0, 0.3])
        case.longest_delay = chance.choice([0, 5])
        case.rounds = 1000

    def is_right(self, case, outcome):
        items = tuple(range(case.parameters["items"]))
        (receiver,) = set(case.values) - {case.parameters["sender"]}
        taken = [states[receiver].got for states in outcome.history]
        return taken[-1] == items and all(got == items[: len(got)] for got in taken)


class Components(Problem):
    """Each z ends as its node's SCC. On reliable links, the largest k_i is one more than the diameter."""

    judge = "local"
    plans = [(inputs.any_links, range(1, 10), 14), (inputs.star, [16], 3), (inputs.ring, [20], 2)]

    def is_right(self, case, outcome):
        if not has_right_sccs(case, outcome):
            return False
        return case.loss or max(state.k_i for state in outcome.last.values()) == diameter(case) + 1


class ComponentsDespiteLoss(Components):
    judge = "gossip"

    def vary(self, case, chance):
        if case.seed % 4 == 1:
            case.loss = 0.3
            case.longest_delay = 3


class Bundled:
    """The solution of a bundled exercise is the one that comes with it."""

    @property
    def solution(self):
        return (bundled_exercises()[self.judge] / "solution.py").read_text("utf-8")


class Homework(Bundled, Problem):
    """Each node has its distance from the nearest node that has no in-neighbour, or None."""

    judge = "homework"

    def is_right(self, case, outcome):
        right = distances_from(case, set(case.values) - {head for _, head in case.weights})
        return all(state.distance == right.get(name) for name, state in outcome.last.items())


class Maximum(Bundled, MaxConsensus):
    judge = "maximum"


class Reach(Bundled, Problem):
    """Each x ends as the nodes that reach its node, and y as their number."""

    judge = "reach"

    def is_right(self, case, outcome):
        reaching = hops_into(case)
        return all(
            (state.x, state.y) == (set(reaching[name]), len(reaching[name]))
            for name, state in outcome.last.items()
        )


class Halting(Bundled, Problem):
    """Each node halts in round k_i, which is one more than its longest shortest path, and has its whole x."""

    judge = "halting"

    def is_right(self, case, outcome):
        return all(
            outcome.last[name].x == set(hops)
            and outcome.last[name].k_i == outcome.halted_in.get(name) == max(hops.values()) + 1
            for name, hops in hops_into(case).items()
        )


class ComponentsAlone(Bundled, Components):
    """Each z ends as its node's SCC."""

    judge = "components"

    def is_right(self, case, outcome):
        return has_right_sccs(case, outcome)


PROBLEMS = {
    problem.judge: problem()
    for problem in (
        *(MaxConsensus, MinConsensus, MaxTracking, Average, AverageStop, Election, Echo, ShortestPaths),
        *(IndependentSet, Agreement, Transfer, Components, ComponentsDespiteLoss),
        *(Maximum, Homework, Reach, Halting, ComponentsAlone),
    )
}
