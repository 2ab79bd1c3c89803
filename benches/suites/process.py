"""Running an engine's process: alone, under caps, or beside copies of itself."""

import json
import os
import resource
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Command = Sequence[str | Path]
Report = dict[str, Any]


class Failure(Exception):
    """A benchmark could not be run, or its engines disagree."""


@dataclass(frozen=True)
class Caps:
    """The most that one run may take, loading included."""

    seconds: float
    gib: float

    def limit_memory(self) -> None:
        size = int(self.gib * 2**30)
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def failed(command: Command, status: int, messages: str = "") -> Failure:
    return Failure(f"`{' '.join(map(str, command))}` ended with status {status}\n{messages}".strip())


def alone(command: Command, caps: Caps | None) -> Report:
    """The report of one run. If a cap stopped it, that has only `seconds` and `stopped`."""
    timeout, limit = (caps.seconds, caps.limit_memory) if caps else (None, None)
    start = time.monotonic()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, preexec_fn=limit)
    except subprocess.TimeoutExpired:
        return {"seconds": timeout, "stopped": "out of time"}
    if caps and done.returncode and "memory allocation of" in done.stderr:
        return {"seconds": time.monotonic() - start, "stopped": "out of memory"}
    if done.returncode:
        raise failed(command, done.returncode, done.stderr)
    return json.loads(done.stdout)


def on_cue(command: Command, copies: int) -> Report:
    """Runs copies that all load first, and then start their clocks at one moment.

    The report has their mean time. Its `lost` is the share of that by which their starts differed.
    """
    with ExitStack() as stack:
        environment, pipe = {**os.environ, "BENCH_CUE": "1"}, subprocess.PIPE
        children = [
            stack.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment))
            for _ in range(copies)
        ]
        for child in children:
            stack.callback(child.kill)
        for child in children:
            if not child.stdout or child.stdout.readline() != "ready\n":
                raise failed(command, child.wait())
        cue = time.time_ns() + 30_000_000  # Long enough for the scheduler to give each a core.
        for child in children:
            print(cue, file=child.stdin, flush=True)
        outputs = [child.communicate()[0].splitlines() for child in children]
    if status := next((child.returncode for child in children if child.returncode), 0):
        raise failed(command, status)
    starts = [int(start) for start, _ in outputs]
    reports = [json.loads(report) for _, report in outputs]
    check_agreement(reports)
    seconds = statistics.mean(report["seconds"] for report in reports)
    return {**reports[0], "seconds": seconds, "lost": (max(starts) - min(starts)) / 1e9 / seconds}


def stolen_seconds() -> float:
    """How long a hypervisor has kept the cores from running, as far as the system tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def undisturbed(run: Callable[[], Report]) -> Report:
    """The report of one run.

    A run that lost over a twentieth of its time, to the hypervisor or to a late start, is tried
    again for two seconds. The try that lost least counts, whether or not it was the fastest.
    """
    tries: list[Report] = []
    deadline = time.monotonic() + 2
    while not tries or (tries[-1]["lost"] > 0.05 and time.monotonic() < deadline):
        start, stolen = time.monotonic(), stolen_seconds()
        report = run()
        lost = (stolen_seconds() - stolen) / (time.monotonic() - start)
        tries.append({**report, "lost": lost + report.get("lost", 0)})
    return min(tries, key=lambda report: report["lost"])


def turn(run: Callable[[], Report]) -> list[Report]:
    """One run, or several if they are short: until the clock has seen 30 ms, or a second is gone.

    Each is a new process, so that a short run is no warmer than the long one that it is held against.
    """
    deadline = time.monotonic() + 1
    reports = [undisturbed(run)]
    while sum(report["seconds"] for report in reports) < 0.03 and time.monotonic() < deadline:
        reports.append(undisturbed(run))
    return reports


def check_agreement(reports: list[Report]) -> None:
    for key in ("count", "checksum", "drawn"):
        answers = {(report["engine"], report[key]) for report in reports if key in report}
        if len({answer for _, answer in answers}) > 1:
            workload = next(report["workload"] for report in reports if key in report)
            raise Failure(f"engines differ in `{key}` on {workload}: {sorted(answers)}")
