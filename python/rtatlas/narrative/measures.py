"""One number for each region, as sentences, maps and rankings show it."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from rtatlas.data.collection import Cases
from rtatlas.data.series import Series
from rtatlas.geography.countries import find_country
from rtatlas.narrative import wording
from rtatlas.narrative.wording import Names, display_names, names_of

if TYPE_CHECKING:
    from rtatlas.compartments.result import Fit

_EPOCH = pd.Timestamp(0)
_ONE_WAVE_DAYS = 200
LONG_SPAN_DAYS = 300
"""Dates that spread over more are written with their year."""
_TABLES: "WeakKeyDictionary[Fit, tuple[pd.DataFrame, pd.DataFrame]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Measure:
    title: str
    rows: pd.DataFrame
    """`region, name, value, low, high, doubt` where there is a value; `doubt` is "" or a phrase."""
    kind: Literal["r", "share", "date", "days"] = "r"
    """Dates are days since 1970."""
    write: Callable[[float], str] = wording.r_value
    date: datetime.date | None = None
    """The day that it is of, if it is of one."""

    @property
    def noun(self) -> str:
        """The title inside a sentence."""
        return (
            self.title if self.title.split()[0] == "R" else self.title[0].lower() + self.title[1:]
        )

    def texts(self) -> list[str]:
        """Each value with its interval."""
        numbers = self.rows[["value", "low", "high"]].to_numpy()
        return [wording.with_interval(self.write, *row) for row in numbers]


def tables_of(fit: "Fit") -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its summary and diagnostics, made once: a page asks for them dozens of times."""
    if fit not in _TABLES:
        regions = fit.diagnostics().set_index("region", drop=False)
        regions["name"] = regions["region"].map(names_of(fit.cases))
        _TABLES[fit] = fit.summary(), regions
    return _TABLES[fit]


def diagnosis(fit: "Fit", region: str) -> "pd.Series[Any]":
    table = tables_of(fit)[1]
    return table.iloc[list(table.index).index(region)]


def parameters(fit: "Fit", region: str) -> dict[str, dict[Any, Any]]:
    """One region's rows of the summary, by parameter."""
    summary = tables_of(fit)[0]
    return {
        row["parameter"]: row for row in summary[summary["region"] == region].to_dict("records")
    }


def estimates(fit: "Fit", parameter: str, centre: str = "mean") -> pd.DataFrame:
    """A parameter's estimates as the rows of a measure, with each region's `day0`."""
    summary, regions = tables_of(fit)
    rows = summary[summary["parameter"] == parameter].join(regions[["status", "day0"]], on="region")
    return pd.DataFrame(
        {
            "region": rows["region"],
            "name": rows["region"].map(regions["name"]),
            "value": rows[centre],
            "low": rows["q05"],
            "high": rows["q95"],
            "doubt": np.where(rows["status"] == "ok", "", "doubtful fit"),
            "day0": rows["day0"],
        }
    ).reset_index(drop=True)


def change_time(fit: "Fit") -> str | None:
    """The parameter that dates the model's first change, if it has one."""
    return {"ramp": "t_onset", "tanh": "t_star"}.get(fit.settings.definition.shape.name)


def one_wave(cases: Cases) -> bool:
    """Whether a model with one change is the natural first look at these cases."""
    return any(
        one.population and (one.dates[-1] - one.starts[0]).astype(int) < _ONE_WAVE_DAYS
        for one in cases.values()
    )


def before_and_after(fit: "Fit") -> list[Measure]:
    """R before, and R after if the model has one."""
    constant = fit.settings.definition.shape.name == "constant"
    return [r_before(fit)] if constant else [r_before(fit), r_after(fit)]


def r_before(fit: "Fit") -> Measure:
    changes = fit.settings.definition.shape.name != "constant"
    return Measure("R before" if changes else "R", estimates(fit, "r0"))


