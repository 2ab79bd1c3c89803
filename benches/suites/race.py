"""dlx beside ascent on the same rules, where a cap may have stopped either."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from .bench import Result
from .table import duration, times

COLUMNS = ["dlx", "ascent", "speed over ascent", "memory over ascent's"]


@dataclass(frozen=True)
class Race:
    dlx: Result
    ascent: Result

    @property
    def speed(self) -> float:
        return self.ascent.seconds / self.dlx.seconds

    @property
    def memory(self) -> float:
        return self.dlx.peak_mb / self.ascent.peak_mb

    def cells(self) -> list[str]:
        """One for each of `COLUMNS`."""
        return [time_of(self.dlx), time_of(self.ascent), *means([self])]


def time_of(result: Result) -> str:
    return f"{result.stopped} at {duration(result.seconds)}" if result.stopped else duration(result.seconds)


def ratio(value: float, above: Iterable[Result], below: Iterable[Result]) -> str:
    """A ratio of the times `above` to those `below`. It is only a bound if a cap stopped some."""
    more, less = (any(result.stopped for result in side) for side in (above, below))
    return "unknown" if more and less else f"{'> ' if more else '< ' if less else ''}{times(value)}"


def means(races: list[Race]) -> list[str]:
    """The geometric means of speed and of memory. The second covers the races that both finished."""
    speed = statistics.geometric_mean(race.speed for race in races)
    memories = [race.memory for race in races if not math.isnan(race.memory)]
    return [
        ratio(speed, (race.ascent for race in races), (race.dlx for race in races)),
        times(statistics.geometric_mean(memories)) if memories else "",
    ]
