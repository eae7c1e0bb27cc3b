"""This season over the earlier ones."""

import numpy as np
import pandas as pd

from rtatlas.charts.layers import Entry, dots, key, line
from rtatlas.charts.look import BLUE, GREEN, GREY, ORANGE, PINK, faded
from rtatlas.charts.spec import Chart, Spec, blank, chart, count_axis, date_axis, group, layer, tips
from rtatlas.data.series import Series
from rtatlas.narrative.wording import capital
from rtatlas.text import one_line

_WEEK = 7
_YEAR = 365
# The seasons just before this one, each with a colour and a dash of its own. Older ones are grey.
_RECENT = ((ORANGE, [1, 0]), (GREEN, [6, 3]), (PINK, [2, 3]))


def has_seasons(series: Series) -> bool:
    return bool((series.dates[-1] - series.starts[0]).astype(int) > _YEAR + 4 * _WEEK)


def by_season(series: Series) -> pd.DataFrame:
    """A row a week: `season`, `date`, `value`, and `when`, the same day in the latest season.

    A season begins after the month in which values are usually lowest, in either hemisphere.
    Weeks are counted back from the last report, and one with an unobserved day has no value.
    """
    daily = series.daily() + series.daily(imported=True)
    adds_up = series.unit is None or series.unit.adds_up
    weekly = (daily.rolling(_WEEK).mean() * (_WEEK if adds_up else 1))[::-_WEEK][::-1]
    dates = pd.DatetimeIndex(weekly.index)
    months = weekly.groupby(dates.month).median().reindex(range(1, 13)).fillna(0).to_numpy()
    # With its neighbours, so that the middle of a quiet summer wins.
    first = int(np.argmin(months + np.roll(months, 1) + np.roll(months, -1)) + 1) % 12 + 1
    years = (dates.year - (dates.month < first)).to_numpy()
    return pd.DataFrame(
        {
            "season": [str(y) if first == 1 else f"{y}/{(y + 1) % 100:02}" for y in years],
            "date": dates,
            "value": weekly.to_numpy(),
            "when": [
                date + pd.DateOffset(years=int(years[-1] - year))
                for date, year in zip(dates, years, strict=True)
            ],
        }
    )


def seasons_chart(series: Series, *, height: int = 280) -> Chart:
    """Weekly values on one calendar, the latest season in bold."""
    level = series.unit is not None and not series.unit.adds_up
    title = f"{capital(one_line(series.label))}{' a week' * (not level)}, by season"
    if not has_seasons(series):
        return blank("The reports cover too little time for an earlier season.", title=title)
    rows = by_season(series)
    if not (rows["value"] > 0).any():
        return blank("No whole week has any cases.", title=title)
    x = date_axis("when", rows["when"], format="%b")
    y = count_axis("value", rows["value"].max() * 1.05)
    tooltip = tips(("season", "Season"), ("date", "Week to", "date"), ("value", "Value", ",.6~r"))
    target = layer("circle", {"size": 90, "opacity": 0.001, "aria": False}, y=y, tooltip=tooltip)
    layers: list[Spec] = []
    entries: list[Entry] = []
    for age, (season, weeks) in enumerate(reversed(list(rows.groupby("season")))):
        if age == 0:
            last = dots(y, "value", BLUE, size=22, opacity=1)
            marks = [line(y, "value", BLUE, strokeWidth=3), last]
            entries.append((str(season), "dot", BLUE))
        elif age <= len(_RECENT):
            colour, dash = _RECENT[age - 1]
            marks = [line(y, "value", colour, strokeWidth=1.6, strokeDash=dash)]
            entries.append((str(season), "dashes" if dash[1] else "line", colour))
        else:
            marks = [line(y, "value", GREY, strokeWidth=1, opacity=0.6)]
            entries += [("Earlier", "line", faded(GREY, 0.6))] * (age == len(_RECENT) + 1)
        layers.insert(0, group(weeks, [*marks, target], x=x))
    return chart([*layers, key(entries)], height=height, title=title)
