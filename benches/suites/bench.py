"""What the suites share: building the engines, making inputs, and taking measurements."""

import math
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from .process import Caps, Command, Failure, Report, alone, check_agreement, failed, on_cue, turn

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()


@dataclass(frozen=True)
class Job:
    """One engine of the binary `package` on one input."""

    package: str
    workload: str
    engine: str
    facts: Path
    capped: bool = False
    """Whether the caps on time and memory apply."""
    copies: int = 0
    """If set, this many processes start their clocks together, with no caps."""
    cpu: bool = False
    """Whether the clock is the CPU time of the main thread."""


@dataclass(frozen=True)
class Result:
    """The medians of a job's runs."""

    seconds: float
    peak_mb: float
    rows: int
    checksum: str
    stopped: str = ""
    """Which cap ended a run, if any did. Then `seconds` is how long it had lasted, and the rest is unknown."""

    @staticmethod
    def of(runs: list[Report]) -> "Result":
        if "stopped" in runs[-1]:
            return Result(runs[-1]["seconds"], math.nan, 0, "", runs[-1]["stopped"])
        return Result(
            seconds=statistics.median(run["seconds"] for run in runs),
            peak_mb=statistics.median(run["peak_mb"] or math.nan for run in runs),
            rows=runs[0]["count"],
            checksum=runs[0]["checksum"],
        )


def progress(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)


def output_of(command: Command) -> str:
    """Runs a command that must succeed."""
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise failed(command, done.returncode)
    return done.stdout


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """A folder of facts, made on first use. One that was left half made is never used."""
    folder = TARGET / "facts" / name
    if not folder.exists():
        progress(f"making {name}")
        draft = folder.with_name(f"{name}.partial")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        make(draft)
        draft.rename(folder)
    return folder


@dataclass
class Bench:
    runs: int
    seed: int
    scale: float
    data: Path | None
    only: list[str] | None
    chart: Path
    caps: Caps
    programs: list[int]
    """The numbers of the random programs."""
    reuse_ascent: bool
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
        return self.generated("generate.py", workload, factor)

    def generated(self, script: str, workload: str, factor: float) -> Path:
        scale = f"{self.scale * factor:g}"
        generate = [sys.executable, ROOT / "workloads" / script, f"--seed={self.seed}"]
        return cached(
            f"{workload}-seed{self.seed}-scale{scale}",
            lambda folder: output_of([*generate, f"--scale={scale}", workload, folder]),
        )

    def runner(self, job: Job) -> Callable[[], Report]:
        clock = ["env", "BENCH_CPU=1"] if job.cpu else []
        command = [*clock, self.binary(job.package), job.workload, job.engine, job.facts]
        if job.copies:
            return partial(on_cue, command, job.copies)
        return partial(alone, command, self.caps if job.capped else None)

    def measure(self, jobs: Sequence[Job]) -> list[Result]:
        """Runs the jobs in turns, so that a slow spell of the machine hits them all alike.

        Jobs on the same input must give the same answer. One that a cap stops has no more turns.
        """
        runners = [self.runner(job) for job in jobs]
        reports: list[list[Report]] = [[] for _ in jobs]
        for _ in range(self.runs):
            for job, runner, runs in zip(jobs, runners, reports):
                if runs and "stopped" in runs[-1]:
                    continue
                runs += turn(runner)
                label, last = f"{job.facts.name} {job.workload} {job.engine}", runs[-1]
                remark = last.get("stopped", f"{last['lost']:.0%} lost")
                progress(f"{label}: {last['seconds']:.4g} s, {remark}")
        for facts in {job.facts for job in jobs}:
            check_agreement([r for job, runs in zip(jobs, reports) if job.facts == facts for r in runs])
        return [Result.of(runs) for runs in reports]
