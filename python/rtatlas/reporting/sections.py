"""What a report says of each kind of result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from rtatlas.charts import (
    forecasts,
    maps,
    posterior,
    prediction,
    regions,
    rt,
    sensitivity,
    shapes,
)
from rtatlas.charts.cases import reports_chart
from rtatlas.charts.fitted import fitted_charts
from rtatlas.charts.overview import rows_of
from rtatlas.charts.spec import Chart
from rtatlas.compartments.result import Fit
from rtatlas.data.collection import Cases
from rtatlas.execution.by_region import ByRegion
from rtatlas.forecasts.backtest_result import Backtest
from rtatlas.forecasts.result import Forecast
from rtatlas.narrative import findings, fits, measures, planning, sentences, tables
from rtatlas.narrative.measures import Measure
from rtatlas.narrative.wording import names_of
from rtatlas.notes.note import Note, Severity
from rtatlas.rt.result import RtEstimate
from rtatlas.text import counted

MOST_DETAILED = 200
_FEW = 4
_SHORT_RANKING = 14


@dataclass
class Section:
    """Every string is plain text."""

    title: str
    lead: str = ""
    warning: str = ""
    rows: list[Sequence[Chart]] = field(default_factory=list)
    """The charts of a row stand side by side where there is room."""
    caption: str = ""
    table: pd.DataFrame | None = None
    parts: list["Section"] = field(default_factory=list)
    notes: Sequence[str] = ()
    """Assumptions, or how the data were read."""

    @property
    def folded(self) -> bool:
        return len(self.parts) > _FEW


def fit_section(fit: Fit) -> Section:
    section = Section(f"Interventions: {fit.settings.definition.title}", notes=fit.assumptions)
    if len(fit.cases) > 1:
        section.lead = fits.fit_answer(fit)
        section.table = fits.pooled_words(fit) if fits.is_pooled(fit) else None
        _overview(section, fit.cases, measures.before_and_after(fit), "a doubtful fit")

    def part(region: str, name: str) -> Section:
        one = fit.select(region)
        row = measures.diagnosis(one, region)
        made = Section(name, findings.change_sentence(one, region))
        if not one.regions:
            return made
        if fit.settings.covariate:
            made.lead = fits.covariate_sentence(one, region)
        table = one.predict()
        options = {"last": row["last_date"], "change": findings.change_dates(one, region)}
        made.rows = [
            [
                prediction.cases_chart(table, **options),
                prediction.r_chart(table, height=290, **options),
            ]
        ]
        if second := fit.settings.second_stream:
            made.rows.append([prediction.second_chart(table, second, **options)])
        if len(fit.cases) <= _FEW:
            made.rows += [
                [
                    prediction.cases_chart(table, "total", **options),
                    prediction.growth_chart(table, height=290, **options),
                ],
                [
                    posterior.pair_plot(one.draws(), posterior.inferred(one.priors())),
                    prediction.residual_chart(one.residuals()),
                ],
            ]
            # A walk takes seconds to fit, and this fits it eight times.
            if fit.settings.definition.shape.name != "random-walk":
                made.rows.append(sensitivity.sensitivity_charts(one.sensitivity()))
        made.table = tables.parameter_table(one, region)
        return made

    return with_parts(section, fit, part)


def rt_section(estimate: RtEstimate) -> Section:
    section = Section("R over time", notes=estimate.assumptions)
    table, names = estimate.table(), names_of(estimate.cases)
    if len(names) > 1 and (date := measures.settled_date(table)):
        measure = measures.rt_on(table, date, names)
        section.lead = findings.rt_map_sentence(measure, estimate.cases)
        _overview(section, estimate.cases, [measure], "a provisional or flagged estimate")

    def part(region: str, name: str) -> Section:
        rows = estimate.table(region)
        series, counts = estimate.cases[region], []
        if estimate.method == "renewal":
            counts = fitted_charts(
                estimate.fitted(region), series.streams, dates=rows["date"], height=280
            )
        first, *further = counts or [reports_chart(series, as_read=False)]
        charts: list[Sequence[Chart]] = [
            [rt.rt_chart(rows), first],
            *([further] if further else []),
        ]
        return Section(name, sentences.rt_sentence(rows, name), rows=charts)

    return with_parts(section, estimate, part)


def forecast_section(forecast: Forecast) -> Section:
    history, intervals = forecast.history(), forecast.intervals()
    chances, peaks = forecast.chances(), forecast.peak()

    def part(region: str, name: str) -> Section:
        past, ahead, odds = (rows_of(one, region) for one in (history, intervals, chances))
        words = [
            sentences.forecast_sentence(past, ahead, name),
            planning.chances_sentence(odds),
            planning.peak_sentence(rows_of(peaks, region)),
        ]
        made = Section(name, " ".join(filter(None, words)))
        if len(ahead):
            made.rows = [[forecasts.forecast_chart(past, ahead)]]
            made.table = planning.with_chances(tables.weeks_table(ahead), odds)
        return made

    section = Section("Forecast", notes=forecast.assumptions)
    if forecast.regions:
        record = rows_of(forecast.record(), forecast.regions[0])
        section.table, section.caption = (
            planning.record_table(record),
            planning.record_caption(record),
        )
    return with_parts(section, forecast, part)


def backtest_section(backtest: Backtest) -> Section:
    table, scores = backtest.table(), backtest.scores()

    def part(region: str, name: str) -> Section:
        past, scored = rows_of(table, region), rows_of(scores, region)
        charts = [forecasts.backtest_chart(past), forecasts.scores_chart(scored, height=300)]
        return Section(
            name, sentences.backtest_sentence(scored, name), rows=[charts] * bool(len(past))
        )

    section = Section("How past forecasts did", notes=backtest.assumptions)
    return with_parts(section, backtest, part)


def data_notes(cases: Iterable[Cases]) -> list[str]:
    """Each kind once. A report's reader has no options to set, so the advice is left out."""
    groups = (group for some in cases for group in some.note_groups())
    return list(dict.fromkeys(group.finding for group in groups))


