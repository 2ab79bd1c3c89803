"""What nodes cost beside `run`, in CPU time: one node, simulated nodes, and processes of a cluster."""

import os
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import everyday, speed
from .bench import Bench, Job, Result, cached, progress
from .network import free_addresses
from .process import Failure, failed
from .table import Table, duration, times

# The program of each workload that does not have its name, as `nodes/build.rs` lists them.
PROGRAMS = {
    "win-random": "win", "win-chain": "win", "tc-dense": "closure", "tc-sparse": "closure", "debian": "closure",
    "chain-first": "chain", "chain-last": "chain", "chain-mended": "mended", "social-replies": "replies",
}
# The files whose names are not those of their inputs.
INPUTS = {
    "move": "moves", "loan_issued_at": "issued", "loan_killed_at": "killed",
    "loan_invalidated_at": "invalidated", "origin_live_on_entry": "live",
}
# Win-move needs its moves fixed, and the largest input of the others grows already.
AS_GIVEN_ONLY = ("win", "rdfs", "guard", "inherit")
SIMULATED = ("triangle", "polonius", "chain-last", "social-replies")
COMMANDS = ("win-random", "debian", "andersen", "social-replies")
PROCESSES = (1, 2, 4)


def facts_of(bench: Bench, name: str) -> Path:
    """A workload's files, under the names of its inputs."""
    source = bench.facts(name) if name in speed.WORKLOADS else bench.generated("everyday.py", name, 1)

    def link(folder: Path) -> None:
        for file in source.glob("*.facts"):
            (folder / f"{INPUTS.get(file.stem, file.stem)}.facts").symlink_to(file)

    return cached(f"{source.name}-inputs", link)


def measure(bench: Bench, name: str, engines: list[str]) -> list[Result]:
    program, facts = PROGRAMS.get(name, name), facts_of(bench, name)
    return bench.measure([Job("dlx-nodes", program, engine, facts, capped=True, cpu=True) for engine in engines])


def beside_run(run: Result, other: Result) -> list[str]:
    """Time and memory, over those of `run`."""
    if other.stopped:
        return [other.stopped, ""]
    return [times(other.seconds / run.seconds), times(other.peak_mb / run.peak_mb)]


def one_node(bench: Bench) -> Iterator[Table]:
    columns = ["Workload", "`run`", "`start`", "its memory", "with the largest input growing", "its memory"]
    table = Table("One node: CPU time and peak memory over those of `run`", columns)
    for name in bench.chosen([*speed.WORKLOADS, *everyday.WORKLOADS, "ontology", "star"]):
        growing = [] if PROGRAMS.get(name, name) in AS_GIVEN_ONLY else ["dlx-growing"]
        run, *others = measure(bench, name, ["dlx", "dlx-start", *growing])
        cells = [cell for other in others for cell in beside_run(run, other)]
        table.add(name, duration(run.seconds), *cells, *([] if growing else ["", ""]))
    yield table


def simulated_nodes(bench: Bench) -> Iterator[Table]:
    columns = ["Workload", "`run`", "4 nodes", "their memory", "16 nodes", "their memory"]
    table = Table("Simulated nodes: CPU time and peak memory in all, over those of `run`", columns)
    for name in bench.chosen(SIMULATED):
        run, *others = measure(bench, name, ["dlx", "dlx-nodes-4", "dlx-nodes-16"])
        table.add(name, duration(run.seconds), *(cell for other in others for cell in beside_run(run, other)))
    yield table


@dataclass(frozen=True)
class Cost:
    """What some processes took from files to files."""

    cpu_seconds: float
    wall_seconds: float
    answer: tuple[int, int]
    """The number of lines that they wrote, and a checksum that ignores their order."""


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def answer_in(folder: Path) -> tuple[int, int]:
    count = checksum = 0
    for file in folder.glob("*/*.csv"):
        lines = file.read_bytes().splitlines()
        count += len(lines)
        checksum += sum(map(hash, lines)) * hash(file.name)
    return count, checksum


def run_commands(bench: Bench, name: str, processes: int) -> Cost:
    """With no processes, it is the plain command."""
    binary, facts = bench.binary("dlx-nodes"), facts_of(bench, name)
    environment = {**os.environ, "BENCH_COMMAND": PROGRAMS.get(name, name)}
    addresses, output = ",".join(free_addresses(processes)), Path(tempfile.mkdtemp())
    places = [["--cluster", addresses, "--node", str(node)] for node in range(processes)] or [[]]
    commands = [[binary, "-F", facts, "-D", output / str(node), *place] for node, place in enumerate(places)]
    try:
        cpu, wall = children_cpu_seconds(), time.monotonic()
        children = [subprocess.Popen(command, env=environment) for command in commands]
        statuses = [child.wait() for child in children]
        cpu, wall = children_cpu_seconds() - cpu, time.monotonic() - wall
        for command, status in zip(commands, statuses):
            if status:
                raise failed(command, status)
        progress(f"{name} on {processes or 'no'} cluster processes: {cpu:.4g} s of CPU, {wall:.4g} s")
        return Cost(cpu, wall, answer_in(output))
    finally:
        shutil.rmtree(output)


def commands(bench: Bench) -> Iterator[Table]:
    columns = ["Workload", "plain command", "1 process", "2 processes", "4 processes", "wall time, 2 over 1"]
    table = Table("From files to files: a cluster's CPU time in all, over that of the plain command", columns)
    for name in bench.chosen(COMMANDS):
        turns = [[run_commands(bench, name, count) for count in (0, *PROCESSES)] for _ in range(bench.runs)]
        if len({cost.answer for turn in turns for cost in turn}) > 1:
            raise Failure(f"the answer to {name} depends on the number of processes")
        plain, *cpu = (statistics.median(cost.cpu_seconds for cost in costs) for costs in zip(*turns))
        _, one, two, _ = (statistics.median(cost.wall_seconds for cost in costs) for costs in zip(*turns))
        table.add(name, duration(plain), *(times(seconds / plain) for seconds in cpu), times(two / one))
    yield table
