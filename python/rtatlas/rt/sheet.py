"""One region's estimates as they are gathered: values, flags and messages, day by day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtatlas.data.arrays import DAY, Dates, Floats, Mask
from rtatlas.data.screening import Suspects
from rtatlas.data.series import Series
from rtatlas.delays.days import Days, growth_rate
from rtatlas.delays.diseases import HIGH_R
from rtatlas.execution.blocks import Block
from rtatlas.execution.outcome import Outcome
from rtatlas.notes import about_r
from rtatlas.notes.note import Kind, Note, Severity
from rtatlas.rt import thresholds
from rtatlas.rt.flags import BITS, Flag, flag_words

R_COLUMNS = ("mean", "q05", "q50", "q95", "q25", "q75", "p_above_1")
GROWTH_COLUMNS = ("growth_rate", "growth_rate_q05", "growth_rate_q95", "doubling_time")


@dataclass(frozen=True, eq=False)
class Piece:
    """The renewal model's posterior on a run of days."""

    span: slice
    mixtures: NDArray[np.float32]
    """By day and part: the mean and the variance of log R."""
    draws: NDArray[np.float32]
    """By day: those of R, then those of infections. There may be none."""


@dataclass(frozen=True, eq=False)
class RegionRt(Outcome):
    columns: dict[str, NDArray[Any]]
    """`date`, `mean`, `q05`, `q50`, `q95`, `flag`, and whatever else the method gives."""
    usual_age: int = 0
    """The days by which the last sound day precedes the last report, if all goes well."""
    pieces: tuple[Piece, ...] = ()
    fitted: tuple[Block, ...] = ()
    """Reports beside what the model expects of them."""


class Sheet:
    """Starts empty for every calendar day of a series."""

    def __init__(self, series: Series, columns: tuple[str, ...]) -> None:
        self.series = series
        self.dates = series.dates
        if len(series.dates):
            self.dates = np.arange(series.starts[0], series.dates[-1] + np.timedelta64(1, "D"))
        self.values: dict[str, Floats] = {
            name: np.full(len(self.dates), np.nan) for name in columns
        }
        self.notes: list[Note] = []
        self.statistics: dict[str, float] = {}
        self.usual_age = int(np.median(series.days[-5:])) if len(series.days) else 0
        self._marks = np.zeros(len(self.dates), dtype=np.int64)

    def days_of(self, reports: Mask) -> Mask:
        """The days that some reports cover."""
        report = np.searchsorted(self.series.dates, self.dates)
        return reports[report] & (self.series.starts[report] <= self.dates)

    def mark(self, flag: Flag, days: Mask | slice, *, blank: bool = False) -> None:
        self._marks[days] |= BITS[flag]
        if blank and (isinstance(days, slice) or days.any()):
            for column in self.values.values():
                column[days] = np.nan

    def tell(self, suspects: Suspects) -> None:
        """Flag and name the suspect reports, for a method that takes them as they are."""
        for flag, reports, kind in (
            (Flag.BACKLOG, suspects.backlog, about_r.BACKLOGS_KEPT),
            (Flag.SHORTFALL, suspects.shortfall, about_r.LAPSES_KEPT),
            (Flag.INCOMPLETE, suspects.incomplete, about_r.INCOMPLETE_KEPT),
        ):
            if reports.any():
                self.mark(flag, self.days_of(reports))
                self.notes.append(kind(dates=self.series.dates[reports]))
        if suspects.backlog[-1]:
            self.notes.append(about_r.SURGE(dates=self.series.dates[-1:]))

    def tell_jumps(self, starts: Dates, before: int, after: int, kind: Kind) -> None:
        """Flag some days on both sides of each jump."""
        for day in np.searchsorted(self.dates, starts):
            self.mark(Flag.JUMP, slice(max(day - before, 0), day + after))
        if len(starts):
            self.notes.append(kind(dates=starts))

    def skip(self, flag: Flag, note: Note) -> RegionRt:
        self.mark(flag, slice(None), blank=True)
        self.notes = [note]
        return self.finish()

    def finish(self, high: float = HIGH_R) -> RegionRt:
        median = self.values["q50"]
        self.mark(Flag.HIGH, median > high)
        self.mark(Flag.LOW, median < thresholds.LOW_R)
        if len(high_days := self.dates[median > high]):
            self.notes.append(about_r.HIGH(dates=high_days, high=high, days=len(high_days)))
        kinds, kind = np.unique(self._marks, return_inverse=True)
        flags = np.array([flag_words(marks) for marks in kinds.tolist()], dtype=object)[kind]
        leading = {name: self.values[name] for name in ("mean", "q05", "q50", "q95")}
        columns: dict[str, NDArray[Any]] = {
            "date": self.dates,
            **leading,
            "flag": flags,
            **self.values,
        }
        notes = self.notes
        if not np.isnan(median).all():
            notes = list(map(self._beside_an_answer, notes))
        elif all(note.severity in (Severity.NOTE, Severity.WARNING) for note in notes):
            notes.append(about_r.TOO_FEW_CASES())
        return RegionRt(columns, self.usual_age, notes=tuple(notes), statistics=self.statistics)

    def _beside_an_answer(self, note: Note) -> Note:
        """At most a warning, and that only if it bears on the last weeks."""
        past = note.dates and max(note.dates) < str(self.dates[-1] - thresholds.RECENT_DAYS * DAY)
        return note.rated(
            Severity.NOTE if past or note.severity is Severity.NOTE else Severity.WARNING
        )


def unusable(series: Series, days_needed: int, reports_needed: int) -> tuple[Flag, Note] | None:
    """Why a series can have no estimate at all, if that is so."""
    reports = slice(int(series.opening_total), None)
    spans = series.days[reports]
    if spans.sum() < days_needed or len(spans) < reports_needed:
        return Flag.TOO_SHORT, about_r.TOO_SHORT(
            days_needed=days_needed,
            reports_needed=reports_needed,
            days=int(spans.sum()),
            reports=len(spans),
        )
    if not any(one[reports].any() for one in (series.counts, series.imported) if one is not None):
        return Flag.NO_CASES, about_r.NO_CASES()
    return None


def growth_columns(r: tuple[Floats, Floats, Floats], generation: Days) -> dict[str, Floats]:
    """From the 5, 50 and 95 % quantiles of R. A negative doubling time is a halving time."""
    low, middle, high = growth_rate(np.array(r), generation)
    doubling = np.log(2) / np.where(np.abs(middle) < 1e-4, np.nan, middle)
    return dict(zip(GROWTH_COLUMNS, (middle, low, high, doubling), strict=True))
