"""The trends on a map, and one region's counts, forecast and R on one time axis."""

import datetime
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rtatlas.charts import maps
from rtatlas.charts.layers import Entry, band, dots, hover, key, line, period, reference
from rtatlas.charts.look import BLUE, DASH, GREEN, GREY, INK, INNER, OUTER, faded
from rtatlas.charts.shapes import Atlas, locate
from rtatlas.charts.spec import (
    Chart,
    Spec,
    blank,
    chart,
    count_axis,
    date_axis,
    group,
    layer,
    number_axis,
    same,
    tips,
)
from rtatlas.forecasts.weeks import past_weeks
from rtatlas.narrative import situations
from rtatlas.narrative.planning import chance
from rtatlas.narrative.wording import capital, names_of
from rtatlas.situations.trends import Trend
from rtatlas.text import one_line

if TYPE_CHECKING:
    from rtatlas.situations.result import Situation

DRAGGED = "dragged"
WEEKS = 20
# ColorBrewer's RdYlBu, which is safe for colour-blind readers.
COLOURS = dict(
    zip(Trend, ("#d73027", "#fdae61", "#fbf8d0", "#abd9e9", "#4575b4", "#b9c0c6"), strict=True)
)
_ANGLES = dict(zip(Trend, (0, 45, 90, 135, 180), strict=False))
_AMOUNT = ",.4~r"
_COUNTS_END, _R_START = 0.58, 0.73  # as shares of the height, from the top
_BACKLOG = 3.0  # times the highest median of three weeks
_MOST_RANKED = 60


def trend_map(situation: "Situation", atlas: Atlas, *, height: int = 400) -> Chart:
    """An arrow repeats each region's colour. A click selects, as on any flat map."""
    looks = {}
    for row in situation.table().to_dict("records"):
        text = capital(row["trend"])
        if row["trend"] in _ANGLES:
            text += f" (chance of a rise: {chance(row['p_growing'])})"
        elif row["stale"]:
            text += " (stopped reporting)"
        look = {"colour": COLOURS[row["trend"]], "opacity": 1, "text": text}
        looks[row["region"]] = look | {"angle": _ANGLES.get(row["trend"])}
    return maps.arrow_map(looks, atlas, names_of(situation.cases), title="Trend", height=height)


def trends_chart(situation: "Situation") -> Chart:
    """The map with its key, or the ranking if the regions have no outlines."""
    places = locate(situation.cases)
    if len(places.shapes) < 2:
        return trend_ranking(situation)
    made = trend_map(situation, places.atlas(640, 400), height=460)
    made["layer"].append(key([(situations.trend_words(t), "band", COLOURS[t]) for t in Trend]))
    return made


def trend_ranking(situation: "Situation") -> Chart:
    """In place of a map: the chance of growth of the regions likeliest to grow."""
    title = "Chance that next week is higher"
    rows = situations.ranked(situation).dropna(subset="p_growing").head(_MOST_RANKED)
    if rows.empty:
        return blank("No region has a trend.", title=title)
    rows = rows[["trend", "p_growing"]].assign(
        name=rows["region"].map(names_of(situation.cases)), colour=rows["trend"].map(COLOURS)
    )
    x = number_axis("p_growing", domain=(0, 1), format=".0%")
    y = {"field": "name", "type": "nominal", "sort": None, "axis": {"title": None}}
    style = {"color": {"expr": "datum.colour"}, "stroke": GREY, "strokeWidth": 0.5}
    tooltip = tips(("name", "Region"), ("trend", "Trend"), ("p_growing", "Chance", ".0%"))
    bars = group(rows, [layer("bar", style, tooltip=tooltip)], x=x, y=y)
    return chart([bars], height=70 + 20 * len(rows), title=title)


def course_chart(
    situation: "Situation",
    region: str,
    *,
    weeks: int = WEEKS,
    between: tuple[datetime.date, datetime.date] | None = None,
    log: bool = False,
    draggable: bool = False,
    height: int = 420,
) -> Chart:
    """The last `weeks` and the forecast, or the days `between` two, with R beneath.

    Both panels are one view with one time scale, so they cannot drift apart. If `draggable`, a drag
    selects dates in the parameter named by `DRAGGED`.
    """
    series, row = situation.cases[region], situation._outcomes[region].row
    averaged = series.unit is not None and not series.unit.adds_up
    title = f"{capital(one_line(series.label))}{' a week' * (not averaged)}"
    ends, totals = past_weeks(series)
    past = pd.DataFrame({"date": ends, "observed": totals})
    ahead = situation.forecast.intervals()
    ahead = ahead[(ahead["region"] == region) & (not row["stale"])].drop(columns="region")
    level = {"date": row["date"], "q50": row["level"]}
    level |= {name: row.get(f"level_{name}", np.nan) for name in ("q05", "q95")}
    now = pd.DataFrame([level]).assign(q25=np.nan, q75=np.nan).fillna(row["level"])
    shown = pd.to_datetime([*past.tail(weeks)["date"], *now["date"], *ahead["date"]])
    first, last = map(pd.Timestamp, between or (shown.min(), shown.max()))
    past, ahead, now = (one[one["date"].between(first, last)] for one in (past, ahead, now))
    if past["observed"].isna().all() and ahead.empty:
        return blank("No whole week is reported in these days.", title=title)
    x = date_axis("date", [first, last], pad=3)

    counts, entries = _counts(past, now, ahead, x, log)
    layers = [counts]
    r = None if situation.estimate is None else situation.estimate.table(region)
    if r is not None and "r_date" in row:
        r = r[r["date"].between(first, min(last, pd.Timestamp(row["r_date"])))]
        if r["q50"].notna().any():
            layers = [_between(counts, _COUNTS_END, 0), _between(_r(r, x), 1, _R_START)]
            layers.append(_heading("Reproduction number R", _R_START))
            entries.append(("R, dashed if provisional", "line", GREEN))
    if len(ahead):
        layers.insert(0, period(x, max(first, pd.Timestamp(row["date"])), last, "forecast"))
    if draggable:
        drag = {"name": DRAGGED, "select": {"type": "interval", "encodings": ["x"]}}
        unseen = layer("rule", {"opacity": 0, "aria": False}, x=x) | {"params": [drag]}
        layers.insert(0, group(pd.DataFrame({"date": [first]}), [unseen]))
    resolve = {"scale": {"y": "independent"}}
    return chart([*layers, key(entries)], height=height, title=title, resolve=resolve)


