"""Five algorithms from the textbooks use only what the manual describes. A search finds a bug in each."""

from enum import Enum
from typing import ClassVar

import networkx as nx
import pytest

from sccagents import Message, Node, Reactive, Scenario, check, run


class Vote(Message):
    yes: bool


class Decision(Message):
    commit: bool


class Request(Message):
    pass


class TwoPhaseCommit(Reactive):
    """A node whose value is 0 votes no. The coordinator aborts if a vote is late."""

    family = "complete"
    parameters = {"coordinator": Node}
    survives_crashes = True

    class State(Message):
        ayes: frozenset[str] = frozenset()
        waited: int = 0
        commit: bool | None = None

    def on_start(self, node, state, send):
        if node.name == node.parameters["coordinator"]:
            send(Request(), to=[node.name, *node.out_neighbours])

    def on_message(self, node, state, send, sender, message):
        match message:
            case Request():
                send(Vote(yes=node.value != 0), to=sender)
                if node.value == 0 and sender != node.name:
                    state.commit = False
            case Vote(yes=True) if state.commit is None:
                state.ayes |= {sender}
                if len(state.ayes) > len(node.out_neighbours):
                    self.decide(state, send, True)
            case Vote() if state.commit is None:
                self.decide(state, send, False)
            case Decision():
                state.commit = message.commit

    def on_step(self, node, state, send):
        if node.name == node.parameters["coordinator"] and state.commit is None:
            state.waited += 1
            if state.waited == 3:
                self.time_out(state, send)

    def time_out(self, state, send):
        self.decide(state, send, False)

    def decide(self, state, send, commit):
        state.commit = commit
        send(Decision(commit=commit))

    def invariant(self, graph, states):
        decisions = {state.commit for state in states.values()} - {None}
        assert len(decisions) <= 1, "one node commits and another aborts"
        assert True not in decisions or all(nx.get_node_attributes(graph, "value").values())


class SilenceIsConsent(TwoPhaseCommit):
    def time_out(self, state, send):
        self.decide(state, send, True)


class Prepare(Message):
    ballot: int


class Promise(Message):
    ballot: int
    accepted: tuple[int, str] | None


class Accept(Message):
    ballot: int
    value: str


class Accepted(Accept):
    pass


class Paxos(Reactive):
    """Every node is an acceptor. Nodes 1 and 2 each propose their own name once, and learn the outcome."""

    family = "given"

    class State(Message):
        promised: int = 0
        accepted: tuple[int, str] | None = None
        promises: dict[str, tuple[int, str] | None] = {}
        acceptances: int = 0
        chosen: str | None = None

    def on_start(self, node, state, send):
        if node.name in ("1", "2"):
            send(Prepare(ballot=int(node.name)), to=[node.name, *node.out_neighbours])

    def on_message(self, node, state, send, sender, message):
        everyone = [node.name, *node.out_neighbours]
        majority = len(everyone) // 2 + 1
        match message:
            case Prepare(ballot=ballot) if ballot > state.promised:
                state.promised = ballot
                send(Promise(ballot=ballot, accepted=state.accepted), to=sender)
            case Promise(ballot=ballot) if len(state.promises) < majority:
                state.promises[sender] = message.accepted
                if len(state.promises) == majority:
                    send(Accept(ballot=ballot, value=self.value_to_propose(node, state)), to=everyone)
            case Accepted(value=value):
                state.acceptances += 1
                if state.acceptances == majority:
                    state.chosen = value
            case Accept(ballot=ballot, value=value) if ballot >= state.promised:
                state.promised, state.accepted = ballot, (ballot, value)
                send(Accepted(ballot=ballot, value=value), to=sender)

    def value_to_propose(self, node, state):
        return max(filter(None, state.promises.values()), default=(0, node.name))[1]

    def invariant(self, graph, states):
        assert len({state.chosen for state in states.values()} - {None}) <= 1, "two values are chosen"


class ProposesItsOwn(Paxos):
    def value_to_propose(self, node, state):
        return node.name


class Role(Enum):
    FOLLOWER = "follower"
    CANDIDATE = "candidate"
    LEADER = "leader"


class Term(Message):
    term: int


class RequestVote(Term):
    pass


class Granted(Term):
    pass


class Heartbeat(Term):
    pass


class RaftElection(Reactive):
    family = "given"
    run_for = 60

    class State(Message):
        term: int = 0
        role: Role = Role.FOLLOWER
        voted_for: str | None = None
        votes: set[str] = set()
        timer: int

    def on_start(self, node, state, send):
        state.timer = node.rng.randint(4, 9)

    def on_message(self, node, state, send, sender, message):
        if message.term > state.term:
            state.term, state.role, state.voted_for = message.term, Role.FOLLOWER, None
        if message.term < state.term:
            return
        if isinstance(message, RequestVote) and self.may_vote(state):
            state.voted_for, state.timer = sender, node.rng.randint(4, 9)
            send(Granted(term=state.term), to=sender)
        elif isinstance(message, Granted) and state.role is Role.CANDIDATE:
            state.votes.add(sender)
            if 2 * len(state.votes) > len(node.out_neighbours) + 1:
                state.role = Role.LEADER
        elif isinstance(message, Heartbeat):
            state.role, state.timer = Role.FOLLOWER, node.rng.randint(4, 9)

    def may_vote(self, state):
        return state.voted_for is None

    def on_step(self, node, state, send):
        if state.role is Role.LEADER:
            send(Heartbeat(term=state.term))
            return
        state.timer -= 1
        if state.timer == 0:
            state.term, state.role, state.voted_for, state.votes = state.term + 1, Role.CANDIDATE, None, set()
            send(RequestVote(term=state.term), to=[node.name, *node.out_neighbours])

    def invariant(self, graph, states):
        terms = [state.term for state in states.values() if state.role is Role.LEADER]
        assert len(terms) == len(set(terms)), "a term has two leaders"

    def verify(self, graph, states):
        assert [state.role for state in states.values()].count(Role.LEADER) == 1


