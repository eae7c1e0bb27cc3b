"""One answer under several fits: with other assumptions, or alone and pooled."""

import pandas as pd

from rtatlas.charts.layers import key
from rtatlas.charts.look import BLUE, DASH, GREY
from rtatlas.charts.spec import (
    Chart,
    Spec,
    chart,
    date_axis,
    group,
    layer,
    number_axis,
    same,
    tips,
)
from rtatlas.compartments.models.parameters import describe
from rtatlas.narrative.fits import HEADINGS, variant_label
from rtatlas.narrative.measures import Measure

_ROW = 24
_MOST_DAYS = 36_500


def sensitivity_charts(table: pd.DataFrame, *, colour: str = BLUE) -> list[Chart]:
    """A chart for each answer in one region's rows of `Fit.sensitivity`."""
    parts = table.dropna(subset="mean").groupby("parameter", sort=False)
    return [_varied(str(name), rows, colour) for name, rows in parts]


def pooling_chart(alone: Measure, pooled: Measure) -> Chart:
    """Each region's interval alone and pooled, the least certain first."""
    rows = alone.rows.merge(pooled.rows, on=["region", "name"], suffixes=("_alone", ""))
    rows = rows.iloc[(rows["low_alone"] - rows["high_alone"]).argsort()]
    rows = rows.filter(regex="^(name|value|low|high)")
    form = ".0%" if pooled.kind == "share" else ".2f"
    ends = rows.filter(regex="^(low|high)").to_numpy()
    x = number_axis("value", domain=(ends.min(), ends.max()), format=form, orient="top")
    tooltip = tips(("name", "Region"), ("value_alone", "Alone", form), ("value", "Pooled", form))
    marks = [
        *_interval(x, "_alone", {"color": GREY, "yOffset": -3}, tooltip),
        *_interval(x, "", {"color": BLUE, "yOffset": 3}, tooltip),
    ]
    layers = [
        group(rows, marks, y=_labels("name")),
        key([("Alone", "line", GREY), ("Pooled", "line", BLUE)]),
    ]
    return chart(layers, height=18 * len(rows) + 90, title=pooled.title)


def _varied(name: str, table: pd.DataFrame, colour: str) -> Chart:
    values = {
        "value": table["q50" if name == "reduction" else "mean"],
        "low": table["q05"],
        "high": table["q95"],
    }
    if describe(name).is_time and table["date"].notna().all():
        zero = table["date"] - pd.to_timedelta(table["mean"].round(), "D")
        values = {
            end: zero + pd.to_timedelta(times.clip(-_MOST_DAYS, _MOST_DAYS).round(), "D")
            for end, times in values.items()
        }
        x, form = date_axis("value", pd.concat(values.values()), pad=1, grid=True), "date"
    else:
        form = ".0%" if name == "reduction" else ".2f"
        low, high = table["q05"].min(), table["q95"].max()
        margin = 0.05 * (high - low) or 0.1
        x = number_axis(
            "value", domain=(low - margin, high + margin), format=form, labelOverlap=True
        )
    rows = pd.DataFrame(values).assign(
        label=[variant_label(row) for row in table.to_dict("records")],
        doubtful=table["status"] != "ok",
        checks=table["checks"].replace("", "none"),
    )
    tooltip = tips(("label", "Fit"), ("value", HEADINGS[name], form), ("checks", "Doubts"))
    paint = {"color": {"expr": f"datum.doubtful ? '{GREY}' : '{colour}'"}}
    usual = layer("rule", {"color": GREY, "strokeDash": DASH}, x=x)
    layers = [
        group(rows[["value"]].head(1), [usual]),
        group(rows, _interval(x, "", paint, tooltip), y=_labels("label")),
    ]
    if rows["doubtful"].any():
        layers.append(key([("Doubtful fit", "dot", GREY)]))
    return chart(layers, height=_ROW * len(rows) + 80, title=f"{HEADINGS[name]}, by assumption")


def _interval(x: Spec, suffix: str, paint: Spec, tooltip: list[Spec]) -> list[Spec]:
    return [
        layer(
            "rule",
            paint | {"strokeWidth": 2},
            x=same(x, f"low{suffix}"),
            x2={"field": f"high{suffix}"},
        ),
        layer(
            "circle",
            paint | {"size": 36, "opacity": 1},
            x=same(x, f"value{suffix}"),
            tooltip=tooltip,
        ),
    ]


def _labels(name: str) -> Spec:
    return {
        "field": name,
        "type": "nominal",
        "sort": None,
        "axis": {"title": None, "labelLimit": 170},
    }
