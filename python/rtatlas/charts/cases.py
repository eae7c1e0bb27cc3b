"""Case counts, before any model."""

import numpy as np
import pandas as pd

from rtatlas.charts.layers import Clock, Entry, Since, key, line
from rtatlas.charts.look import BLUE, DISTINCT, GREY, ORANGE, PINK, colours, faded
from rtatlas.charts.spec import (
    Chart,
    Spec,
    blank,
    chart,
    count_axis,
    date_axis,
    group,
    layer,
    same,
    tips,
)
from rtatlas.data.collection import Cases
from rtatlas.data.series import Series
from rtatlas.data.signals import as_sums
from rtatlas.narrative.wording import capital, names_of
from rtatlas.text import listing, one_line

_HALF_DAY = 43_200_000  # milliseconds


def threshold_dates(cases: Cases, total: float) -> dict[str, pd.Timestamp]:
    """The first day with more than `total` cases, for the regions that get there."""
    return {
        region: pd.Timestamp(series.dates[np.argmax(series.totals > total)])
        for region, series in cases.items()
        if (series.totals > total).any()
    }


def incidence_chart(
    cases: Cases,
    *,
    per_million: bool = True,
    since: Since | None = None,
    events: pd.DataFrame | None = None,
    log: bool = False,
    between: tuple[pd.Timestamp, pd.Timestamp] | None = None,
    height: int = 260,
) -> Chart:
    """Daily cases under a centred 7-day mean; per million only if all populations are known."""
    per_million = per_million and all(one.population and not one.unit for one in cases.values())
    what = listing(dict.fromkeys(one.label for one in cases.values()), limit=2)
    title = f"Daily {what}{' per million people' if per_million else ''}, 7-day mean"
    names = names_of(cases)
    parts = []
    for region, series in cases.items():
        daily = series.daily() + series.daily(imported=True)
        mean = daily.rolling(7, center=True, min_periods=1).mean().where(daily.notna())
        unit = (series.population or 0) / 1e6 if per_million else 1
        parts.append((mean / unit).rename("cases").reset_index().assign(region=region))
    clock = Clock(since)
    rows = clock.place(pd.concat(parts, ignore_index=True))
    if between:
        rows = rows[rows["date"].between(*between)].copy()
    if not (rows["cases"] > 0).any():
        return blank("There are no cases in this period.", title=title)

    top = rows["cases"].max() * 1.05
    bottom = max(rows.loc[rows["cases"] > 0, "cases"].min(), top / 1e5)
    if log:
        rows["cases"] = rows["cases"].where(rows["cases"] >= bottom)
    x, y = clock.axis(rows), count_axis("cases", top, log=log, bottom=bottom)
    palette = colours(names)
    tooltip = tips(("name", "Region"), ("date", "Date", "date"), ("cases", "A day", ",.3~r"))
    target = layer("circle", {"size": 90, "opacity": 0.001, "aria": False}, y=y, tooltip=tooltip)
    layers = [
        group(
            one[["when", "date", "cases"]].assign(name=names[str(region)]),
            [line(y, "cases", palette[str(region)]), target],
            x=x,
        )
        for region, one in rows.groupby("region", sort=False)
    ]
    layers += clock.events(events, rows, x, names=names, colours=palette, labelled=False)
    if 1 < len(names) <= DISTINCT:
        layers.append(key([(name, "line", palette[region]) for region, name in names.items()]))
    return chart(layers, height=height, title=title)


def reports_chart(series: Series, *, height: int = 280, as_read: bool = True) -> Chart:
    """A bar for each report, as wide as its days, so that its area is its count."""
    level = series.unit is not None and not series.unit.adds_up
    title = f"{capital(one_line(series.label))}{' a day' * (not level)}{', as read' * as_read}"
    sums = as_sums(series).counts
    skip = int(series.opening_total)
    imported = np.zeros_like(series.counts) if series.imported is None else series.imported
    reports = pd.DataFrame(
        {
            "first": series.starts,
            "last": series.dates,
            "days": series.days,
            "count": series.counts,
            "imported": imported,
            "rate": sums / series.days,
            "top": (sums + imported) / series.days,
            "below": np.nan if series.below is None else series.below,
        }
    )[skip:]
    if reports.empty:
        return blank("There is only a first running total, and no report after it.", title=title)
    usual = int(reports["days"].mode().iloc[0])
    reports["long"] = reports["days"] > usual
    x = date_axis("left", [reports["first"].min(), reports["last"].max()], pad=0.5)
    y = count_axis("rate", reports["top"].max() * 1.05)
    edges = {
        "transform": [
            {"calculate": f"+datum.first - {_HALF_DAY}", "as": "left"},
            {"calculate": f"+datum.last + {_HALF_DAY}", "as": "right"},
        ]
    }
    span = tips(("first", "From", "date"), ("last", "To", "date"))
    tooltip = span + tips(("count", "Reported", ",.6~r"), ("days", "Days covered", "d"))
    # Bars are set apart only while they are wide enough to spare a pixel.
    gap = {"expr": f"width > {4 * len(reports)} ? -1 : 0.3"}
    style: Spec = {"color": {"expr": f"datum.long ? '{ORANGE}' : '{BLUE}'"}, "x2Offset": gap}
    exact = "!isValid(datum.below)"
    bars = [layer("rect", style, where=exact, y=y, y2={"datum": 0}, tooltip=tooltip)]
    entries: list[Entry] = [("Report" if usual == 1 else f"Report of {usual} days", "band", BLUE)]
    if reports["long"].any():
        entries.append(("Longer report, spread evenly", "band", ORANGE))
    if series.below is not None:
        style = {"color": BLUE, "opacity": 0.35, "x2Offset": gap}
        tooltip = span + tips(("below", "Suppressed, below", ",.6~r"))
        bars.append(layer("rect", style, where=f"!{exact}", y=y, y2={"datum": 0}, tooltip=tooltip))
        entries.append(("Suppressed: mid-range", "band", faded(BLUE, 0.35)))
    if imported.any():
        tooltip = span + tips(("imported", "Imported cases", ",.6~r"))
        style = {"color": PINK, "x2Offset": gap}
        bars.append(layer("rect", style, y=same(y, "top"), y2={"field": "rate"}, tooltip=tooltip))
        entries.append(("Imported", "band", PINK))
    layers = [group(reports, bars, x=x, x2={"field": "right"}) | edges]

    day = np.timedelta64(1, "D")
    gaps = pd.DataFrame({"first": series.dates[:-1] + day, "last": series.starts[1:] - day})
    gaps = gaps[gaps["first"] <= gaps["last"]]
    if len(gaps):
        shade = layer("rect", {"color": GREY, "opacity": 0.25, "clip": True}, tooltip=span)
        layers.insert(0, group(gaps, [shade], x=x, x2={"field": "right"}) | edges)
        entries.append(("Not observed", "band", faded(GREY, 0.25)))
    return chart(
        [*layers, *([key(entries)] if len(entries) > 1 else [])], height=height, title=title
    )
