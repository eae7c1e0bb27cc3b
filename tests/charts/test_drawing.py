"""Charts are run through Vega, and the marks that come out are set against the numbers."""

import datetime
import json
import re

import numpy as np
import pandas as pd
import pytest
import vl_convert
from PIL import Image
from scipy import stats

import rtatlas
from rtatlas.charts import cases as counts
from rtatlas.charts import (
    forecasts,
    maps,
    mobility,
    posterior,
    prediction,
    regions,
    rt,
    scenarios,
    shapes,
)
from rtatlas.charts.fitted import fitted_chart
from rtatlas.charts.overview import rows_of
from rtatlas.data.repairs import build_series
from rtatlas.narrative import findings, measures
from rtatlas.narrative.trend import trend
from rtatlas.narrative.wording import names_of

RAW_NAMES = re.compile(r"\b(r0|q05|q50|q95|[a-z]+_[a-z]+|NaN|undefined|null)\b")


def marks(chart, width=400):
    """Every mark that Vega draws, as (kind, role, its items)."""
    spec = chart.to_dict()
    spec |= {"width": width} if "width" in spec else {}
    pending, found = (
        [vl_convert.vegalite_to_scenegraph(spec, allowed_base_urls=[])["scenegraph"]],
        [],
    )
    while pending:
        node = pending.pop(0)
        if "marktype" in node:
            found.append((node["marktype"], node.get("role"), node["items"]))
        pending += node.get("items", [])
    return found


def drawn(chart, kind):
    return [items for own, role, items in marks(chart) if (own, role) == (kind, "mark") and items]


def words(chart):
    texts = (item for kind, _, items in marks(chart) if kind == "text" for item in items)
    return [str(item.get("text", "")) for item in texts]


def rt_table(flags, region="A"):
    r = np.linspace(2, 0.5, len(flags))
    dates = pd.date_range("2024-01-01", periods=len(flags))
    columns = {"mean": r, "q05": r - 0.1, "q50": r, "q95": r + 0.1}
    return pd.DataFrame({"region": region, "date": dates, **columns, "flag": flags})


def test_a_backlog_sits_on_the_edge_of_the_fitted_counts_and_flattens_nothing():
    table = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=41), "cases": 150})
    table.loc[30, "cases"] = 9000
    estimate = rtatlas.estimate_rt(rtatlas.read(table, kind="daily"))
    chart = fitted_chart(estimate.fitted(), estimate.cases["all"], height=200)
    (backlog,), usual = sorted(drawn(chart, "symbol"), key=len)
    assert (len(usual), backlog["y"]) == (40, pytest.approx(0, abs=15))
    assert max(dot["y"] for dot in usual) < 40


@pytest.fixture(scope="module")
def gallery(fit):
    cases, one = fit.cases, fit.select("CH")
    table, estimate = one.predict(), rtatlas.estimate_rt(cases.select(["CH", "LI"]))
    forecast, backtest = rtatlas.forecast(one.cases), rtatlas.backtest(one.cases)
    marked = {"last": "2020-05-18", "change": findings.change_dates(fit, "CH")}
    simulated = rtatlas.simulate("seir-ramp")
    events = pd.DataFrame({"date": pd.to_datetime(["2020-04-01"]), "label": "Schools shut"})
    days = pd.date_range("2020-02-01", "2020-05-18")
    level = np.where(days < "2020-03-15", 1, 0.3)
    moves = pd.DataFrame({"region": "CH", "date": days, "mode": "driving", "value": level})
    rival = rtatlas.fit(one.cases, "seir-ramp", samples=500)
    titled = {"SIR": one, "SEIR": rival}
    return {
        "daily": prediction.cases_chart(table, **marked),
        "total": prediction.cases_chart(table, "total", log=True, **marked),
        "r": prediction.r_chart(table, **marked),
        "growth": prediction.growth_chart(table, **marked),
        "residuals": prediction.residual_chart(one.residuals()),
        "pairs": posterior.pair_plot(one.draws(), posterior.inferred(one.priors())),
        "prior": posterior.prior_posterior("k_int", one.prior_draws(), one.draws()),
        "evidence": posterior.evidence_chart(rtatlas.compare(titled)),
        "ranking": fit.plot(),
        "onsets": regions.dates_charts(fit)[0],
        "regression": regions.onset_scatter(fit, measures.r_before(fit)),
        "map": maps.flat_map(
            measures.reduction(fit), shapes.locate(cases).atlas(400, 400), names_of(cases)
        ),
        "legend": maps.legend(measures.onset(fit)),
        "scenarios": scenarios.scenario_chart(one.predict(0), one.scenarios()),
        "simulated cases": scenarios.simulated_cases(simulated),
        "simulated shares": scenarios.simulated_shares(simulated, 0.5),
        "simulated r": scenarios.simulated_r(simulated),
        "mobility": mobility.mobility_chart(table, moves, rtatlas.mobility_delays(one, moves)),
        "rt": estimate.plot("CH"),
        "overlay": rt.rt_overlay(estimate.table(), events=events),
        "multiples": estimate.plot(),
        "incidence": counts.incidence_chart(
            cases, since=counts.threshold_dates(cases, 100), events=events, log=True
        ),
        "reports": counts.reports_chart(cases["CH"]),
        "forecast": forecast.plot(),
        "backtest": backtest.plot(),
        "scores": forecasts.scores_chart(backtest.scores()),
        "fit": fit.plot("Switzerland"),
    }


