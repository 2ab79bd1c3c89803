#!/usr/bin/env python3
"""Facts for an equivalence, an aggregate with a condition, and a pattern in an atom."""

from random import Random

from everyday import Facts, main, skewed


def equivalence(random: Random, scale: float) -> Facts:
    """A million values, each linked to one nearby or to any. Half of the questions are about neighbours."""
    values = int(1_000_000 * scale)

    def other(value: int, far: float) -> int:
        return random.randrange(values) if random.random() < far else (value + random.randint(-8, 8)) % values

    links = [(value, other(value, 0.1)) for value in range(values)]
    random.shuffle(links)
    asked = random.choices(range(values), k=values)
    return {"link": links, "asked": [(value, other(value, 0.5)) for value in asked]}


def conditional_sum(random: Random, scale: float) -> Facts:
    """Twenty orders for each customer, though some have far more. Four in five pass the condition."""
    customers = int(100_000 * scale)
    return {
        "customer": [(at,) for at in range(customers)],
        "order": [(skewed(random, customers, 2), at, random.randint(1, 10), random.randint(1, 10_000)) for at in range(customers * 20)],
    }


def pattern(random: Random, scale: float) -> Facts:
    """Two fields for each object. Three in ten are `None`, written 0, and the others name an object."""
    objects = int(1_000_000 * scale)
    return {
        "holds": [(at // 2, 0 if random.random() < 0.3 else 1 + skewed(random, objects, 2)) for at in range(objects * 2)],
        "size": [(at, 8 * random.randint(1, 64)) for at in range(objects)],
    }


if __name__ == "__main__":
    main({"equivalence": equivalence, "conditional-sum": conditional_sum, "pattern": pattern})
