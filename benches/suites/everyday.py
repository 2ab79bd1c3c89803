"""Everyday programs beside ascent, with the same atoms in the same order."""

from collections.abc import Iterator

from .bench import Bench, Job
from .race import COLUMNS, Race, means, ratio
from .table import Table

WORKLOADS = (
    "doop", "rdfs", "chain-first", "chain-last", "chain-mended", "social-replies",
    "overlap", "hops", "dispatch", "guard", "inherit",
)
TEXTBOOK = ("ontology", "star", "tiny-runs")
FORMS = ("equivalence", "conditional-sum", "pattern")
COMPUTING = ("flood", "skyline", "knapsack", "collatz", "sieve")
# These take linear time in the written order, and quadratic time in some others.
CLIFFS = ("guard", "dispatch")


def job(bench: Bench, name: str, engine: str = "dlx", factor: float = 1.0) -> Job:
    script = "forms.py" if name in FORMS else "computing.py" if name in COMPUTING else "everyday.py"
    return Job(f"everyday-{engine}", name, engine, bench.generated(script, name, factor), capped=True)


def race(bench: Bench, name: str, factor: float = 1.0) -> Race:
    return Race(*bench.measure([job(bench, name, engine, factor) for engine in ("dlx", "ascent")]))


def race_table(title: str, races: dict[str, Race]) -> Table:
    table = Table(title, ["Workload", *COLUMNS])
    for name, result in races.items():
        table.add(name, *result.cells())
    if len(races) > 1:
        table.add("geometric mean", "", "", *means(list(races.values())))
    return table


def growth_table(bench: Bench, races: dict[str, Race], names: tuple[str, ...]) -> Table:
    table = Table("Ten times the scale", ["Workload", *COLUMNS, "growth of dlx's time", "of ascent's"])
    for name in bench.chosen(names):
        small, large = races[name], race(bench, name, 10)
        pairs = ((large.dlx, small.dlx), (large.ascent, small.ascent))
        table.add(name, *large.cells(), *(ratio(a.seconds / b.seconds, [a], [b]) for a, b in pairs))
    return table


def everyday(bench: Bench) -> Iterator[Table]:
    races = {name: race(bench, name) for name in bench.chosen(WORKLOADS)}
    yield race_table("Everyday programs on one thread", races)
    yield growth_table(bench, races, CLIFFS)
    races = {name: race(bench, name) for name in bench.chosen(TEXTBOOK)}
    yield race_table("Ontology reasoning, a star join and many tiny runs", races)
    races = {name: race(bench, name) for name in bench.chosen(FORMS)}
    yield race_table("An equivalence, an aggregate with a condition and a pattern", races)
    yield growth_table(bench, races, ("equivalence",))
    races = {name: race(bench, name) for name in bench.chosen(COMPUTING)}
    yield race_table("Programs whose work is in what Rust code computes", races)
