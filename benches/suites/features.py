"""The cost of the language's short forms, of stratified programs, of updates and of loading."""

from collections.abc import Iterator

from .bench import Bench, Job, cached
from .speed import dlx_job
from .table import Table, duration, times
from .variants import ascent_table, race_ascent


def language(bench: Bench) -> Iterator[Table]:
    title = "Win-move: time over that of the paper's program"
    table = Table(title, ["Workload", "the paper's", "`well_founded`", "`forall`"])
    for name in bench.chosen(["win-random", "win-chain"]):
        paper = dlx_job(bench, name)
        jobs = [Job("dlx-variants", name, way, paper.facts) for way in ("dlx-well-founded", "dlx-forall")]
        base, *results = bench.measure([paper, *jobs])
        table.add(name, duration(base.seconds), *(times(r.seconds / base.seconds) for r in results))
    yield table

    table = ascent_table("Negation and aggregates, beside ascent on the same rules")
    if bench.chosen(["debian"]):
        files = ("debian/package.facts.gz", "debian/depends.facts.gz")
        facts = cached("debian-packages", lambda folder: bench.numbered(folder, *files))
        race_ascent(bench, table, "footprints of Debian's packages", "stratified", facts)
    yield table


def updates(bench: Bench) -> Iterator[Table]:
    facts = bench.facts("reach", 0.2)
    run, update = bench.measure([Job("dlx-variants", "update", e, facts) for e in ("dlx", "dlx-update")])
    table = Table("One edge added to solved reachability", ["Edges", "run", "update", "update over run"])
    cost = times(update.seconds / run.seconds)
    table.add(f"{1e6 * bench.scale:,.0f}", duration(run.seconds), duration(update.seconds), cost)
    yield table


def loading(bench: Bench) -> Iterator[Table]:
    facts = bench.facts("win-random")
    load, bare = bench.measure([Job("dlx-variants", "load", e, facts) for e in ("dlx", "bare")])
    table = Table("Loading pairs of integers", ["Rows", "`load`", "split and parse", "speed over it"])
    speed = times(bare.seconds / load.seconds)
    table.add(f"{load.rows:,}", duration(load.seconds), duration(bare.seconds), speed)
    yield table

    jobs = [Job("dlx-variants", "copy-strings", "dlx", bench.facts("win-random", f)) for f in (0.1, 1.0)]
    table = Table("Loading and saving pairs of strings", ["Rows", "time", "peak memory"])
    for result in bench.measure(jobs):
        table.add(f"{result.rows:,}", duration(result.seconds), f"{result.peak_mb:.0f} MiB")
    yield table
