"""One region's row, and the one caveat that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rtatlas.data.arrays import DAY, Floats
from rtatlas.data.series import Series
from rtatlas.execution.outcome import Outcome
from rtatlas.forecasts.outlook import Outlook
from rtatlas.forecasts.result import bands
from rtatlas.forecasts.weeks import past_weeks
from rtatlas.notes import about_counts, about_forecasts, about_r, about_situations
from rtatlas.notes.note import Note, Severity
from rtatlas.rt.flags import Flag
from rtatlas.situations import thresholds
from rtatlas.situations.trends import DOWN, UP, Trend

_YEAR = 365.25 / 7  # weeks
_AGAINST_R = (
    about_situations.SLOWING.code,
    about_situations.TURNING_UP.code,
    about_situations.LEVELLING.code,
)
# Why there is no trend, or why it is not of this week. The first that applies is the caveat.
_FIRST = (
    about_counts.STOPPED_REPORTING.code,
    about_forecasts.SILENT.code,
    about_situations.TOO_FEW.code,
)
_LEFT_OUT = {about_forecasts.INCOMPLETE.code, about_forecasts.ZEROS_AWAITED.code}
_LAST = (about_situations.BEHIND.code, about_situations.OLD_R.code, about_situations.NO_R.code)


@dataclass(frozen=True, eq=False)
class Standing(Outcome):
    row: Mapping[str, Any]
    weeks: Floats
    """The weekly totals as reported, up to the row's date."""

    @property
    def caveat(self) -> str:
        """The gravest doubt. That R differs from the trend is said as well, whatever else is."""
        doubts = [
            *(note for code in _FIRST for note in self.notes if note.code == code),
            *sorted(
                (note for note in self.notes if note.severity is not Severity.NOTE),
                key=lambda note: note.severity.rank,
            ),
        ]
        said = [*(note for note in self.notes if note.code in _AGAINST_R), *doubts[:1]]
        minor = [note for code in _LAST for note in self.notes if note.code == code]
        return " ".join(note.finding for note in said or minor[:1])


def standing(
    series: Series, outlook: Outlook, chance: float, before: float, end: np.datetime64
) -> Standing:
    """`before` is the chance of growth a week earlier, and `end` the data's last day."""
    weeks = past_weeks(series)[1]
    age = int((end - series.dates[-1]) // DAY)
    notes = [
        about_situations.TOO_FEW() if note.code == about_forecasts.FEW_CASES.code else note
        for note in outlook.notes
    ]
    stale = any(note.code == about_counts.STOPPED_REPORTING.code for note in notes)
    if age >= 7 and not stale:
        notes.append(about_situations.BEHIND(dates=series.dates[-1:], days=age))
    reported = weeks[-1] if len(weeks) else np.nan
    row = {
        "date": series.dates[-1],
        "trend": Trend.of(chance).value,
        "p_growing": chance,
        "previous_trend": Trend.of(before).value,
        "age": age,
        "stale": stale,
        "reported": reported,
        "level": reported,
        **_earlier_seasons(weeks),
    }
    if outlook.course:
        found = bands(outlook.course.quantiles())
        for week, name in enumerate(["level"] if stale else ["level", "next_week"]):
            row[name] = found["q50"][week]
            row |= {f"{name}_{end}": found[end][week] for end in ("q05", "q95")}
    if series.population and not series.unit:
        row["per_100k"] = 1e5 * row["level"] / series.population
    return Standing(row, weeks, notes=tuple(notes))


def beside_r(found: Standing, current: Mapping[Any, Any] | None, notes: list[Note]) -> Standing:
    """With the region's most recent R, and the estimate's `notes` on it."""
    known = {note.code for note in found.notes}
    if current is None:
        reason = min(notes, key=lambda note: note.severity.rank).finding if notes else ""
        return replace(found, notes=(*found.notes, about_situations.NO_R(reason=reason)))
    added = [
        note if note.severity is Severity.NOTE else note.rated(Severity.WARNING)
        for note in notes
        if note.code not in known
    ]
    if known & _LEFT_OUT:  # one warning on the same days is enough
        again = about_r.INCOMPLETE_ALLOWED_FOR.code
        added = [note.rated(Severity.NOTE) if note.code == again else note for note in added]
    day, r = np.datetime64(current["date"], "D"), round(current["q50"], 2)
    rising, falling = found.row["trend"] in UP, found.row["trend"] in DOWN
    against = (rising and r < 1) or (falling and r > 1)
    if against:
        kind = about_situations.TURNING_UP if rising else about_situations.SLOWING
        added.append(kind(dates=[day], r=r))
    elif found.row["trend"] == Trend.NOT_CHANGING and not current["q05"] <= 1 <= current["q95"]:
        against = True
        added.append(about_situations.LEVELLING(dates=[day], side="above" if r >= 1 else "below"))
    if Flag.STALE in current["flag"] and not found.row["stale"]:
        added.append(about_situations.OLD_R(dates=[day]))
    row = {
        "r": current["q50"],
        "r_q05": current["q05"],
        "r_q95": current["q95"],
        "r_date": day,
        "r_flag": current["flag"],
        "r_differs": bool(against),
        "doubling_time": current["doubling_time"],
    }
    return replace(found, row={**found.row, **row}, notes=(*found.notes, *added))


def _earlier_seasons(weeks: Floats) -> dict[str, float]:
    """The median of this week in earlier years, and the highest week of earlier seasons."""
    backs = [round(_YEAR * years) for years in range(1, thresholds.YEARS + 1)]
    same = np.array([weeks[-1 - back] for back in backs if back < len(weeks)])
    if not np.isfinite(same).any():
        return {}
    earlier = weeks[-backs[-1] - thresholds.SEASON_WEEKS : -thresholds.SEASON_WEEKS]
    return {"usual": float(np.nanmedian(same)), "past_peak": float(np.nanmax(earlier))}
