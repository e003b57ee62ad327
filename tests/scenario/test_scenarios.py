import codecs

import pytest

import sccagents
from sccagents import InputError, Scenario
from sccagents.scenario.bundled import bundled

RING = "graph: {generate: ring, n: 3}\n"


@pytest.fixture
def write(tmp_path):
    def written(text, name="s.yaml"):
        (file := tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return file

    return written


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_scenario_runs_as_it_says(name):
    result = sccagents.run(name)
    assert result.ok
    wrong = dict.fromkeys(["early-stop", "liar", "liar-ring", "lossy", "noise", "poison"], False)
    assert result.correct is (wrong | {"stall": None}).get(name, True)


@pytest.mark.parametrize(
    "graph",
    [
        "{edges: [a <-> b, b -> c], nodes: [d]}",
        "{edges: [a↔b→c], nodes: [d]}",
        "{edges: [[a, b], [b, a], c <- b, d -> d]}",
        "{edges: {a: [b], b: [a, c], d: []}}",
        "{EDGES: {a: b, b: [a, c], d: }}",
    ],
)
def test_ways_to_write_edges(write, graph):
    assert sccagents.run(write(f"graph: {graph}")).sccs == [{"a", "b"}, {"c"}, {"d"}]


def test_names_stay_as_typed(write):
    names = ["010", "8", "1e3", "1:2", "no", "null", "C#", "1.0", "1"]
    result = sccagents.run(write("graph:\n  edges:\n" + "".join(f"    - [{name}, hub]\n" for name in names)))
    assert set(result.k_i) == {*names, "hub"}


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# A title\n---\n" + text.replace("graph", "Graph")).encode(),
    ],
)
def test_how_it_was_saved_does_not_matter(write, save):
    assert sccagents.run(write(save("graph:\n  edges:\n    - Zoë <-> José\n"))).sccs == [{"José", "Zoë"}]


@pytest.mark.parametrize(
    ("keys", "edges", "sccs", "diameter"),
    [
        ({"generate": "ring", "n": 12}, 12, 1, 11),
        ({"generate": "path", "n": 12}, 11, 12, 11),
        ({"generate": "complete", "n": 6}, 30, 1, 1),
        ({"generate": "tree", "n": 15}, 14, 15, 3),
        ({"generate": "star", "n": 6, "orient": "both"}, 10, 1, 2),
        ({"generate": "grid", "n": 16}, 48, 1, 6),
        ({"generate": "ring", "n": 1}, 0, 1, 0),
    ],
)
def test_fixed_generators(keys, edges, sccs, diameter):
    result = sccagents.run(Scenario(graph=keys))
    assert (result._record.report.graph.edges, len(result.sccs), result.diameter) == (edges, sccs, diameter)


@pytest.mark.parametrize(
    ("keys", "edges"),
    [
        ({"generate": "erdos-renyi", "n": 30, "m": 70}, 70),
        ({"generate": "barabasi-albert", "n": 30, "m": 3, "orient": "random"}, 81),
        ({"generate": "watts-strogatz", "n": 30, "k": 4, "p": 0.2, "orient": "both"}, 120),
    ],
)
def test_random_generators_follow_the_seed(keys, edges):
    one, again, other = (
        list(sccagents.run(Scenario(graph=keys), seed=seed)._record.graph.edges()) for seed in (1, 1, 2)
    )
    assert one == again != other
    assert len(one) == edges


