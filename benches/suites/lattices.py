"""Programs with lattices beside ascent, and shortest paths beside Dijkstra's algorithm."""

from collections.abc import Iterator

from .bench import Bench, Job
from .race import COLUMNS, Race, ratio, time_of
from .table import Table

PATHS = ("paths-grid", "paths-random")
WORKLOADS = (*PATHS, "components", "constants")


def lattices(bench: Bench) -> Iterator[Table]:
    table = Table("Lattices on one thread", ["Workload", *COLUMNS, "Dijkstra by hand", "time over Dijkstra's"])
    for name in bench.chosen(WORKLOADS):
        facts = bench.generated("lattices.py", name, 1.0)
        engines = ["dlx", "ascent", "hand"] if name in PATHS else ["dlx", "ascent"]
        dlx, ascent, *hand = bench.measure([Job("lattices", name, engine, facts, capped=True) for engine in engines])
        by_hand = [time_of(hand[0]), ratio(dlx.seconds / hand[0].seconds, [dlx], hand)] if hand else ["", ""]
        table.add(name, *Race(dlx, ascent).cells(), *by_hand)
    yield table