def _counts(
    past: pd.DataFrame, now: pd.DataFrame, ahead: pd.DataFrame, x: Spec, log: bool
) -> tuple[Spec, list[Entry]]:
    observed = past["observed"]
    # One backlog may not flatten the other weeks: it is drawn as a triangle at the top.
    usual = observed.rolling(3, center=True, min_periods=2).median().max()
    highest = observed.max() if log or not usual > 0 else min(observed.max(), _BACKLOG * usual)
    top = 1.08 * pd.Series([highest, *now["q50"], *ahead["q75"], *ahead["q95"][:1]]).max()
    positive = pd.concat([observed, ahead["q05"]]).loc[lambda values: values > 0]
    y = count_axis("observed", top, log=log, bottom=0.8 * positive.min() if len(positive) else 1)
    y["scale"]["clamp"] = True
    week = ("date", "Week to", "date")
    peaks = {"shape": "triangle-up", "color": INK, "size": 70, "aria": False}
    reported = [
        line(y, "observed", INK, strokeWidth=1.3, opacity=0.6),
        dots(y, "observed", size=26 if len(past) < 60 else 6, opacity=1),
        layer("point", peaks, where=f"datum.observed > {top if top > 0 else 1}", y=y),
        hover(tips(week, ("observed", "Reported", ",.6~r"))),
    ]
    layers: list[Spec] = []
    entries: list[Entry] = [("Reported", "dot", INK)]
    ends = (("q05", "90 % interval from", _AMOUNT), ("q95", "to", _AMOUNT))
    if len(ahead):
        fan = [band(y, "q05", "q95", BLUE), band(y, "q25", "q75", BLUE, INNER)]
        fan.append(line(y, "q50", BLUE))
        layers.append(group(pd.concat([now, ahead])[now.columns], fan, x=x))
        layers.append(group(ahead, [hover(tips(week, ("q50", "Forecast", _AMOUNT), *ends))], x=x))
        entries += [("Forecast", "line", BLUE), ("50 and 90 %", "band", faded(BLUE, OUTER))]
    layers.append(group(past, reported, x=x))
    if len(now) and ((now["q95"] > now["q05"]).any() or _is_filled_in(now, past)):
        tooltip = tips(week, ("q50", "Nowcast", _AMOUNT), *ends)
        ring = {"color": BLUE, "size": 70, "opacity": 1}
        marks = [
            layer("rule", {"color": BLUE}, y=same(y, "q05"), y2={"field": "q95"}),
            layer("point", ring, y=same(y, "q50"), tooltip=tooltip),
        ]
        layers.append(group(now, marks, x=x))
        entries.insert(1, ("Nowcast", "ring", BLUE))
    return {"layer": layers}, entries


def _is_filled_in(now: pd.DataFrame, past: pd.DataFrame) -> bool:
    return not np.isclose(now["q50"].iloc[0], past["observed"].iloc[-1:], rtol=0.05).all()


def _r(rows: pd.DataFrame, x: Spec) -> Spec:
    reach = 1.6 * max((rows["q50"] - 1).abs().max(), 0.15)
    low = max(min(rows["q05"].min(), 0.9), 1 - reach, 0)
    high = min(max(rows["q95"].max(), 1.1), 1 + reach)
    y = number_axis("q50", domain=(low, high), tickCount=3, minExtent=36, orient="left")
    y["scale"]["clamp"] = True
    frame = rows[["date", "q05", "q50", "q95"]].assign(sound=rows["q50"].where(rows["flag"] == ""))
    tooltip = tips(
        ("date", "Date", "date"),
        ("q50", "R", ".2f"),
        ("q05", "90 % interval from", ".2f"),
        ("q95", "to", ".2f"),
    )
    marks = [
        band(y, "q05", "q95", GREEN),
        line(y, "q50", GREEN, strokeDash=DASH, strokeWidth=1.3),
        line(y, "sound", GREEN),
        layer(
            "rule",
            {"strokeWidth": 6, "opacity": 0.001, "aria": False},
            y={"value": {"expr": f"{_R_START} * height"}},
            y2={"value": "height"},
            tooltip=tooltip,
        ),
    ]
    return {"layer": [reference("y", y, 1), group(frame, marks, x=x)]}


def _between(panel: Spec, bottom: float, top: float) -> Spec:
    """The layers, with their vertical scale confined to a part of the view's height."""
    for one in panel.get("layer", ()):
        _between(one, bottom, top)
    if scale := panel.get("encoding", {}).get("y", {}).get("scale"):
        scale["range"] = [{"expr": f"{share} * height"} for share in (bottom, top)]
    return panel


def _heading(text: str, at: float) -> Spec:
    style = {"text": text, "align": "left", "baseline": "bottom", "fontSize": 13, "fontWeight": 600}
    place = {"x": 0, "y": {"expr": f"{at} * height - 6"}, "aria": False}
    return {"data": {"values": [{}]}, **layer("text", style | place)}