def test_a_file_is_found_beside_the_scenario_and_takes_the_reading_flags(write):
    write("w,b,a\n9,x,y\n", "roads.csv")
    scenario = write("graph: {file: roads.csv, columns: [a, b], header: true}")
    assert sccagents.run(scenario).sources == [{"y"}]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (RING + "protocol: locl", 2, 'unknown protocol "locl". Did you mean "local"?'),
        (RING + "sead: 1", 2, 'Did you mean "seed"?'),
        ("graph:\n  generate: rng\n  n: 3", 2, 'Did you mean "ring"?'),
        (RING + "loss: 0.1", 2, "belongs under `network`"),
        (RING + "seed: 1\nseed: 2", 3, "repeated from line 2"),
        ("graph:\n\tedges: [a -> b]", 2, "Indent with spaces"),
        (RING + "network:\n  loss: 30", 3, "from 0 to 1"),
        (RING + "network:\n  delay: [5, 1]", 3, "Write [1, 5]"),
        (RING + "values:\n  1: 1\n  2: .nan\n  3: 1", 4, "finite number"),
        (RING + "network:\n  delay: 1-5", 3, "[1, 5]"),
        (RING + "network:\n  loss:0.1", 2, "space after"),
        (RING + "values: {1:1, 2:2, 3:3}", 2, "space after"),
        ("graph:\n  edges:\n    1: 2 3", 3, "Write [2, 3]"),
        (RING + "values: {1: 1, 2: 2}", 2, 'node "3" has no value'),
        ("graph: {edges: [anna -> bo]}\nfaults:\n  - {crash: ana, at: 1}", 3, 'Did you mean "anna"?'),
        (RING + "faults:\n  - {cut: 2 -> 1, at: 1}", 3, "no edge from"),
        (RING + "faults:\n  - {crash: 1, at: 3, until: 2}", 3, "later than `at`"),
        ("graph:\n  edges:\n    - a -> b\n    - a b", 4, "is not an edge"),
        ("graph:\n  file: nowhere.csv", 2, "there is no file"),
        (RING + "protocol: evil.py", 2, "never loads code"),
        (RING + "name: !!python/object/apply:os.getcwd []", 2, "plain data"),
        (RING + "repeats: 3", 2, "sccagents sweep"),
        ("graph: {generate: ring, n: 5000001}", 1, "limit of 5,000,000"),
        ("graph: {generate: complete, n: 100000}", 1, "limit of 50,000,000"),
        ("graph: " + "[" * 500, 1, "limit of 50"),
        ("- a -> b", 1, "sccagents new"),
    ],
)
def test_an_error_gives_file_line_cause_and_remedy(write, text, line, words):
    with pytest.raises(InputError) as caught:
        sccagents.run(write(text))
    assert f"s.yaml, line {line}: " in str(caught.value)
    assert words in str(caught.value)


def test_size_and_alias_bombs_are_refused(write):
    bomb = "a0: &a0 [xxxxxxxxxxxxxxxxxxxxxxxx]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
    )
    for text in (bomb, RING + "#" * 2_000_001):
        with pytest.raises(InputError, match="limit of 2 MB"):
            sccagents.run(write(text))


@pytest.mark.parametrize(
    ("protocol", "nodes", "limit"), [("paper", 50_001, "50,000"), ("local", 20_001, "20,000")]
)
def test_the_agents_have_a_limit(protocol, nodes, limit):
    with pytest.raises(InputError, match=f"limit of {limit}.*--engine batch"):
        sccagents.run(Scenario(graph={"generate": "ring", "n": nodes}), protocol=protocol, engine="agents")


@pytest.mark.parametrize(
    ("expect", "holds"),
    [
        ("{sccs: [[3, 2, 1]], diameter: 2, rounds: 3, correct: true}", True),
        ("{sccs: [[1, 2], [3]]}", False),
        ("{diameter: 3}", False),
        ("{rounds: 2}", False),
        ("{correct: false}", False),
    ],
)
def test_expect(write, expect, holds):
    result = sccagents.run(write(f"{RING}expect: {expect}"))
    assert result.ok is holds
    assert ("NOT MET" in str(result)) is not holds


def test_keywords_override_the_file_before_it_is_validated(write):
    result = sccagents.run(write(RING + "protocol: nonsense\nseed: many"), protocol="local", seed=4)
    assert (result.protocol, result.seed) == ("local", 4)
