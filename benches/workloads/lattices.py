#!/usr/bin/env python3
"""Write the facts of one workload with a lattice, made up from a seed."""

import math
from random import Random

from everyday import Facts, Row, main, relations, skewed


def paths_grid(random: Random, scale: float) -> Facts:
    """A square grid of two-way roads, with the start in a corner."""
    side = max(2, int(500 * math.sqrt(scale)))
    roads: list[Row] = []
    for place in range(side * side):
        right = [place + 1] if (place + 1) % side else []
        below = [place + side] if place + side < side * side else []
        for other in right + below:
            length = random.randint(1, 100)
            roads += [(place, other, length), (other, place, length)]
    return {"start": [(0,)], "road": roads}


def paths_random(random: Random, scale: float) -> Facts:
    """Five one-way roads to a place, on average, between any two."""
    places = max(2, int(300_000 * scale))
    roads: list[Row] = [
        (random.randrange(places), random.randrange(places), random.randint(1, 100)) for _ in range(5 * places)
    ]
    return {"start": [roads[0][:1]], "road": roads}


def components(random: Random, scale: float) -> Facts:
    """A sparse undirected graph: one giant component, and many small ones."""
    nodes = max(2, int(500_000 * scale))
    pairs = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(nodes)]
    return {"edge": [edge for x, y in pairs for edge in ((x, y), (y, x))]}


def constants(random: Random, scale: float) -> Facts:
    """Functions of 100 variables in SSA form. Some of their phis close loops, and calls join them."""
    facts = relations("literal assign add")
    functions = max(1, int(5_000 * scale))
    for first in range(0, functions * 100, 100):
        for variable in range(first, first + 100):
            kind = random.random() if variable > first else 0.0
            left, right = (variable - 1 - skewed(random, variable - first) for _ in range(2))
            if kind < 0.15:
                facts["literal"].append((variable, random.randrange(4)))
            elif kind < 0.5:
                facts["add"].append((variable, left, right))
            elif kind < 0.8:
                facts["assign"].append((variable, left))
            elif kind < 0.9:
                facts["assign"] += [(variable, left), (variable, right)]
            elif kind < 0.95:
                facts["assign"] += [(variable, left), (variable, random.randrange(variable, first + 100))]
            else:
                facts["assign"].append((variable, skewed(random, first // 100 + 1) * 100 + random.randrange(100)))
    return facts


if __name__ == "__main__":
    main({"paths-grid": paths_grid, "paths-random": paths_random, "components": components, "constants": constants})
