"""R day by day, from tables with `region, date, mean, q05, q50, q95, flag`."""

from typing import Any

import pandas as pd

from rtatlas.charts.layers import Clock, Entry, Since, band, hover, key, line, period, reference
from rtatlas.charts.look import BLUE, DASH, DISTINCT, GREY, OUTER, colours, faded
from rtatlas.charts.spec import (
    Chart,
    Panels,
    Spec,
    blank,
    chart,
    group,
    layer,
    number_axis,
    panels,
    same,
    tips,
)
from rtatlas.narrative.wording import Names, display_names

_TITLE = "Reproduction number R"
_NOTHING = "R cannot be estimated from these counts."
_FLAGGED = "Provisional or flagged"
_MOST_BANDS = 4


def rt_chart(
    table: pd.DataFrame,
    *,
    events: pd.DataFrame | None = None,
    day0: Any = None,
    height: int = 280,
    title: str = _TITLE,
) -> Chart:
    """One region. With `day0`, the axis counts days from it."""
    regions = display_names(table["region"], None)
    clock = Clock(None if day0 is None else dict.fromkeys(regions, day0))
    rows = clock.place(table)
    if rows["q50"].isna().all():
        return blank(_NOTHING, title=title)
    x, y = clock.axis(rows), _r_axis(rows)
    entries: list[Entry] = [("Estimate", "line", BLUE)]
    if rows["q05"].notna().any():
        entries.append(("90 % interval", "band", faded(BLUE, OUTER)))
    layers = [
        *_provisional(rows, x, "provisional"),
        reference("y", y, 1),
        _course(rows, x, y, BLUE),
        *clock.events(events, rows, x, names=regions),
        key([*entries, *_flag_key(rows, BLUE)]),
    ]
    return chart(layers, height=height, title=title)


def rt_overlay(
    table: pd.DataFrame,
    *,
    names: Names | None = None,
    since: Since | None = None,
    events: pd.DataFrame | None = None,
    height: int = 360,
) -> Chart:
    """Several regions on one pair of axes. Up to four have their intervals drawn."""
    shown, clock = display_names(table["region"], names), Clock(since)
    rows = clock.place(table)
    if rows["q50"].isna().all():
        return blank(_NOTHING, title=_TITLE)
    x, y, palette = clock.axis(rows), _r_axis(rows), colours(shown)
    courses = [
        _course(one, x, y, palette[str(region)], shown[str(region)], len(shown) <= _MOST_BANDS)
        for region, one in rows.groupby("region", sort=False)
    ]
    entries: list[Entry] = [(shown[region], "line", palette[region]) for region in shown]
    entries = [*(entries if len(shown) <= DISTINCT else []), *_flag_key(rows, GREY)]
    layers = [
        reference("y", y, 1),
        *courses,
        *clock.events(events, rows, x, names=shown, colours=palette),
        *([key(entries)] if entries else []),
    ]
    return chart(layers, height=height, title=_TITLE)


def rt_panels(
    table: pd.DataFrame,
    *,
    names: Names | None = None,
    since: Since | None = None,
    events: pd.DataFrame | None = None,
    height: int = 170,
) -> dict[str, Chart]:
    """A small chart for each region, all with the same axes."""
    shown, clock = display_names(table["region"], names), Clock(since)
    rows = clock.place(table)
    charts = {
        region: blank("No estimate", height=height, title=name) for region, name in shown.items()
    }
    if rows["q50"].isna().all():
        return charts
    x, y = clock.axis(rows), _r_axis(rows, ticks=3)
    for label, one in rows.groupby("region", sort=False):
        region = str(label)
        if one["q50"].notna().any():
            marks = clock.events(events, rows, x, names={region: shown[region]}, labelled=False)
            layers = [*_provisional(one, x), reference("y", y, 1), _course(one, x, y, BLUE), *marks]
            charts[region] = chart(layers, height=height, title=shown[region])
    return charts


def rt_multiples(table: pd.DataFrame, *, names: Names | None = None) -> Panels:
    """The panels in a grid."""
    charts = rt_panels(table, names=names)
    title = f"{_TITLE}, with its 90 % interval; dashed where provisional or flagged"
    return panels(charts.values(), columns=3, width=210, title=title)


def _flags(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["flag"].fillna("").astype(str)


def _r_axis(rows: pd.DataFrame, ticks: int = 5) -> Spec:
    """From 0 to past the sound estimates. Wide intervals and flagged days may run off the top."""
    sound = rows[(_flags(rows) == "") & rows["q50"].notna()]
    shown = sound if len(sound) else rows
    highest = shown["q50"].max()
    top = min(max(shown["q95"].fillna(0).max(), rows["q50"].max() * 1.05), 1.3 * highest)
    return number_axis(
        "q50", domain=(0, max(top, 1.6)), tickCount=ticks, minExtent=12 * (ticks - 2)
    )


def _course(
    rows: pd.DataFrame, x: Spec, y: Spec, colour: str, name: str | None = None, bands: bool = True
) -> Spec:
    """A solid line over a dashed one, which shows through on the days that have a flag."""
    flags = _flags(rows)
    frame = rows[["when", "date", "q05", "q50", "q95"]].assign(
        note=flags.where(flags != "", "none")
    )
    solid = {
        "transform": [
            {"calculate": f"datum.note == 'none' ? datum.{column} : null", "as": f"sound_{column}"}
            for column in ("q05", "q50", "q95")
        ]
    }
    layers = [
        line(y, "q50", colour, strokeDash=DASH, strokeWidth=1.3),
        line(y, "sound_q50", colour),
    ]
    tooltip = tips(("date", "Date", "date"), ("q50", "R", ".2f"))
    if rows["q05"].notna().any():
        tooltip += tips(("q05", "90 % interval from", ".2f"), ("q95", "to", ".2f"))
        if bands:
            edges = (("q05", "q95"), ("sound_q05", "sound_q95"))
            layers[:0] = [band(y, low, high, colour, OUTER * 0.55) for low, high in edges]
    tooltip += tips(("note", "Flag"))
    if name is None:
        layers.append(hover(tooltip) | {"transform": [{"filter": "isValid(datum.q50)"}]})
    else:
        frame["name"] = name
        style = {"size": 90, "opacity": 0.001, "clip": True, "aria": False}
        tooltip = tips(("name", "Region")) + tooltip
        layers.append(layer("circle", style, y=same(y, "q50"), tooltip=tooltip))
    return group(frame, layers, x=x) | solid


def _provisional(rows: pd.DataFrame, x: Spec, label: str = "") -> list[Spec]:
    days = rows.loc[_flags(rows).str.contains("provisional"), "when"]
    return [period(x, days.min(), days.max(), label)] if len(days) > 1 else []


def _flag_key(rows: pd.DataFrame, colour: str) -> list[Entry]:
    flagged = ((_flags(rows) != "") & rows["q50"].notna()).any()
    return [(_FLAGGED, "dashes", colour)] if flagged else []
