"""Seasons over each other, and the map that is played, as Vega draws them."""

import datetime

import numpy as np
import pandas as pd
import pytest
import vl_convert

import rtatlas
from rtatlas.charts import maps, shapes
from rtatlas.charts.cases import reports_chart
from rtatlas.charts.scales import DATED_R_SCALE
from rtatlas.charts.seasons import by_season, seasons_chart
from rtatlas.data.repairs import build_series
from rtatlas.narrative.measures import Measure
from rtatlas.narrative.wording import names_of


def drawn(spec, kind):
    pending = [vl_convert.vegalite_to_scenegraph(spec | {"width": 400})["scenegraph"]]
    while pending:
        node = pending.pop(0)
        if (node.get("marktype"), node.get("role")) == (kind, "mark"):
            yield node["items"]
        pending += node.get("items", [])


def waves(peak, step):
    """Three and a half years, each with a wave that peaks on the same day and is twice the last."""
    dates = pd.date_range("2021-01-02", "2024-06-29", freq=f"{step}D")
    years = (dates - pd.Timestamp(peak)).days.to_numpy() / 365.25
    daily = 2 ** years.round() * np.exp(3 * np.cos(2 * np.pi * years))
    return build_series("A", "A", dates, daily * step, days=step)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(("peak", "season"), [("2022-02-01", "2021/22"), ("2022-06-20", "2022")])
def test_no_wave_is_cut_in_two_in_either_hemisphere(peak, season, step):
    rows = by_season(waves(peak, step)).dropna()
    tops = rows.loc[rows.groupby("season")["value"].idxmax()].set_index("season")
    assert abs(tops.loc[season, "date"] - pd.Timestamp(peak)).days <= 7
    assert tops.loc[season, "value"] == pytest.approx(7 * np.exp(3), rel=0.03)
    assert (tops["when"].max() - tops["when"].min()).days <= 8


def test_the_latest_season_is_the_boldest_line_and_on_top():
    lines = list(drawn(seasons_chart(waves("2022-02-01", 7)).to_dict(), "line"))
    assert [one[0]["strokeWidth"] for one in lines] == [1.6, 1.6, 1.6, 3]
    heights = [min(point["y"] for point in one) for one in lines]
    assert heights == sorted(heights, reverse=True)


def test_each_frame_has_its_own_colours_date_and_hatching():
    cases = rtatlas.read("date,Texas,Ohio,Utah\n2024-01-01,3,4,5\n2024-01-02,5,2,1\n")

    def on(day, **values):
        rows = pd.DataFrame({"region": values.keys(), "value": values.values()})
        rows = rows.assign(low=np.nan, high=np.nan, doubt="provisional" * (day - 1))
        return Measure(f"Day {day}", rows, date=datetime.date(2024, 1, day))

    frames = [on(1, Texas=0.8, Ohio=1.0, Utah=1.3), on(2, Texas=1.5)]
    atlas = shapes.locate(cases).atlas(400, 300)
    spec = maps.played_map(frames, atlas, names_of(cases), title="R").to_dict()
    del spec["params"][1]["on"]  # the timer, which would keep the renderer waiting
    for at, measure in enumerate(frames):
        spec["params"][1]["value"] = at
        _, regions, _, hatching = drawn(spec, "shape")
        pairs = zip(atlas.regions, regions, strict=True)
        fills = {region: one["fill"] for region, one in pairs if one["fillOpacity"] == 1}
        colours = DATED_R_SCALE.colour(measure.rows["value"])
        assert fills == dict(zip(measure.rows["region"], colours, strict=True))
        assert len(hatching) == at
        assert [one["text"] for one in next(drawn(spec, "text"))] == [measure.title]


def test_suppressed_counts_are_paler():
    series = rtatlas.read("date,cases\n2024-01-01,12\n2024-01-02,<10\n2024-01-03,<10\n")["all"]
    exact, suppressed = drawn(reports_chart(series).to_dict(), "rect")
    assert (len(exact), len(suppressed), suppressed[0]["opacity"]) == (1, 2, 0.35)
