"""What a second thread gains, beside what the machine's second core can give."""

import statistics
from collections.abc import Iterator
from dataclasses import replace

from . import everyday, speed
from .bench import Bench, Job
from .table import Table, duration, times

# Each of its rounds has one row, so there is nothing to share.
SERIAL = "win-chain"


def gain_table(bench: Bench, title: str, jobs: dict[str, Job]) -> Table:
    """The ceiling is the work that two separate runs do side by side, over that of one alone."""
    columns = ["1 thread", "2 threads", "2 runs side by side", "gain", "the machine's ceiling", "share of it"]
    table = Table(title, ["Workload", *columns])
    counted: list[tuple[float, float]] = []

    def figures(gain: float, ceiling: float) -> list[str]:
        return [times(gain), times(ceiling), f"{gain / ceiling:.0%}"]

    for name, job in jobs.items():
        ways = [replace(job, copies=1), replace(job, engine="dlx-2", copies=1), replace(job, copies=2)]
        one, two, pair = (result.seconds for result in bench.measure(ways))
        gain, ceiling = one / two, 2 * one / pair
        table.add(name, duration(one), duration(two), duration(pair), *figures(gain, ceiling))
        if name != SERIAL:
            counted.append((gain, ceiling))
    if len(counted) > 1:
        label = f"geometric mean, without {SERIAL}" if SERIAL in jobs else "geometric mean"
        table.add(label, "", "", "", *figures(*map(statistics.geometric_mean, zip(*counted))))
    return table


def second_thread(bench: Bench) -> Iterator[Table]:
    jobs = {name: speed.dlx_job(bench, name) for name in bench.chosen(speed.WORKLOADS)}
    yield gain_table(bench, "A second thread: the ten workloads", jobs)
    jobs = {name: everyday.job(bench, name) for name in bench.chosen(everyday.WORKLOADS)}
    yield gain_table(bench, "A second thread: everyday programs", jobs)