def test_every_chart_is_valid_vega_lite_and_asks_for_nothing(gallery):
    for name, chart in gallery.items():
        spec = chart.to_dict(validate=True)
        del spec["$schema"]
        assert not re.search(r'"url"|https?:', json.dumps(spec)), name


def test_every_chart_draws_marks_under_plain_labels_on_a_phone(gallery):
    for name, chart in gallery.items():
        scene = marks(chart, width=360)
        texts = [
            str(item.get("text")) for kind, _, items in scene if kind == "text" for item in items
        ]
        assert texts and not [text for text in texts if RAW_NAMES.search(text)], name
        data = [item for _, role, items in scene if role == "mark" for item in items]
        assert len(data) >= 2, name
        assert name == "map" or len({item.get("x") for item in data}) > 1, name


def test_points_lie_where_their_values_put_them(fit):
    table = fit.predict(regions="CH")
    observed = prediction.quantity(table, "daily").dropna(subset="observed")
    (dots,) = drawn(prediction.cases_chart(table, last="2020-05-18"), "symbol")
    assert len(dots) == len(observed)
    assert stats.pearsonr([dot["y"] for dot in dots], observed["observed"])[0] < -0.999999
    assert np.ptp(np.diff([dot["x"] for dot in dots])) < 1e-6


def test_flagged_days_are_dashed_and_not_solid():
    chart = rt.rt_chart(rt_table([""] * 7 + ["few cases; provisional"] * 3))
    dashed, solid = drawn(chart, "line")
    assert dashed[0]["strokeDash"] and "strokeDash" not in solid[0]
    assert [point.get("defined", True) for point in solid] == [True] * 7 + [False] * 3
    assert {"provisional", "Provisional or flagged"} <= set(words(chart))


def test_days_since_the_threshold_line_regions_up():
    early, late = rt_table([""] * 10), rt_table([""] * 10, "B")
    late["date"] += pd.Timedelta(days=30)
    since = {"A": pd.Timestamp("2024-01-03"), "B": pd.Timestamp("2024-02-02")}
    chart = rt.rt_overlay(pd.concat([early, late, rt_table([""] * 5, "never")]), since=since)
    lines = [[point["x"] for point in line] for line in drawn(chart, "line")]
    assert len(lines) == 4 and len(lines[0]) == 8
    assert all(line == lines[0] for line in lines)


def test_a_bar_has_the_area_of_its_count_and_a_gap_is_marked():
    dates = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-06", "2024-01-09"])
    series = build_series("x", "x", dates, [10, 20, 20, 5], days=[1, 1, 4, 1])
    chart = counts.reports_chart(series)
    (gap,), bars = drawn(chart, "rect")
    areas = np.array([(bar["width"] + 1) * bar["height"] for bar in bars])
    assert areas / areas[0] == pytest.approx([1, 2, 2, 0.5], rel=1e-3)
    assert gap["width"] == pytest.approx(2 * (bars[0]["width"] + 1))
    assert {"Not observed", "Longer report, spread evenly"} <= set(words(chart))


def test_the_ranking_is_in_order_with_doubtful_fits_hollow(fit):
    measure = measures.r_after(fit)
    (points,) = drawn(regions.ranking(measure)[0], "symbol")
    points.sort(key=lambda point: point["y"])
    assert np.all(np.diff([point["x"] for point in points]) > 0)
    status = fit.diagnostics().set_index("region")["status"]
    expected = [status[region] != "ok" for region in measure.rows.sort_values("value")["region"]]
    assert [point["fill"] == "transparent" for point in points] == expected


def test_a_long_ranking_keeps_both_ends():
    table = pd.concat([rt_table([""], f"r{n}").assign(q50=1 + n / 1000) for n in range(400)])
    names = {region: region for region in table["region"]}
    (chart,) = regions.ranking(measures.rt_on(table, datetime.date(2024, 1, 1), names))
    shown = set(words(chart))
    assert {"r0", "r399", "… 100 more …"} <= shown and "r200" not in shown


