"""Programs that are drawn from the seed, beside ascent with the same atoms in the same order."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from .bench import ROOT, TARGET, Bench, Job, Result, cached, output_of, progress
from .process import Failure
from .race import COLUMNS, Race, means, ratio
from .table import Table, duration

WORST = 5
QUANTILES = {"least": 0.0, "10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9, "most": 1.0}
DEPENDENCIES = {
    "dlx": f"dlx-runtime = {{ path = {json.dumps(str(ROOT.parent / 'dlx-runtime'))} }}",
    "ascent": 'ascent = "0.8.1"',
}
CALLS = {"dlx": "solve(engine, dir)", "ascent": "solve(dir)"}


@dataclass(frozen=True)
class Program:
    """A folder with the facts, `dlx.rs`, `ascent.rs` and `about.txt`, whose first line names the shape."""

    name: str
    folder: Path

    @staticmethod
    def drawn(bench: Bench, number: int) -> "Program":
        def draw(folder: Path) -> None:
            output_of([bench.binary("draw-program"), str(bench.seed), str(number), folder])

        return Program(f"p{number}", cached(f"random-seed{bench.seed}-p{number}", draw))

    def about(self) -> str:
        return (self.folder / "about.txt").read_text()

    def shape(self) -> str:
        return self.about().partition("\n")[0]


def write_if_changed(file: Path, text: str) -> None:
    """Cargo goes by a file's age."""
    if not file.exists() or file.read_text() != text:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)


def build(engine: str, programs: list[Program]) -> Path:
    """One binary with one engine's side of all these programs."""
    package = f"random-{engine}"
    crate = TARGET / "random" / engine
    harness = f"harness = {{ path = {json.dumps(str(ROOT / 'harness'))} }}"
    manifest = f'[package]\nname = "{package}"\nedition = "2024"\n[workspace]\n[dependencies]\n'
    write_if_changed(crate / "Cargo.toml", f"{manifest}{harness}\n{DEPENDENCIES[engine]}\n")
    modules = (f"mod {p.name} {{\n{(p.folder / f'{engine}.rs').read_text()}}}\n" for p in programs)
    arms = (f'        "{p.name}" => {p.name}::{CALLS[engine]},\n' for p in programs)
    usage = f"usage: {package} WORKLOAD ENGINE FACTS_DIR, with one of {' '.join(p.name for p in programs)}"
    write_if_changed(
        crate / "src/main.rs",
        f'#![allow(unused)]\n{"".join(modules)}const USAGE: &str = "{usage}";\n'
        "fn main() -> std::process::ExitCode {\n    harness::main(USAGE, |workload, engine, dir| match workload {\n"
        f'{"".join(arms)}        _ => Err(USAGE.into()),\n    }})\n}}\n',
    )
    shutil.copy(ROOT / "Cargo.lock", crate)
    output_of(["cargo", "build", "--release", "--target-dir", TARGET, "--manifest-path", crate / "Cargo.toml"])
    return TARGET / "release" / package


def build_ascent(programs: list[Program]) -> None:
    """Leaves a link to a binary in each program's folder, so that none is compiled twice."""
    if missing := [program for program in programs if not (program.folder / "ascent").exists()]:
        first, *others = (program.folder / "ascent" for program in missing)
        shutil.copy(build("ascent", missing), first)
        for link in others:
            link.hardlink_to(first)


def race(bench: Bench, program: Program) -> Race:
    package = f"random-ascent-{program.name}"
    bench.binaries[package] = program.folder / "ascent"
    own = Job("random-dlx", program.name, "dlx", program.folder, capped=True)
    record = program.folder / "ascent.json"
    if bench.reuse_ascent and record.exists():
        [dlx], ascent = bench.measure([own]), Result(**json.loads(record.read_text()))
        if not dlx.stopped and (dlx.rows, dlx.checksum) != (ascent.rows, ascent.checksum):
            raise Failure(f"engines differ on {program.name}: dlx gave {dlx}, and ascent {ascent}")
        return Race(dlx, ascent)
    dlx, ascent = bench.measure([own, Job(package, program.name, "ascent", program.folder, capped=True)])
    if not ascent.stopped:
        record.write_text(json.dumps(asdict(ascent)))
    return Race(dlx, ascent)


def program_table(title: str, races: list[tuple[Program, Race]]) -> Table:
    table = Table(title, ["Program", "shape", "rows", *COLUMNS])
    for program, result in races:
        table.add(program.name, program.shape(), f"{result.ascent.rows:,}", *result.cells())
    return table


def mean_table(races: list[tuple[Program, Race]]) -> Table:
    columns = ["Programs", "count", "slower than ascent", "stopped by a cap", *COLUMNS[2:]]
    table = Table("Random programs: geometric means", columns)
    for kind in ("all", "not recursive", "linear", "non-linear", "acyclic", "cyclic"):
        if some := [result for program, result in races if kind in ("all", *program.shape().split(", "))]:
            slower = sum(result.speed < 1 for result in some)
            stopped = sum(bool(result.dlx.stopped or result.ascent.stopped) for result in some)
            table.add(kind, str(len(some)), str(slower), str(stopped), *means(some))
    return table


def quantile_table(slowest_first: list[Race]) -> Table:
    table = Table("Random programs: quantiles", ["Figure", *QUANTILES])
    places = [round(share * (len(slowest_first) - 1)) for share in QUANTILES.values()]
    picked = [slowest_first[place] for place in places]
    table.add("speed over ascent", *(ratio(r.speed, [r.ascent], [r.dlx]) for r in picked))
    seconds = sorted(result.ascent.seconds for result in slowest_first)
    table.add("ascent's time", *(duration(seconds[place]) for place in places))
    return table


def random_programs(bench: Bench) -> Iterator[Table]:
    programs = [Program.drawn(bench, number) for number in bench.programs]
    build_ascent(programs)
    bench.binaries["random-dlx"] = build("dlx", programs)
    races = sorted(((program, race(bench, program)) for program in programs), key=lambda pair: pair[1].speed)
    if len(races) > WORST:
        yield mean_table(races)
        yield quantile_table([result for _, result in races])
        listing = TARGET / "random" / f"seed{bench.seed}.md"
        listing.write_text(program_table("Random programs", races).markdown())
        progress(f"listed every program in {listing}")
    worst = program_table("Random programs on which dlx does worst", races[:WORST])
    worst.notes = "\n".join(f"```text\n{program.name}: {program.about()}```\n" for program, _ in races[:WORST])
    yield worst
