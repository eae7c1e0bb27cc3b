"""The chart that each result's `plot` returns."""

from typing import TYPE_CHECKING

import altair as alt
import pandas as pd

from rtatlas.charts import (
    delays,
    forecasts,
    hindsight,
    nowcasts,
    prediction,
    regions,
    rt,
    situations,
)
from rtatlas.charts.spec import Chart, panels
from rtatlas.data.collection import Cases
from rtatlas.errors import InputError
from rtatlas.narrative import findings, measures
from rtatlas.narrative.wording import Names, capital, title_names, titled
from rtatlas.text import listing

if TYPE_CHECKING:
    from rtatlas.backtests.result import Hindsight
    from rtatlas.compartments.result import Fit
    from rtatlas.delays.result import DelayEstimate
    from rtatlas.forecasts.backtest_result import Backtest
    from rtatlas.forecasts.result import Forecast
    from rtatlas.nowcasts.result import Nowcast
    from rtatlas.rt.result import RtEstimate
    from rtatlas.situations.result import Situation

_MOST_PANELS = 60
_WIDTH = 640


def plot_fit(fit: "Fit", region: str | None = None) -> alt.TopLevelMixin:
    """One region's cases and R(t), or the ranking of several by R."""
    if region is None and len(fit.cases) > 1:
        *before, last = measures.before_and_after(fit)
        return _sized(regions.ranking(last, before=next(iter(before), None))[0])
    (code,) = fit.cases.select(region)
    table, row = fit.predict(regions=code), measures.diagnosis(fit, code)
    options = {"last": row["last_date"], "change": findings.change_dates(fit, code)}
    charts = [prediction.cases_chart(table, **options), prediction.r_chart(table, **options)]
    title = _joined(title_names(fit.cases)[code], ": ", "a doubtful fit" * (row["status"] != "ok"))
    return panels(charts, columns=1, width=_WIDTH, title=title or None)


def plot_rt(estimate: "RtEstimate", region: str | None = None) -> alt.TopLevelMixin:
    table = estimate.table()
    names = _chosen(estimate.cases, region)
    rows = table[table["region"].isin(list(names))]
    if len(names) > 1:
        return rt.rt_multiples(rows, names=names)
    return _sized(rt.rt_chart(rows, title=titled("Reproduction number R", *names.values())))


def plot_forecast(forecast: "Forecast", region: str | None = None) -> alt.TopLevelMixin:
    history, intervals = forecast.history(), forecast.intervals()
    return _grid(
        [
            forecasts.forecast_chart(rows_of(history, code), rows_of(intervals, code), name=name)
            for code, name in _chosen(forecast.cases, region).items()
        ]
    )


def plot_situation(situation: "Situation", region: str | None = None) -> alt.TopLevelMixin:
    if region is None and len(situation.cases) > 1:
        return _sized(situations.trends_chart(situation))
    (code,) = situation.cases.select(region)
    return _sized(situations.course_chart(situation, code))


def plot_backtest(backtest: "Backtest", region: str | None = None) -> alt.TopLevelMixin:
    table = backtest.table()
    return _grid(
        [
            forecasts.backtest_chart(
                rows_of(table, code), title=_joined(name, ", ", "as forecast a week before")
            )
            for code, name in _chosen(backtest.cases, region).items()
        ]
    )


def plot_nowcast(nowcast: "Nowcast", region: str | None = None) -> alt.TopLevelMixin:
    return _grid(
        [
            nowcasts.nowcast_chart(
                nowcast.table(code), nowcast.earlier(code), window=nowcast.window, name=name
            )
            for code, name in _chosen(nowcast.cases, region).items()
        ]
    )


def plot_hindsight(result: "Hindsight", region: str | None = None) -> alt.TopLevelMixin:
    table = result.table()
    return _grid(
        [
            hindsight.hindsight_chart(rows_of(table, code), result.target, name=name)
            for code, name in _chosen(result.cases, region).items()
        ]
    )


def plot_delay(estimate: "DelayEstimate") -> alt.TopLevelMixin:
    return _sized(delays.delay_chart(estimate.shares()))


def rows_of(table: pd.DataFrame, region: str) -> pd.DataFrame:
    return table[table["region"] == region]


def _chosen(cases: Cases, region: str | None) -> Names:
    if region is None and len(cases) > _MOST_PANELS:
        raise InputError(
            f"{len(cases):,} regions are too many for one chart. Name one, as in "
            f"plot({cases.regions[0]!r}); there are {listing(cases.regions)}."
        )
    return title_names(cases.select(region))


def _joined(name: str, mark: str, remark: str) -> str:
    return mark.join(filter(None, [name, remark])) if name else capital(remark)


def _grid(charts: list[Chart]) -> alt.TopLevelMixin:
    return _sized(charts[0]) if len(charts) == 1 else panels(charts, columns=2, width=_WIDTH // 2)


def _sized(chart: Chart) -> Chart:
    """A saved picture has no container to fill."""
    chart["width"] = _WIDTH
    return chart
