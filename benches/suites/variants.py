"""Whether the speed survives writing the same program in another way."""

import gzip
from collections.abc import Iterator
from pathlib import Path

from .bench import Bench, Job, cached
from .speed import WORKLOADS, dlx_job
from .table import Table, duration, times

WAYS = ("shuffled", "alias", "newtype")

# The doubly recursive closure takes cubic time on a dense graph, so its inputs are smaller.
RECURSIONS = [
    ("right-recursive", "tc-right", "tc-dense", 1.0),
    ("right-recursive", "tc-right", "tc-sparse", 1.0),
    ("right-recursive", "tc-right", "debian", 1.0),
    ("doubly recursive", "tc-double", "tc-dense", 0.05),
    ("doubly recursive", "tc-double", "tc-sparse", 0.25),
]


def rewritten(bench: Bench) -> Table:
    table = Table("Time of a variant over that of the textbook rules", ["Workload", "textbook", *WAYS])
    for name in bench.chosen(WORKLOADS):
        plain = dlx_job(bench, name)
        jobs = [Job("dlx-variants", plain.workload, f"dlx-{way}", plain.facts) for way in WAYS]
        base, *results = bench.measure([plain, *jobs])
        costs = (times(result.seconds / base.seconds) for result in results)
        table.add(name, duration(base.seconds), *costs)
    return table


def ascent_table(title: str) -> Table:
    return Table(title, ["Program", "dlx", "ascent", "speed over ascent"])


def race_ascent(bench: Bench, table: Table, label: str, program: str, facts: Path) -> None:
    """Adds a row that compares dlx with ascent on the same rules."""
    jobs = [Job("dlx-variants", program, "dlx", facts), Job("peers", program, "ascent", facts)]
    own, peer = (result.seconds for result in bench.measure(jobs))
    table.add(label, duration(own), duration(peer), times(peer / own))


def other_closures(bench: Bench) -> Table:
    def names(folder: Path) -> None:
        [depends] = bench.real("debian/depends.facts.gz")
        (folder / "edge.facts").write_bytes(gzip.decompress(depends.read_bytes()))

    def chain(folder: Path) -> None:
        (folder / "edge.facts").write_text("".join(f"{i}\t{i + 1}\n" for i in range(10)))

    table = ascent_table("Other closures, beside ascent on the same rules")
    for label, program, name, factor in RECURSIONS:
        if bench.chosen([name]):
            size = "" if factor == 1 else f" at {factor:g} of the scale"
            race_ascent(bench, table, f"{label}, {name}{size}", program, bench.facts(name, factor))
    if bench.chosen(["debian"]):
        race_ascent(bench, table, "debian with `String` columns", "tc-strings", cached("names", names))
    race_ascent(bench, table, "ten facts", "tc-tiny", cached("ten-facts", chain))
    return table


def brittleness(bench: Bench) -> Iterator[Table]:
    yield rewritten(bench)
    yield other_closures(bench)
