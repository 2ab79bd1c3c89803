"""Win-move on many nodes: counts from the simulator, and a cluster of processes on loopback."""

import json
import socket
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from .bench import Bench, cached, output_of, progress
from .process import Failure
from .table import Table, digits, duration, times

Report = dict[str, float]

NODES = (1, 2, 4, 16, 64, 256, 1024)
PROCESSES = (1, 2, 4)


def report_of(bench: Bench, *arguments: object) -> Report:
    return json.loads(output_of([bench.binary("dlx-network"), *map(str, arguments)]))


def check_answers(runs: list[list[Report]]) -> None:
    """Each run is the reports of its shares, which must add up to the same answer."""
    keys = ("count", "checksum", "may_win")
    answers = {tuple(sum(share[key] for share in run) % 2**64 for key in keys) for run in runs}
    if len(answers) > 1:
        raise Failure(f"the answer depends on the number of nodes: {sorted(answers)}")


def simulated(bench: Bench, title: str, facts: Path) -> Table:
    reports = []
    for nodes in NODES:
        progress(f"{facts.name} on {nodes} simulated nodes")
        reports.append(report_of(bench, "simulate", facts, nodes))
    check_answers([[report] for report in reports])
    moves = reports[0]["moves"]
    columns = ["Nodes", "rows sent", "per move", "the paper's broadcast"]
    table = Table(f"{title}: {moves:,} moves", [*columns, "most input on a node", "rows per node, mean", "most"])
    for nodes, report in zip(NODES, reports):
        table.add(
            f"{nodes:,}",
            f"{report['messages']:,}",
            digits(report["messages"] / moves),
            f"{report['broadcast_facts'] * (nodes - 1):,}",
            f"{digits(100 * report['most_input'] / moves)}%",
            f"{report['all_stored'] / nodes:,.0f}",
            f"{report['most_stored']:,}",
        )
    return table


def node_counts(bench: Bench) -> Iterator[Table]:
    def debian(folder: Path) -> None:
        bench.numbered(folder, "debian/depends.facts.gz")
        (folder / "depends.facts").rename(folder / "move.facts")

    for name in bench.chosen(["win-random", "debian"]):
        facts = cached("debian-game", debian) if name == "debian" else bench.facts(name)
        yield simulated(bench, f"Win-move on simulated nodes, {name}", facts)


def free_addresses(count: int) -> list[str]:
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{server.getsockname()[1]}" for server in servers]


def run_cluster(bench: Bench, facts: Path, processes: int) -> list[Report]:
    addresses = free_addresses(processes)
    with ThreadPoolExecutor(processes) as pool:
        shares = list(pool.map(lambda node: report_of(bench, "cluster", facts, node, *addresses), range(processes)))
    progress(f"{facts.name} on {processes} processes: {shares[0]['seconds']:.4g} s")
    return shares


def cluster(bench: Bench) -> Iterator[Table]:
    facts = bench.facts("win-random", 10)
    bench.binary("dlx-network")
    runs: dict[int, list[list[Report]]] = {processes: [] for processes in PROCESSES}
    for _ in range(bench.runs):
        for processes in PROCESSES:
            runs[processes].append(run_cluster(bench, facts, processes))
    check_answers([run for same_size in runs.values() for run in same_size])

    def most(processes: int, key: str) -> float:
        return statistics.median(max(share[key] for share in run) for run in runs[processes])

    title = "A cluster on loopback, win-random at ten times its scale: the most of any process"
    table = Table(title, ["Processes", "time, with loading", "sent", "peak memory", "over that of one"])
    for processes in PROCESSES:
        ratio = most(processes, "peak_mb") / most(1, "peak_mb")
        table.add(
            str(processes),
            duration(most(processes, "seconds")),
            f"{most(processes, 'bytes_sent') / 2**20:,.1f} MiB",
            f"{most(processes, 'peak_mb'):,.0f} MiB",
            times(ratio),
        )
    yield table
