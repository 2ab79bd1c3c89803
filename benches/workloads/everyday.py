#!/usr/bin/env python3
"""Write the facts of one everyday workload, made up from a seed."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from random import Random
from typing import TypeVar

T = TypeVar("T")
Row = tuple[int | str, ...]
Facts = dict[str, list[Row]]

# Numbered as `mod word` in rdfs.rs has them.
WORDS = "Thing Nothing type subClassOf subPropertyOf domain range inverseOf TransitiveProperty equivalentClass someValuesFrom onProperty".split()


class Numbers(dict[str, int]):
    """Numbers symbols as they are met, after WORDS."""

    def __init__(self) -> None:
        super().__init__((word, number) for number, word in enumerate(WORDS))

    def __missing__(self, symbol: str) -> int:
        self[symbol] = len(self)
        return self[symbol]


def relations(names: str) -> Facts:
    return {name: [] for name in names.split()}


def skewed(random: Random, size: int, power: float = 3) -> int:
    """A number below `size`. The small ones are far more likely."""
    return int(size * random.random() ** power)


def popular(random: Random, items: Sequence[T], power: float = 3) -> T:
    return items[skewed(random, len(items), power)]


def doop(random: Random, scale: float) -> Facts:
    """Packages of eight classes. Method names, and the library that static calls reach, are shared and skewed."""
    facts = relations(
        "extends defines modifier formal actual this_var return_var result_var heap_type alloc local cast "
        "load store load_static store_static virtual_call static_call"
    )
    classes = int(150 * scale) * 8
    for number in range(1, classes):
        facts["extends"].append((number, random.randrange(number // 8 * 8, number) if number % 8 else 0))
    methods = classes * 6
    names = [[1 + skewed(random, 400) for _ in range(10)] for _ in range(classes // 8)]
    for owner in range(classes):
        package = owner // 8
        chosen = list(dict.fromkeys(random.sample(names[package], 5)))
        for slot in range(6):
            method = owner * 6 + slot
            variables = [method * 32 + at for at in range(3)]
            if slot == 0:
                facts["defines"].append((0 if owner % 8 == 0 else 1000 + owner, 0, owner, method))
                facts["modifier"].append((1, method))
            elif owner and slot <= len(chosen):  # A method of the root would mix all packages.
                facts["defines"].append((chosen[slot - 1], chosen[slot - 1] % 5, owner, method))
            facts["modifier"].append((2, method))
            facts["this_var"].append((method, variables[0]))
            facts["formal"] += [(at, method, variables[at + 1]) for at in range(2)]
            for new in range(method * 32 + 3, method * 32 + 17):
                old, other, kind = random.choice(variables), random.choice(variables), random.random()
                near = package * 8 + random.randrange(8)
                field = skewed(random, 10) if random.random() < 0.3 else 10 + package * 6 + random.randrange(6)
                if kind < 0.17:
                    facts["alloc"].append((new, new, method))
                    facts["heap_type"].append((new, near))
                elif kind < 0.37:
                    facts["local"].append((old, new, method))
                elif kind < 0.41:
                    facts["cast"].append((near, old, new, method))
                elif kind < 0.56:
                    facts["load"].append((old, field, new, method))
                elif kind < 0.66:
                    facts["store"].append((other, old, field, method))
                    continue
                elif kind < 0.68:
                    facts["load_static"].append((near, new, method))
                elif kind < 0.69:
                    facts["store_static"].append((old, near, method))
                    continue
                else:
                    if kind < 0.9:
                        name = random.choice(names[package])
                        facts["virtual_call"].append((new, old, name, name % 5, method))
                    else:
                        far = random.random() < 0.003
                        facts["static_call"].append((new, skewed(random, methods // 6) * 6 if far else near * 6, method))
                    facts["actual"] += [(at, new, random.choice(variables)) for at in range(random.randrange(3))]
                    facts["result_var"].append((new, new))
                variables.append(new)
            facts["return_var"].append((random.choice(variables), method))
    return facts


def rdfs(random: Random, scale: float) -> Facts:
    """Universities in the shape and proportions of LUBM, with a part of its schema."""
    triples: list[tuple[str, str, str]] = [("partOf", "type", "TransitiveProperty")]
    schema = {
        "subClassOf": "Full:Professor Associate:Professor Assistant:Professor Professor:Faculty Faculty:Employee Employee:Person "
        "Undergraduate:Student Graduate:Person Student:Person Department:Organization University:Organization "
        "Group:Organization Seminar:Course Course:Work Chair:Professor",
        "subPropertyOf": "headOf:worksFor worksFor:memberOf bachelorFrom:degreeFrom doctorFrom:degreeFrom",
        "domain": "advisor:Person teaches:Faculty degreeFrom:Person author:Publication partOf:Organization email:Person member:Organization",
        "range": "advisor:Professor teaches:Course degreeFrom:University author:Person partOf:Organization member:Person",
        "inverseOf": "memberOf:member degreeFrom:alumnus",
        "someValuesFrom": "Student:Course Employee:Organization Chair:Department",
        "onProperty": "Student:takes Employee:worksFor Chair:headOf",
    }
    for predicate, pairs in schema.items():
        triples += [(pair.split(":")[0], predicate, pair.split(":")[1]) for pair in pairs.split()]

    def new(kind: str, **links: str) -> str:
        name = f"_{len(triples)}"
        triples.extend([(name, "type", kind), (name, "name", f"{name}n"), *((name, *link) for link in links.items())])
        return name

    universities = [new("University") for _ in range(1000)]
    for number in range(int(300 * scale)):
        department = new("Department", partOf=universities[number // 20])
        staff = [
            new(random.choice(["Full", "Associate", "Assistant"]), worksFor=department, doctorFrom=random.choice(universities))
            for _ in range(35)
        ]
        triples.append((staff[0], "headOf", department))
        courses = [new(random.choice(["Course", "Seminar"])) for _ in range(100)]
        triples += [(random.choice(staff), "teaches", course) for course in courses]
        for _ in range(15):
            new("Group", partOf=department)
        for _ in range(400):
            new("Publication", author=random.choice(staff))
        for at in range(520):
            student = new("Graduate" if at < 120 else "Undergraduate", memberOf=department, email=f"{number}@{at}")
            triples += [(student, "takes", course) for course in random.sample(courses, 3)]
            if at < 120:
                triples += [(student, "advisor", random.choice(staff)), (student, "bachelorFrom", random.choice(universities))]
    numbers = Numbers()
    return {"triple": [tuple(numbers[term] for term in triple) for triple in triples]}


def chain(tiny: str, degree: int, random: Random, scale: float) -> Facts:
    """Each account pays `degree` others. One end of the chain has ten rows, and the other is half of all accounts."""
    accounts = int(100_000 * scale)
    facts: Facts = {"pays": [(a, random.randrange(accounts)) for a in range(accounts) for _ in range(degree)]}
    for end in ("source", "sink"):
        facts[end] = [(a,) for a in random.sample(range(accounts), 10 if end == tiny else accounts // 2)]
    return facts


def social(random: Random, scale: float) -> Facts:
    """Friendships, posts and countries are skewed. Half of all friends are compatriots, and half of all replies a friend's."""
    facts = relations("knows lives_in part_of comment_by post_by reply_to")
    people = int(20_000 * scale)
    country_of = [skewed(random, 100) for _ in range(1300)]
    facts["part_of"] = list(enumerate(country_of))
    cities = [random.randrange(1300) for _ in range(people)]
    facts["lives_in"] = list(enumerate(cities))
    citizens, friends = defaultdict(list), defaultdict(list)
    for person, city in enumerate(cities):
        citizens[country_of[city]].append(person)
    for _ in range(people * 15):
        a = skewed(random, people, 1.5)
        b = popular(random, citizens[country_of[cities[a]]] if random.random() < 0.5 else range(people), 1.5)
        if a != b:
            facts["knows"] += [(a, b), (b, a)]
            friends[a].append(b)
            friends[b].append(a)
    authors = [skewed(random, people, 1.5) for _ in range(people * 20)]
    facts["post_by"] = list(enumerate(authors))
    for comment in range(people * 30):
        post = skewed(random, len(authors), 2)
        circle = friends[authors[post]] if random.random() < 0.5 else None
        facts["comment_by"].append((comment, random.choice(circle or range(people))))
        facts["reply_to"].append((comment, post))
    return facts


