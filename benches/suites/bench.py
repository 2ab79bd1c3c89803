"""What the suites share: building the engines, making inputs, and taking measurements."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()


class Failure(Exception):
    """A benchmark could not be run, or its engines disagree."""


@dataclass(frozen=True)
class Job:
    """One engine of the binary `package` on one input."""

    package: str
    workload: str
    engine: str
    facts: Path


@dataclass(frozen=True)
class Result:
    """The medians of a job's runs."""

    seconds: float
    peak_mb: float
    rows: int


def progress(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)


def output_of(command: Sequence[str | Path]) -> str:
    """Runs a command that must succeed."""
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise Failure(f"`{' '.join(map(str, command))}` ended with status {done.returncode}")
    return done.stdout


def stolen_seconds() -> float:
    """How long a hypervisor has kept the cores from running, as far as the system tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def undisturbed(command: Sequence[str | Path]) -> dict[str, Any]:
    """The report of one run.

    A run that lost over a twentieth of its time to the hypervisor is tried again for two
    seconds. The try that lost least counts, whether or not it was the fastest.
    """
    tries: list[tuple[float, str]] = []
    deadline = time.monotonic() + 2
    while not tries or (tries[-1][0] > 0.05 and time.monotonic() < deadline):
        start, stolen = time.monotonic(), stolen_seconds()
        report = output_of(command)
        tries.append(((stolen_seconds() - stolen) / (time.monotonic() - start), report))
    lost, report = min(tries, key=lambda attempt: attempt[0])
    return {**json.loads(report), "lost": lost}


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """A folder of facts, made on first use. One that was left half made is never used."""
    folder = TARGET / "facts" / name
    if not folder.exists():
        progress(f"making {name}")
        partial = folder.with_name(f"{name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        make(partial)
        partial.rename(folder)
    return folder


@dataclass
class Bench:
    runs: int
    seed: int
    scale: float
    data: Path | None
    only: list[str] | None
    chart: Path
    binaries: dict[str, Path] = field(default_factory=dict)

    def chosen(self, workloads: Iterable[str]) -> list[str]:
        """Those of the workloads that were asked for and whose data is at hand."""
        wanted = [name for name in workloads if self.only is None or name in self.only]
        absent = [name for name in wanted if name in ("debian", "polonius") and not self.data]
        if absent:
            progress(f"leaving out {' and '.join(absent)}: pass --data or set DLX_DATA")
        return [name for name in wanted if name not in absent]

    def binary(self, package: str) -> Path:
        if package not in self.binaries:
            output_of(["cargo", "build", "--release", "--target-dir", TARGET, "-p", package])
            self.binaries[package] = TARGET / "release" / package
        return self.binaries[package]

    def real(self, *patterns: str) -> list[Path]:
        """The files of the data folder that match; each pattern must match some."""
        files: list[Path] = []
        for pattern in patterns:
            found = sorted(self.data.resolve().glob(pattern)) if self.data else []
            if not found:
                raise Failure(f"the data folder has no {pattern}")
            files += found
        return files

    def numbered(self, folder: Path, *patterns: str) -> None:
        """Copies real fact files, with numbers for their symbols."""
        output_of([sys.executable, ROOT / "workloads/number.py", folder, *self.real(*patterns)])

    def facts(self, workload: str, factor: float = 1.0) -> Path:
        """The input of one of the ten workloads; a generated one at `factor` times the scale."""

        def debian(folder: Path) -> None:
            self.numbered(folder, "debian/depends.facts.gz")
            (folder / "depends.facts").rename(folder / "edge.facts")

        def polonius(folder: Path) -> None:
            self.numbered(folder, "polonius/clap-get_required_usage_from/*.facts*")

        if real := {"debian": debian, "polonius": polonius}.get(workload):
            return cached(workload, real)
        scale = f"{self.scale * factor:g}"
        generate = [sys.executable, ROOT / "workloads/generate.py", f"--seed={self.seed}"]
        return cached(
            f"{workload}-seed{self.seed}-scale{scale}",
            lambda folder: output_of([*generate, f"--scale={scale}", workload, folder]),
        )

    def measure(self, jobs: Sequence[Job]) -> list[Result]:
        """Runs the jobs in turns, so that a slow spell of the machine hits them all alike.

        Jobs on the same input must give the same answer.
        """
        commands = [[self.binary(j.package), j.workload, j.engine, j.facts] for j in jobs]
        reports: list[list[dict[str, Any]]] = [[] for _ in jobs]
        for _ in range(self.runs):
            for job, command, runs in zip(jobs, commands, reports):
                runs.append(run := undisturbed(command))
                label = f"{job.facts.name} {job.workload} {job.engine}"
                progress(f"{label}: {run['seconds']:.4g} s, {run['lost']:.0%} lost to the hypervisor")
        for facts in {job.facts for job in jobs}:
            check_agreement([r for job, runs in zip(jobs, reports) if job.facts == facts for r in runs])
        return [
            Result(
                seconds=statistics.median(run["seconds"] for run in runs),
                peak_mb=statistics.median(run["peak_mb"] or float("nan") for run in runs),
                rows=runs[0]["count"],
            )
            for runs in reports
        ]


def check_agreement(reports: list[dict[str, Any]]) -> None:
    for key in ("count", "checksum", "drawn"):
        answers = {(report["engine"], report[key]) for report in reports if key in report}
        if len({answer for _, answer in answers}) > 1:
            raise Failure(f"engines differ in `{key}` on {reports[0]['workload']}: {sorted(answers)}")
