"""A vector is an ordinary value, whether it is a tuple or a numpy array."""

import networkx as nx
import numpy as np
import pytest

from sccagents import InputError, Message, Protocol, Result, Scenario, check, run

PATH = nx.path_graph(3)
SYNCHRONIZERS = ["barrier", "neighbours", "none"]


class Vector(Message):
    y: np.ndarray | tuple[float, ...]
    steps: int = 0


class Averaging(Protocol):
    """The first components agree at once. In the second, the middle node starts far from both ends."""

    consensus_field = "y"
    tolerance = 1e-3
    make = staticmethod(np.array)

    def start(self, node):
        return Vector(y=self.make([node.value * 1e-6, 9.0 if node.name == "1" else 0.0]))

    def step(self, node, state, inbox):
        pull = sum((np.subtract(message.y, state.y) for _, message in inbox), np.zeros(2))
        return Vector(y=self.make((state.y + pull * [0, 0.1]).tolist()), steps=state.steps + 1)


class AveragingTuples(Averaging):
    make = tuple


class Largest(Protocol):
    consensus_field = "y"

    def start(self, node):
        return Vector(y=np.array([node.value, -node.value]))

    def step(self, node, state, inbox):
        return Vector(y=np.max([state.y, *(message.y for _, message in inbox)], axis=0))

    def expected(self, graph):
        values = {
            node: [graph.nodes[each]["value"] for each in {node, *nx.ancestors(graph, node)}]
            for node in graph
        }
        return {node: {"y": (max(values[node]), -min(values[node]))} for node in graph}


@pytest.mark.parametrize("protocol", [Averaging, AveragingTuples])
@pytest.mark.parametrize("stop", [{}, {"stop": "consensus"}])
def test_vectors_agree_once_every_component_is_within_the_tolerance(protocol, stop):
    result = run(Scenario(graph=PATH, **stop), protocol=protocol)
    # The gap between the middle node and the ends shrinks to 0.7 of itself in each round.
    assert result.consensus.round == next(k for k in range(99) if 9 * 0.7**k <= 1e-3)
    assert result.consensus.value == pytest.approx([0, 3], abs=1e-3)
    assert result.ended == ("stopped" if stop else "settled")


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_arrays_agree_on_the_largest_of_each_component(synchronizer, tmp_path):
    network = {"synchronizer": synchronizer}
    result = run(Scenario(graph=PATH, network=network), protocol=Largest)
    assert result.correct and result.consensus.reached and result.consensus.value == [3, -1]
    for suffix in ("json", "html", "md", "tex", "csv"):
        result.save(tmp_path / f"run.{suffix}")
    assert Result.load(tmp_path / "run.json").state_rows()[-1]["y"] == [3, -1]
    one_way = run(Scenario(graph=nx.DiGraph([(0, 1), (1, 2)]), network=network), protocol=Largest)
    assert one_way.correct and one_way.consensus.unreached == ["0", "1"]


def test_arrays_can_be_searched_and_corrupted():
    assert check(Largest, exhaustive=True).complete
    poisoned = run(
        Scenario(graph=PATH, faults=[{"corrupt": 0, "set": {"y": [0, 9]}, "at": 2}]), protocol=Largest
    )
    assert poisoned.consensus.value == [3, 9] and poisoned.correct is False
    for wrong in ([1], "a", ["a", 1], [[1], 2]):
        with pytest.raises(InputError, match=r"an array of float64 with the shape \(2,\)"):
            run(Scenario(graph=PATH, faults=[{"corrupt": 0, "set": {"y": wrong}, "at": 2}]), protocol=Largest)


@pytest.mark.parametrize("protocol", [Averaging, AveragingTuples])
def test_a_plot_has_a_panel_for_each_component(protocol, tmp_path):
    run(PATH, protocol=protocol).save(tmp_path / "run.svg")
    image = (tmp_path / "run.svg").read_text("utf-8")
    assert "y[0]" in image and "y[1]" in image and "y[2]" not in image