def test_the_regression_equals_scipy_and_leaves_out_doubtful_fits():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        {"days": rng.uniform(0, 30, 12), "value": rng.normal(2, 0.3, 12), "doubt": ""}
    )
    expected = stats.linregress(rows["days"], rows["value"])
    wild = pd.DataFrame({"days": [90.0], "value": [40.0], "doubt": "doubtful fit"})
    line = trend(pd.concat([rows, wild]))
    assert (line.slope, line.intercept) == pytest.approx((expected.slope, expected.intercept))
    assert line.margin == pytest.approx(stats.t.ppf(0.95, 10) * expected.stderr)
    assert trend(rows[:4]) is None


def test_crowded_points_go_without_a_label(fit):
    twin = measures.r_before(fit)
    crowded = twin.rows.iloc[[0, 0, 1]]
    shown = words(regions.onset_scatter(fit, measures.Measure("R", crowded)))
    assert "SE" in shown and not {"CH", "null"} & set(shown)


def test_the_pair_plot_shows_a_correlation_above_the_diagonal():
    first = np.random.default_rng(1).normal(2, 0.1, 2000)
    draws = pd.DataFrame(
        {"r0": first, "k_int": 1 - first / 4, "log_likelihood": -((first - 2) ** 2)}
    )
    (dots,) = drawn(posterior.pair_plot(draws, ["r0", "k_int"]), "symbol")
    x, y = np.array([(dot["x"], dot["y"]) for dot in dots]).T
    # On a screen y runs downwards, so a falling line has a positive correlation.
    assert stats.pearsonr(x, y)[0] > 0.999
    assert x.min() > y.max() / 2


def test_names_from_a_file_stay_text(own, markup):
    estimate = rtatlas.estimate_rt(own)
    events = pd.DataFrame({"date": pd.to_datetime(["2020-04-01"]), "label": "'+a[0]+'"})
    overlay = rt.rt_overlay(estimate.table(), names=names_of(own), events=events)
    assert {markup, "'+a[0]+'"} <= set(words(overlay))
    assert markup in words(rtatlas.fit(own, samples=500).plot())
    assert "<b>" not in vl_convert.vegalite_to_svg(estimate.plot().to_dict())


def test_a_region_without_cases_gets_a_reason_instead_of_empty_axes(own):
    table = rows_of(rtatlas.estimate_rt(own).table(), "Quiet")
    assert "R cannot be estimated from these counts." in words(rt.rt_chart(table))
    assert "These counts allow no forecast." in words(
        rtatlas.forecast(
            own.select("Quiet").with_counts(
                "Quiet", dict.fromkeys(map(str, own["Quiet"].dates[3:]))
            )
        ).plot()
    )


def test_official_dates_belong_to_spring_2020_alone(europe):
    assert measures.official_date(europe["DE"]) == pd.Timestamp("2020-03-23")
    later = build_series(
        "DE", "Germany", pd.date_range("2023-01-01", periods=9), [1] * 9, country=True
    )
    assert measures.official_date(later) is None


@pytest.fixture(scope="module")
def nameless(own_table):
    north = own_table[own_table["region"] == "North"]
    return rtatlas.read(north.drop(columns="region"), name="wards.csv")


def test_data_without_regions_get_titles_without_one(nameless):
    fitted = rtatlas.fit(nameless, samples=300)
    titles = [
        result.plot().to_dict().get("title", {}).get("text")
        for result in (
            rtatlas.estimate_rt(nameless, "cori"),
            rtatlas.forecast(nameless),
            rtatlas.backtest(nameless),
            fitted,
        )
    ]
    assert titles[:3] == ["Reproduction number R", "Weekly cases", "As forecast a week before"]
    assert titles[3] in (None, "A doubtful fit")
    assert "wards.csv" in findings.change_sentence(fitted, "all")


def test_a_saved_picture_has_white_paper_unless_another_is_asked_for(nameless, tmp_path):
    def corner(made):
        made.save(tmp_path / "chart.png")
        return Image.open(tmp_path / "chart.png").convert("RGBA").getpixel((0, 0))

    made = rtatlas.estimate_rt(nameless, "cori").plot()
    assert corner(made) == corner(made.properties(padding=20)) == (255, 255, 255, 255)
    assert corner(made.properties(background="transparent"))[3] == 0
    assert corner(made.configure(background="red")) == (255, 0, 0, 255)
    assert "background" not in made.to_dict()  # a page still shows through
