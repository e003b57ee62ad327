"""The wide inputs of the oracle: graphs, names, values and weights. None of them comes from sccagents."""

import random
from itertools import pairwise, permutations

from tests.mutation.oracle import Case

WORDS = "ant bee cat dog eel elk emu fox gnu hen jay owl pig ram rat yak"
VALUES = [
    lambda chance: chance.randint(1, 99),
    lambda chance: chance.randint(-99, -1),
    lambda chance: chance.randint(-2, 2),
    lambda chance: chance.uniform(-1, 1),
    lambda chance: chance.randint(10**11, 10**12),
    lambda chance: -chance.randint(10**11, 10**12),
    lambda chance: chance.choice([0, 0, 1]),
]


def any_links(size, chance):
    density = chance.choice([0.1, 0.25, 0.5])
    return [link for link in permutations(range(size), 2) if chance.random() < density]


def path(size, chance):
    return list(pairwise(range(size)))


def star(size, chance):
    """Every other node sends to one node, and the first of them hears it."""
    return [(leaf, 0) for leaf in range(1, size)] + [(0, 1)] * (size > 1)


def comb(size, chance):
    """Every node of a path also sends to one further node."""
    return path(size - 1, chance) + [(node, size - 1) for node in range(size - 1)]


def ring(size, chance):
    return path(size, chance) + [(size - 1, 0)] * (size > 1)


def complete(size, chance):
    return list(permutations(range(size), 2))


def strongly_connected(size, chance):
    return ring(size, chance) + any_links(size, chance)


def both_ways(links):
    return links + [(head, tail) for tail, head in links]


def connected(size, chance):
    tree = [(chance.randrange(node), node) for node in range(1, size)]
    return both_ways(tree + chance.choice([[], any_links(size, chance)]))


def two_way_star(size, chance):
    return both_ways(star(size, chance))


def two_way_path(size, chance):
    return both_ways(path(size, chance))


def names_for(size, chance):
    """The names are 1, 2 and so on, or other numbers, or words."""
    words = [f"{word}{suffix}" for suffix in ("", "s", "-2", "-3") for word in WORDS.split()]
    return chance.choice(
        [
            [str(number) for number in chance.sample(range(1, size + 1), size)],
            [str(number) for number in chance.sample(range(1000), size)],
            chance.sample(words, size),
        ]
    )


def random_case(seed, links_of, size, draw_value=None):
    """Give a case with links of weight 1, and the generator with which a problem may draw the rest."""
    chance = random.Random(f"{links_of.__name__} {size} {seed}")
    names = names_for(size, chance)
    weights = {(names[tail], names[head]): 1.0 for tail, head in links_of(size, chance)}
    draw_value = draw_value or VALUES[seed % len(VALUES)]
    values = {name: float(draw_value(chance)) for name in chance.sample(names, size)}
    return Case(values, weights, seed=seed), chance


def random_cases(*plans, draw_value=None):
    """Yield cases with their generators. A plan is a kind of graph, its sizes, and the cases of each size."""
    for links_of, sizes, count in plans:
        for size in sizes:
            for seed in range(count):
                yield random_case(seed, links_of, size, draw_value)
