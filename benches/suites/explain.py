"""What explanations cost: the run that keeps every relation, and the first question to it."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from . import everyday, speed
from .bench import Bench, Job
from .race import ratio
from .table import Table, duration

ENGINES = {
    "run-explained": "`run_explained`",
    "why-short": "a proof of height 5 or less",
    "why-any": "a proof of any height",
}


def cost_table(bench: Bench, title: str, inputs: dict[str, tuple[str, Path]]) -> Table:
    """`inputs` has each workload's name on the command line, and its facts."""
    table = Table(f"{title}: time over that of `run`", ["Workload", "`run`", *ENGINES.values()])
    measured = []
    for name, (program, facts) in inputs.items():
        jobs = [Job("dlx-explain", program, engine, facts, capped=True) for engine in ("run", *ENGINES)]
        run, *others = bench.measure(jobs)
        measured.append((run, others))
        table.add(name, duration(run.seconds), *(ratio(it.seconds / run.seconds, [it], [run]) for it in others))
    if len(measured) > 1:
        runs = [run for run, _ in measured]
        means = []
        for column in zip(*(others for _, others in measured)):
            mean = statistics.geometric_mean(it.seconds / run.seconds for it, run in zip(column, runs))
            means.append(ratio(mean, column, runs))
        table.add("geometric mean", "", *means)
    return table


def explanations(bench: Bench) -> Iterator[Table]:
    ten = {name: (speed.WORKLOADS[name].program, bench.facts(name)) for name in bench.chosen(speed.WORKLOADS)}
    yield cost_table(bench, "The ten workloads", ten)
    names = bench.chosen([*everyday.WORKLOADS, "ontology", "star"])
    yield cost_table(bench, "Everyday programs", {name: (name, everyday.job(bench, name).facts) for name in names})
