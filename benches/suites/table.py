"""Markdown tables whose cells can be held against a target."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verdict:
    """A figure beside its target."""

    text: str
    met: bool

    def __str__(self) -> str:
        return f"{self.text} {'met' if self.met else '**missed**'}"


def digits(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):.9f}".rstrip("0").rstrip(".")


def times(ratio: float) -> str:
    return f"{digits(ratio)}x"


def duration(seconds: float) -> str:
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{digits(seconds / size)} {unit}"


def at_least(ratio: float, target: float) -> Verdict:
    return Verdict(f"{times(ratio)} (≥ {digits(target)})", ratio >= target)


def at_most(ratio: float, target: float) -> Verdict:
    return Verdict(f"{times(ratio)} (≤ {digits(target)})", ratio <= target)


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[tuple[str | Verdict, ...]] = field(default_factory=list)

    def add(self, *cells: str | Verdict) -> None:
        self.rows.append(cells)

    def missed(self) -> int:
        return sum(isinstance(cell, Verdict) and not cell.met for row in self.rows for cell in row)

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        body = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
        return f"### {self.title}\n\n{body}"
