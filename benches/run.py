#!/usr/bin/env python3
"""Benchmark dlx beside its peers, and print tables of ratios in Markdown.

Fails if two engines give different answers.
"""

import argparse
import math
import os
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from suites import builds, everyday, explain, features, lattices, network, nodes, random_programs, speed, threads, variants
from suites.bench import ROOT, Bench
from suites.process import Caps, Failure
from suites.table import Table

SUITES: dict[str, Callable[[Bench], Iterator[Table]]] = {
    "speed": speed.ten_workloads,
    "everyday": everyday.everyday,
    "random": random_programs.random_programs,
    "lattices": lattices.lattices,
    "threads": threads.second_thread,
    "scale": speed.ten_times_the_scale,
    "variants": variants.brittleness,
    "language": features.language,
    "updates": features.updates,
    "explain": explain.explanations,
    "loading": features.loading,
    "nodes": network.node_counts,
    "start": nodes.one_node,
    "simulated": nodes.simulated_nodes,
    "commands": nodes.commands,
    "cluster": network.cluster,
    "builds": builds.build_times,
}
WORKLOADS = [
    *speed.WORKLOADS, *everyday.WORKLOADS, *everyday.TEXTBOOK, *everyday.FORMS, *everyday.COMPUTING, *lattices.WORKLOADS,
]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} or all (default: speed)")
    add("-w", "--workloads", nargs="+", choices=WORKLOADS, metavar="NAME",
        help=f"only these of {', '.join(WORKLOADS)}")
    add("--runs", type=int, default=3, help="runs of each engine; the median counts (default: 3)")
    add("--seed", type=int, default=1, help="seed of the generated inputs (default: 1)")
    add("--scale", type=float, default=1.0, help="size of the generated inputs (default: 1)")
    add("--data", type=Path, default=os.environ.get("DLX_DATA"),
        help="folder with debian/ and polonius/ (default: $DLX_DATA; without it they are left out)")
    add("--chart", type=Path, default=ROOT / "target/speed.svg", help="where `speed` draws its chart")
    add("--peers", type=Path, help="a `peers` binary that is already built")
    add("--count", type=int, default=100, help="how many programs `random` draws (default: 100)")
    add("-p", "--programs", nargs="+", type=int, metavar="N", help="only these programs of `random`, from 0")
    add("--reuse-ascent", action="store_true", help="in `random`, take ascent's figures from the last run")
    add("--time-cap", type=float, default=30, metavar="SECONDS",
        help="stop a run of `everyday`, `random` or `lattices` after this long (default: 30)")
    add("--memory-cap", type=float, default=8, metavar="GIB", help="or at this address space (default: 8)")
    args = parser.parse_args()
    if unknown := set(args.suites) - {*SUITES, "all"}:
        parser.error(f"unknown suite: {', '.join(sorted(unknown))}")
    for name in ("runs", "scale", "count", "time_cap", "memory_cap"):
        if not 0 < getattr(args, name) < math.inf:
            parser.error(f"--{name.replace('_', '-')} must be positive")
    if args.programs and min(args.programs) < 0:
        parser.error("--programs are numbered from 0")
    if args.data and not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    return args


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> None:
    args = arguments()
    bench = Bench(
        args.runs, args.seed, args.scale, args.data, args.workloads, args.chart,
        caps=Caps(args.time_cap, args.memory_cap),
        programs=sorted(set(args.programs or range(args.count))),
        reuse_ascent=args.reuse_ascent,
    )
    if args.peers:
        bench.binaries["peers"] = args.peers.resolve()
    print(f"{processor()}, {os.cpu_count()} cores. Seed {args.seed}, scale {args.scale:g}, "
          f"medians of {args.runs} interleaved runs.\n", flush=True)
    try:
        for name in SUITES if "all" in args.suites else args.suites or ["speed"]:
            for table in SUITES[name](bench):
                if table.rows:
                    print(table.markdown(), flush=True)
    except Failure as failure:
        sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()