def _overview(section: Section, cases: Cases, shown: list[Measure], doubt: str) -> None:
    """Maps where the regions have outlines, then their ranking."""
    *before, last = shown
    if last.rows.empty:
        return
    places = shapes.locate(cases)
    if len(places.shapes) > _FEW:
        wide = places.wide
        atlas = places.atlas(*((900, 440) if wide else (480, 430)))
        drawn = [maps.flat_map(measure, atlas, names_of(cases), height=440) for measure in shown]
        section.rows += [
            *([[one] for one in drawn] if wide else [drawn]),
            [maps.legend(last)],
        ]
    parts = 1 + (len(last.rows) > _SHORT_RANKING)
    section.rows.append(regions.ranking(last, before=next(iter(before), None), parts=parts))
    section.caption = f"Ranked by {last.noun}. Hatching, or a hollow point, marks {doubt}."
    if len(places.shapes) > _FEW:
        section.caption = f"{section.caption} {shapes.caption(cases, places)}".strip()


def with_parts(
    section: Section, result: ByRegion[Any], part: Callable[[str, str], Section]
) -> Section:
    """A part for each region, by name; of very many, for those with the most cases."""
    cases = result.cases
    names = names_of(cases)
    kept = sorted(names, key=lambda region: -cases[region].counts.sum())[:MOST_DETAILED]
    for region in sorted(kept, key=names.__getitem__):
        section.parts.append(made := part(region, names[region]))
        notes = result.notes_of(region)
        doubts = [note for note in notes if note.severity is not Severity.NOTE]
        remarks = [note for note in notes if note.severity is Severity.NOTE]
        remarks += map(Note.from_text, cases[region].notes) if len(cases) > 1 else ()
        made.warning, made.caption = (
            " ".join(n.finding for n in some) for some in (doubts, remarks)
        )
    if left := len(names) - len(kept):
        section.caption += (
            f" Details of the {counted(left, 'region')} with the fewest cases are left out."
        )
    return section
