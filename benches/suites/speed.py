"""The ten workloads: time and memory beside the peers, and growth with scale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import chart
from .bench import Bench, Job, Result, progress
from .table import Table, duration, times

POSITIVE = ("ascent", "crepe", "crepe-foldhash", "datafrog", "ascent-par", "hand")
GAME = ("ascent", "datafrog", "hand")
NOT_SERIAL_PEERS = ("dlx", "ascent-par", "hand")


@dataclass(frozen=True)
class Workload:
    program: str
    """Its name on the command line of the engines."""
    engines: tuple[str, ...]
    generated: bool = True


WORKLOADS = {
    "win-random": Workload("win-random", GAME),
    "win-chain": Workload("win-chain", GAME),
    "tc-dense": Workload("tc-dense", POSITIVE),
    "tc-sparse": Workload("tc-sparse", POSITIVE),
    "reach": Workload("reach", POSITIVE),
    "sg": Workload("sg", POSITIVE),
    "andersen": Workload("andersen", POSITIVE),
    "triangle": Workload("triangle", POSITIVE),
    "debian": Workload("tc-sparse", POSITIVE, generated=False),
    "polonius": Workload("polonius", ("ascent", "datafrog"), generated=False),
}


def dlx_job(bench: Bench, name: str, factor: float = 1.0) -> Job:
    return Job("dlx-bench", WORKLOADS[name].program, "dlx", bench.facts(name, factor))


def race(bench: Bench, name: str) -> dict[str, Result]:
    workload = WORKLOADS[name]
    jobs = [dlx_job(bench, name)]
    jobs += [Job("peers", workload.program, engine, bench.facts(name)) for engine in workload.engines]
    return {job.engine: result for job, result in zip(jobs, bench.measure(jobs))}


def peers(results: dict[str, Result]) -> dict[str, Result]:
    """The Datalog engines on one thread."""
    return {engine: result for engine, result in results.items() if engine not in NOT_SERIAL_PEERS}


def speedup(results: dict[str, Result], *engines: str) -> float | None:
    """How many times as fast dlx is as the fastest of the engines, if any of them ran."""
    seconds = [results[engine].seconds for engine in engines if engine in results]
    return min(seconds) / results["dlx"].seconds if seconds else None


def time_table(races: dict[str, dict[str, Result]]) -> Table:
    rivals = {
        "ascent": ["ascent"],
        "crepe": ["crepe", "crepe-foldhash"],
        "datafrog": ["datafrog"],
        "ascent, 2 threads": ["ascent-par"],
        "hand-written": ["hand"],
    }
    title = "Speed of dlx on one thread, as a multiple of each other engine's"
    table = Table(title, ["Workload", "dlx", "fastest peer", *rivals])
    for name, results in races.items():
        lead = times(speedup(results, *peers(results)) or 0)
        ratios = [speedup(results, *engines) for engines in rivals.values()]
        table.add(name, duration(results["dlx"].seconds), lead, *(times(r) if r else "" for r in ratios))
    return table


def memory_table(races: dict[str, dict[str, Result]]) -> Table:
    table = Table("Peak memory, input included", ["Workload", "dlx", "leanest peer", "dlx over it"])
    for name, results in races.items():
        own = results["dlx"].peak_mb
        least, engine = min((result.peak_mb, engine) for engine, result in peers(results).items())
        table.add(name, f"{own:.0f} MiB", f"{least:.0f} MiB ({engine})", times(own / least))
    return table


def ten_workloads(bench: Bench) -> Iterator[Table]:
    races = {name: race(bench, name) for name in bench.chosen(WORKLOADS)}
    if not races:
        return
    yield time_table(races)
    if not any(math.isnan(results["dlx"].peak_mb) for results in races.values()):
        yield memory_table(races)
    bars = [chart.Bar(name, speedup(results, *peers(results)) or 0) for name, results in races.items()]
    bench.chart.parent.mkdir(parents=True, exist_ok=True)
    bench.chart.write_text(chart.svg("Speed of dlx over the fastest of ascent, crepe and datafrog", bars))
    progress(f"drew {bench.chart}")


def input_rows(facts: Path) -> int:
    return sum(file.read_bytes().count(b"\n") for file in facts.glob("*.facts"))


def ten_times_the_scale(bench: Bench) -> Iterator[Table]:
    title = "Ten times the scale: growth of the cost of a row of input or output"
    table = Table(title, ["Workload", "rows", "time", "peak memory", "time per row", "memory per row"])
    for name in bench.chosen(name for name, workload in WORKLOADS.items() if workload.generated):
        jobs = [dlx_job(bench, name, factor=factor) for factor in (1, 10)]
        small, large = bench.measure(jobs)
        few, many = (r.rows + input_rows(job.facts) for job, r in zip(jobs, (small, large)))
        table.add(
            name,
            f"{many:,}",
            duration(large.seconds),
            f"{large.peak_mb:.0f} MiB",
            times(large.seconds / small.seconds * few / many),
            times(large.peak_mb / small.peak_mb * few / many),
        )
    yield table