def overlap(random: Random, scale: float) -> Facts:
    """Bookings of up to a day within a year, in milliseconds, with some rooms far busier than others."""
    size = int(400_000 * scale)
    starts = [1_700_000_000_000 + random.randrange(365 * 86_400_000) for _ in range(size)]
    return {"booking": [(at, skewed(random, size // 400, 1.5), start, start + random.randrange(86_400_000)) for at, start in enumerate(starts)]}


def hops(random: Random, scale: float) -> Facts:
    """A square grid of two-way roads, of lengths 1 to 9."""
    side, roads = 300, []
    for place in range(side * side - side):
        for other in (place + 1, place + side):
            length = random.randint(1, 9)
            roads += [(place, other, length), (other, place, length)]
    return {"road": roads, "source": [(place,) for place in random.sample(range(side * side), int(500 * scale))]}


def dispatch(random: Random, scale: float) -> Facts:
    """Each class has one object, one `toString` and one call of it. The answer is twice the number of classes."""
    classes = range(int(4000 * scale))
    same: list[Row] = [(at, at) for at in classes]
    return {"new": same, "class": same, "site": [(at, 0) for at in classes], "method": [(0, at, len(classes) + at) for at in classes]}


def guard(random: Random, scale: float) -> Facts:
    """Predicate 2 is transitive and has one row. Predicate 3 is not, and links a hub both ways with all others."""
    others = range(10, 10 + int(2000 * scale))
    return {"triple": [(2, 0, 1), (4, 2, 5), *((at, 3, 9) for at in others), *((9, 3, at) for at in others)]}


def inherit(random: Random, scale: float) -> Facts:
    """A tree of classes, each with a link to one of its first twenty. Two roles in a hundred compose."""
    classes = range(1, int(50_000 * scale))
    return {
        "is_a": [(at, random.randrange(at)) for at in classes],
        "link": [(at, random.randrange(100), random.randrange(20)) for at in classes] + [(0, role, role % 20) for role in range(10)],
        "composed": [(98, 99, 99)],
    }


def ontology(random: Random, scale: float) -> Facts:
    """A medical terminology in the manner of GALEN: anatomy with parts, and findings that are defined by their sites.

    Concept 0 is the top and 1 the bottom. Role 0, part-of, is transitive, and role 1, has-site, carries over it.
    """
    facts = relations("concept subclass conjunction has_some some_is subrole role_chain")
    size, roles = max(100, int(5000 * scale)), 60
    anatomy, findings = range(2, 2 + size), range(2 + size, 2 + 3 * size)
    facts["subrole"] = [(role, random.randrange(role // 2)) for role in range(4, roles)]
    facts["role_chain"] = [(0, 0, 0), (1, 0, 1), *((role, 0, role) for role in random.sample(range(4, roles), 4))]
    for tree in (anatomy, findings):
        for at in range(1, len(tree)):
            parents = 2 if random.random() < 0.15 else 1
            facts["subclass"] += [(tree[at], tree[random.randrange(at // 8, at // 3 + 1)]) for _ in range(parents)]
    for at in range(20, size):
        if random.random() < 0.3:
            facts["has_some"].append((anatomy[at], 0, anatomy[random.randrange(at // 2)]))
    fresh = findings.stop
    for at in range(20, len(findings)):
        role = 1 if random.random() < 0.4 else 2 + skewed(random, roles - 2, 2)
        kind = random.random()
        site = random.choice(anatomy[size // 100 : size // 4] if kind < 0.25 else anatomy)
        if kind < 0.5:
            facts["has_some"].append((findings[at], role, site))
        if kind < 0.25:  # The finding is whatever is of a genus and has such a site.
            genus = findings[skewed(random, at // 3)]
            facts["subclass"].append((findings[at], genus))
            facts["some_is"].append((role, site, fresh))
            facts["conjunction"].append((genus, fresh, findings[at]))
            fresh += 1
    facts["conjunction"] += [(*random.sample(anatomy[size // 50 :], 2), 1) for _ in range(size // 20)]
    facts["concept"] = [(concept,) for concept in range(findings.stop)]
    return facts


def star(random: Random, scale: float) -> Facts:
    """Sales over seven years, with skewed customers and products. About one in thirty passes all four filters."""
    sales = max(1000, int(1_000_000 * scale))
    days, customers, products, stores = 7 * 360, sales // 20, sales // 50, 500
    return {
        "day": [(at, 2017 + at // 360, 1 + at % 360 // 30) for at in range(days)],
        "customer": [(at, nation // 5, nation) for at, nation in enumerate(random.choices(range(25), k=customers))],
        "product": [(at, skewed(random, 40, 2), random.randrange(1, 1000)) for at in range(products)],
        "store": [(at, random.randrange(5), random.randrange(100, 5000)) for at in range(stores)],
        "sale": [
            (at, at * days // sales, skewed(random, customers, 1.5), skewed(random, products, 2), random.randrange(stores), random.randrange(1, 50))
            for at in range(sales)
        ],
    }


def tiny_runs(random: Random, scale: float) -> Facts:
    """Graphs of 100 edges, each made of ten-block pieces of control flow. `edge` is the first, for a look at one run."""
    runs: list[Row] = []
    for run in range(max(1, int(10_000 * scale))):
        edges: dict[tuple[int, int], None] = {}
        while len(edges) < 100:
            piece, block = random.randrange(10) * 10, random.randrange(10)
            after = block + random.choice((1, 1, 1, 2, 3, -1, -3))
            if 0 <= after < 10:
                edges[piece + block, piece + after] = None
        runs += [(run, *edge) for edge in edges]
    return {"runs": runs, "edge": [row[1:] for row in runs[:100]]}


WORKLOADS: dict[str, Callable[[Random, float], Facts]] = {
    "doop": doop,
    "rdfs": rdfs,
    "chain-first": partial(chain, "source", 10),
    "chain-last": partial(chain, "sink", 10),
    "chain-mended": partial(chain, "sink", 30),
    "social-replies": social,
    "overlap": overlap,
    "hops": hops,
    "dispatch": dispatch,
    "guard": guard,
    "inherit": inherit,
    "ontology": ontology,
    "star": star,
    "tiny-runs": tiny_runs,
}


def main(workloads: dict[str, Callable[[Random, float], Facts]]) -> None:
    parser = argparse.ArgumentParser(description="Write the facts of one workload, made up from a seed.")
    parser.add_argument("workload", choices=workloads)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1)
    args = parser.parse_args()

    facts = workloads[args.workload](Random(args.seed), args.scale)
    args.folder.mkdir(parents=True, exist_ok=True)
    for name, rows in facts.items():
        # ascent would count a repeated input row twice.
        lines = ("\t".join(map(str, row)) + "\n" for row in dict.fromkeys(rows))
        (args.folder / f"{name}.facts").write_text("".join(lines))


if __name__ == "__main__":
    main(WORKLOADS)
