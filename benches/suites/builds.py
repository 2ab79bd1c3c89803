"""Build times of generated programs in dlx and in ascent. A release build is timed once."""

import json
import random
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .bench import ROOT, TARGET, Bench, progress
from .process import Failure
from .table import Table, duration, times

Rule = tuple[str, str]

CLOSURE: list[Rule] = [("r0(x, y)", "edge(x, y)"), ("r0(x, z)", "r0(x, y), edge(y, z)")]

# Faulty endings for a program whose last relation is `{last}`. The first starts no search.
NO_SEARCH = "output win(u32); win(x) :- {last}(x, y), win(y, y);"
FAULTS = {
    "negation of its own head": "output win(u32); win(x) :- edge(x, y), !win(y);",
    "negation after all the rules": "output win(u32); win(x) :- edge(x, y), !{last}(x, y);",
    "a fault that is no race": "output win(u32); win(x) :- {last}(x, y), !{last}(x, y);",
}


def layered_rules(count: int, seed: int) -> list[Rule]:
    """Two rules for each relation, which read the relation before it, an earlier one, or itself."""
    rng = random.Random(seed)
    rules = list(CLOSURE)
    for index in range(1, count // 2):
        own, last, earlier = f"r{index}", f"r{index - 1}", f"r{rng.randrange(index)}"
        bodies = [
            f"{own}(x, y), {earlier}(y, z)",
            f"{earlier}(x, y), {own}(y, z)",
            f"{last}(x, y), {earlier}(y, z), edge(z, x)",
            f"{earlier}(z, x), {last}(x, z)",
        ]
        rules += [(f"{own}(x, z)", f"{last}(x, y), edge(y, z)"), (f"{own}(x, z)", rng.choice(bodies))]
    return rules


def relations(rules: list[Rule]) -> list[str]:
    return list(dict.fromkeys(head.partition("(")[0] for head, _ in rules))


def main_function(run: str, last: str) -> str:
    """The input depends on the command line, so that no rule can be optimised away."""
    edge = "(0..4 + std::env::args().len() as u32).map(|i| (i, (i + 1) % 4)).collect()"
    return f'fn main() {{\n    let edge = {edge};\n    {run}\n    println!("{{}}", out.{last}.len());\n}}\n'


def dlx_source(rules: list[Rule], ending: str = "") -> str:
    *inner, last = relations(rules)
    lines = ["struct Program;", "input edge(u32, u32);", f"output {last}(u32, u32);"]
    lines += [f"growing {name}(u32, u32);" for name in inner]
    lines += [f"{head} :- {body};" for head, body in rules]
    program = "\n".join([*lines, ending.format(last=last)])
    return f"dlx_runtime::dlx! {{\n{program}\n}}\n" + main_function("let out = Program { edge }.run();", last)


def ascent_source(rules: list[Rule]) -> str:
    names = relations(rules)
    lines = ["struct Program;", *(f"relation {name}(u32, u32);" for name in ["edge", *names])]
    program = "\n".join(lines + [f"{head} <-- {body};" for head, body in rules])
    run = "let mut out = Program { edge, ..Default::default() }; out.run();"
    return f"ascent::ascent! {{\n{program}\n}}\n" + main_function(run, names[-1])


@dataclass(frozen=True)
class Crate:
    """A crate of one file and one dependency, with a target folder of its own."""

    folder: Path

    @staticmethod
    def clean(name: str, dependency: str) -> "Crate":
        crate = Crate(TARGET / "builds" / name)
        shutil.rmtree(crate.folder, ignore_errors=True)
        (crate.folder / "src").mkdir(parents=True)
        manifest = f'[package]\nname = "{name}"\nedition = "2024"\n[workspace]\n[dependencies]\n{dependency}\n'
        (crate.folder / "Cargo.toml").write_text(manifest)
        (crate.folder / "src/main.rs").write_text("fn main() {}\n")
        shutil.copy(ROOT / "Cargo.lock", crate.folder)
        crate.cargo("fetch")
        return crate

    def cargo(self, *arguments: str, fails: bool = False) -> subprocess.CompletedProcess[str]:
        command = ["cargo", "--quiet", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if bool(done.returncode) != fails:
            raise Failure(f"`{' '.join(command)}` in {self.folder} gave {done.returncode}:\n{done.stderr}")
        return done

    def timed(self, source: str, *arguments: str, fails: bool = False) -> tuple[float, str]:
        """The seconds that cargo takes after an edit, and its messages."""
        (self.folder / "src/main.rs").write_text(source)
        start = time.perf_counter()
        done = self.cargo(*arguments, "--target-dir=target", fails=fails)
        seconds = time.perf_counter() - start
        progress(f"{self.folder.name}: cargo {' '.join(arguments)}: {seconds:.2f} s")
        return seconds, done.stderr

    def build(self, source: str) -> float:
        return self.timed(source, "build", "--release")[0]

    def answer(self) -> str:
        return self.cargo("run", "--release", "--target-dir=target").stdout


def release_builds(bench: Bench, dlx: Crate) -> Table:
    ascent = Crate.clean("with-ascent", 'ascent = "0.8.1"')
    table = Table("Release builds", ["Program", "dlx", "ascent", "dlx over ascent"])

    def compare(label: str, rules: list[Rule]) -> float:
        own, peer = dlx.build(dlx_source(rules)), ascent.build(ascent_source(rules))
        if dlx.answer() != ascent.answer():
            raise Failure(f"dlx and ascent differ on {len(rules)} rules")
        table.add(label, duration(own), duration(peer), times(own / peer))
        return own

    compare("2 rules, from clean", CLOSURE)
    some, more = (layered_rules(round(count * bench.scale), bench.seed) for count in (200, 500))
    per_rule = compare(f"{len(some)} rules, after an edit", some) / len(some)
    seconds = dlx.build(dlx_source(more))
    growth = times(seconds / len(more) / per_rule)
    table.add(f"{len(more)} rules, after an edit", duration(seconds), "", "")
    table.add(f"time per rule, {len(more)} over {len(some)}", growth, "", "")
    return table


def failing_checks(bench: Bench, dlx: Crate) -> Table:
    rules = layered_rules(round(200 * bench.scale), bench.seed)
    dlx.timed(dlx_source(CLOSURE), "check")

    def check(ending: str, error: str) -> tuple[float, bool]:
        runs = [dlx.timed(dlx_source(rules, ending), "check", fails=True) for _ in range(bench.runs)]
        messages = runs[0][1]
        if error not in messages:
            raise Failure(f"expected {error}, but cargo said:\n{messages}")
        return statistics.median(seconds for seconds, _ in runs), "witness:" in messages

    title = f"A failing `cargo check` of {len(rules)} rules"
    table = Table(title, ["Fault", "time", "witness", "added by the search"])
    base, _ = check(NO_SEARCH, "arity")
    table.add("a wrong arity, with no search", duration(base), "", "")
    for label, ending in FAULTS.items():
        seconds, found = check(ending, "[not-semi-monotone]")
        table.add(label, duration(seconds), "found" if found else "none", f"{seconds - base:+.2f} s")
    return table


def build_times(bench: Bench) -> Iterator[Table]:
    path = json.dumps(str(ROOT.parent / "dlx-runtime"))
    dlx = Crate.clean("with-dlx", f"dlx-runtime = {{ path = {path} }}")
    yield release_builds(bench, dlx)
    yield failing_checks(bench, dlx)