def r_after(fit: "Fit") -> Measure:
    return Measure("R after", estimates(fit, "r_after"))


def reduction(fit: "Fit") -> Measure:
    # A ratio: where R at the start may be near zero, its mean is far out in a tail.
    rows = estimates(fit, "reduction", "q50")
    return Measure("Reduction of R", rows, "share", wording.percent)


def onset(fit: "Fit") -> Measure:
    """Dates, as days since 1970."""
    parameter = change_time(fit) or "t_onset"
    rows = estimates(fit, parameter)
    zero = day_number(rows["day0"])
    # An absurd prior can put a time beyond any calendar.
    for name in ("value", "low", "high"):
        rows[name] = zero + rows[name].clip(-36_500, 36_500)
    low, high = rows["value"].quantile([0.05, 0.95])
    write = partial(date_words, year=bool(high - low > LONG_SPAN_DAYS))
    title = "Onset of the change" if parameter == "t_onset" else "Midpoint of the change"
    return Measure(title, rows, "date", write)


def date_words(number: float, *, year: bool) -> str:
    return wording.day(_EPOCH + pd.Timedelta(days=round(number)), year=year, short=True)


def mobility_delay(fit: "Fit", delays: pd.DataFrame) -> Measure:
    """The mean over the modes that a region has."""
    rows = estimates(fit, "r0")
    means = delays[delays["mode"] == "all"].set_index("region")
    for name, column in (("value", "delay"), ("low", "delay_q05"), ("high", "delay_q95")):
        rows[name] = rows["region"].map(means[column]).astype(float)
    rows = rows.dropna(subset="value").reset_index(drop=True)
    return Measure("Delay of R behind mobility", rows, "days", wording.days)


def settled_date(table: pd.DataFrame) -> datetime.date | None:
    """The last day on which most regions' R has no flag; failing that, the last with any R."""
    known = table.dropna(subset="q50")
    sound = known[known["flag"] == ""].groupby("date").size()
    dates = sound.index[sound >= 0.6 * sound.max()] if len(sound) else known["date"]
    return pd.Timestamp(dates.max()).date() if len(dates) else None


def rt_on(table: pd.DataFrame, date: datetime.date, names: Names) -> Measure:
    found = table[(table["date"] == pd.Timestamp(date)) & table["q50"].notna()]
    rows = pd.DataFrame(
        {
            "region": found["region"],
            "name": found["region"].map(display_names(names, names)),
            "value": found["q50"],
            "low": found["q05"],
            "high": found["q95"],
            "doubt": found["flag"].fillna(""),
        }
    )
    return Measure(f"R on {wording.day(date)}", rows.reset_index(drop=True), date=date)


def day_number(dates: "pd.Series[Any]") -> "pd.Series[float]":
    return (pd.to_datetime(dates) - _EPOCH).dt.days.astype(float)


def official_date(series: Series) -> pd.Timestamp | None:
    """The listed start of restrictions. It is of spring 2020, so other outbreaks have none."""
    country = find_country(series.region) if series.country else None
    if country is None or country.official_intervention is None:
        return None
    date = np.datetime64(country.official_intervention, "D")
    covered = series.starts[0] - np.timedelta64(31, "D") <= date <= series.dates[-1]
    return pd.Timestamp(date) if covered else None


def official_dates(fit: "Fit") -> pd.DataFrame:
    """The rows of `onset`, with each region's `official` date in the same unit."""
    rows = onset(fit).rows
    dates = pd.Series([official_date(fit.cases[region]) for region in rows["region"]])
    return rows.assign(official=day_number(dates))


def against_onset(fit: "Fit", measure: Measure) -> pd.DataFrame:
    """The measure's rows, with the `days` from each region's day 0 to its change."""
    days = estimates(fit, change_time(fit) or "t_onset").set_index("region")["value"]
    rows = measure.rows.assign(days=measure.rows["region"].map(days), text=measure.texts())
    return rows.dropna(subset="days")
