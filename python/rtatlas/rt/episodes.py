"""Runs of reports that one chain of transmission can explain.

Nobody stays infectious through a long run of zeros, so the cases after it come from elsewhere.
Fitting across it would show their arrival as an enormous R.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtatlas.data.arrays import DAY, Dates, Floats, Ints
from rtatlas.data.series import Series
from rtatlas.delays.timing import Timing
from rtatlas.rt import thresholds
from rtatlas.rt.inputs import Course
from rtatlas.rt.observation import KEPT_SHARE, Observed, Stream

# Across a longer gap than this beyond a pause, one side says nothing about the other.
_LONGEST_GAP = 28


@dataclass(frozen=True)
class Transmission:
    """What is assumed of it, in every region."""

    timing: Timing
    jumps: Dates
    dispersion: float | None


@dataclass(frozen=True, eq=False)
class Episode:
    """A job for the kernel, whose day 0 is day `first` of the series."""

    first: int
    streams: list[Stream]
    origins: list[tuple[Observed, Ints]]
    """For each stream, where it is from and which of the reports it has."""
    imported: Floats
    generation: Floats
    generation_doubt: float
    delay_doubt: float
    jumps: Ints
    dispersion: float | None
    guide: Course | None
    name: str

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + len(self.imported))

    @property
    def cases(self) -> float:
        return float(sum(one.counts.sum() for one in self.streams) + self.imported.sum())


def split(
    observed: Sequence[Observed], assumed: Transmission, guide: Course | None
) -> list[Episode]:
    """Each episode runs from a report with cases to the end of the pause that follows its last."""
    timing, series = assumed.timing, observed[0].series
    arrivals = _arrivals(series, observed[0].stream.shares)
    episodes = []
    for first, end in _runs(observed, timing):
        parts = [_within(one, first, end) for one in observed]
        kept = [parts[0], *(one for one in parts[1:] if len(one[1]) >= thresholds.REPORTS_NEEDED)]
        day0 = series.starts[0] + first * DAY
        jumps = (assumed.jumps - day0) // DAY
        episodes.append(
            Episode(
                first,
                [_stream(one, reports, first) for one, reports in kept],
                kept,
                arrivals[first:end],
                timing.generation.head(KEPT_SHARE),
                timing.generation_doubt,
                timing.delay_doubt,
                jumps[(jumps >= 0) & (jumps < end - first)],
                assumed.dispersion,
                guide and guide.on(day0, end - first),
                f"{series.region} {day0}",
            )
        )
    return episodes


def _arrivals(series: Series, shares: Floats) -> Floats:
    """The imported cases of each day, with those that are still to be reported."""
    if series.imported is None:
        return np.zeros((series.dates[-1] - series.starts[0]) // DAY + 1)
    imported = replace(series, imported=series.imported / shares).daily(imported=True)
    return np.asarray(imported.interpolate(limit_direction="both"), dtype=np.float64)


def _runs(observed: Sequence[Observed], timing: Timing) -> list[tuple[int, int]]:
    """The first day and the end of each. Cases in any stream show that a chain goes on."""
    leading, series = observed[0], observed[0].series
    pause = max(14, timing.generation.quantile(0.99) + math.ceil(2 * timing.delay.sd))
    starts, days = leading.stream.starts[leading.used], series.days[leading.used]
    ends, covered = starts + days, np.cumsum(days)
    busy = series.counts + (0 if series.imported is None else series.imported) > 0
    busy = busy[leading.used]
    for other in observed[1:]:
        seen = other.stream.starts[other.used & (other.stream.counts > 0)]
        busy |= np.searchsorted(seen, ends) > np.searchsorted(seen, starts)
    filled = np.flatnonzero(busy)
    if not len(filled):
        return []
    left, right = filled[:-1], filled[1:]
    zeros = covered[right] - days[right] - covered[left]
    breaks = (zeros > pause) | (starts[right] - ends[left] > pause + _LONGEST_GAP)
    return [
        (int(starts[run[0]]), int(ends[np.searchsorted(ends, ends[run[-1]] + pause, "right") - 1]))
        for run in np.split(filled, np.flatnonzero(breaks) + 1)
    ]


def _within(observed: Observed, first: int, end: int) -> tuple[Observed, Ints]:
    stream = observed.stream
    inside = (stream.starts >= first) & (stream.starts + stream.days <= end)
    return observed, np.flatnonzero(observed.used & inside)


def _stream(observed: Observed, reports: Ints, first: int) -> Stream:
    """Only a stream's very last reports can be waiting for more."""
    stream = observed.stream.part(reports, first)
    last = reports[-1] == len(observed.series.dates) - 1
    return stream if last else replace(stream, incomplete=0.0)
