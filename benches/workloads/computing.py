#!/usr/bin/env python3
"""Facts for programs whose work is in what Rust code computes."""

from math import isqrt
from random import Random

from everyday import Facts, main


def flood(random: Random, scale: float) -> Facts:
    """A grid of a million cells from (1, 1), of which a fifth are walls, but none in the first row."""
    side = range(1, isqrt(int(1_000_000 * scale)) + 1)
    return {"open": [(x, y) for x in side for y in side if x == 1 or random.random() < 0.8]}


def skyline(random: Random, scale: float) -> Facts:
    return {"point": [(random.randrange(100_000), random.randrange(100_000)) for _ in range(int(6000 * scale))]}


def knapsack(random: Random, scale: float) -> Facts:
    return {"item": [(at, random.randint(1, 100), random.randint(1, 100)) for at in range(int(200 * scale))]}


def collatz(_: Random, scale: float) -> Facts:
    return {"start": [(at,) for at in range(1, int(500_000 * scale))]}


def sieve(_: Random, scale: float) -> Facts:
    return {"below": [(int(1_000_000 * scale),)]}


if __name__ == "__main__":
    main({"flood": flood, "skyline": skyline, "knapsack": knapsack, "collatz": collatz, "sieve": sieve})