class VotesAgain(RaftElection):
    def may_vote(self, state):
        return True


class Want(Message):
    stamp: int


class Allow(Message):
    pass


class RicartAgrawala(Reactive):
    """Each node asks once for the critical section, in its first step, and stays there for one step."""

    family = "given"

    class State(Message):
        clock: int = 0
        stamp: int | None = None
        allowed: int = 0
        deferred: frozenset[str] = frozenset()
        place: str = "before"

    def on_message(self, node, state, send, sender, message):
        if isinstance(message, Allow):
            state.allowed += 1
            return
        state.clock = max(state.clock, message.stamp)
        has_priority = state.place == "waiting" and self.precedes(
            state.stamp, node.name, message.stamp, sender
        )
        if state.place == "inside" or has_priority:
            state.deferred |= {sender}
        else:
            send(Allow(), to=sender)

    def precedes(self, stamp, name, other_stamp, other_name):
        return (stamp, name) < (other_stamp, other_name)

    def on_step(self, node, state, send):
        if state.place == "before":
            state.place, state.stamp = "waiting", state.clock + 1
            send(Want(stamp=state.stamp))
        elif state.place == "inside":
            send(Allow(), to=state.deferred)
            state.place, state.deferred = "after", frozenset()
        elif state.place == "waiting" and state.allowed == len(node.out_neighbours):
            state.place = "inside"

    def invariant(self, graph, states):
        assert [state.place for state in states.values()].count("inside") <= 1, "two nodes are inside"

    def expected(self, graph):
        return {name: {"place": "after"} for name in graph}


class IgnoresTies(RicartAgrawala):
    def precedes(self, stamp, name, other_stamp, other_name):
        return stamp < other_stamp


class Said(Message):
    value: int


class Initial(Said):
    pass


class Echo(Said):
    pass


class Ready(Said):
    pass


class Bracha(Reactive):
    """Node 0 broadcasts reliably among four nodes, of which one may lie."""

    family = "given"
    echoes_needed: ClassVar[int] = 3

    class State(Message):
        echoes: dict[int, set[str]] = {}
        readies: dict[int, set[str]] = {}
        is_ready: bool = False
        delivered: int | None = None

    def on_start(self, node, state, send):
        if node.name == "0":
            send(Initial(value=1), to=[node.name, *node.out_neighbours])

    def on_message(self, node, state, send, sender, message):
        everyone, value = [node.name, *node.out_neighbours], message.value
        if isinstance(message, Initial):
            send(Echo(value=value), to=everyone)
            return
        (state.echoes if isinstance(message, Echo) else state.readies).setdefault(value, set()).add(sender)
        echoes, readies = len(state.echoes.get(value, ())), len(state.readies.get(value, ()))
        if not state.is_ready and (echoes >= self.echoes_needed or readies >= 2):
            state.is_ready = True
            send(Ready(value=value), to=everyone)
        if readies >= 3:
            state.delivered = value

    def verify(self, graph, states):
        delivered = {state.delivered for state in states.values()}
        assert len(delivered) == 1, "the honest nodes differ"
        assert graph.nodes["0"].get("liar") or delivered == {1}

    def check_cases(self):
        for seed in range(48):
            liar = seed // 24
            others = [node for node in range(4) if node != liar]
            faults = [
                {"lie": liar, "set": {"value": 1 + (seed >> place) % 2}, "to": [to], "at": 0}
                for place, to in enumerate(others)
            ]
            network = {"synchronizer": "none", "delay": [0, 3]}
            yield Scenario(graph=nx.complete_graph(4), network=network, faults=faults, seed=seed)


class TrustsTwoEchoes(Bracha):
    echoes_needed = 2


def complete(size, **network):
    return Scenario(graph=nx.complete_graph(range(1, size + 1)), network={"synchronizer": "none", **network})


@pytest.mark.parametrize(
    ("right", "wrong", "keywords", "words"),
    [
        (
            TwoPhaseCommit,
            SilenceIsConsent,
            {"exhaustive": True, "lose": 1, "crash": 1, "values": [0, 1]},
            "invariant",
        ),
        (Paxos, ProposesItsOwn, {"exhaustive": True, "scenario": complete(3)}, "two values are chosen"),
        (RaftElection, VotesAgain, {"scenario": complete(3, delay=[0, 1])}, "a term has two leaders"),
        (RicartAgrawala, IgnoresTies, {"exhaustive": True, "scenario": complete(3)}, "two nodes are inside"),
        (Bracha, TrustsTwoEchoes, {}, "the honest nodes differ"),
    ],
)
def test_the_algorithm_passes_and_its_planted_bug_is_found(right, wrong, keywords, words, monkeypatch):
    monkeypatch.setattr("sccagents.searches.cases.MOST_SEEDS", 30)
    monkeypatch.setattr("sccagents.searches.set_order._hash_seeds_for", lambda names: [])
    passed = check(right, **keywords)
    assert passed.ok, passed.failure
    found = check(wrong, **keywords)
    assert words in found.failure
    assert run(found.counterexample, protocol=wrong).correct is False
    assert run(found.counterexample, protocol=right).correct
