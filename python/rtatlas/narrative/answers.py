"""The answer with which a command leads: a sentence or two on a whole result."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from rtatlas.data.collection import Cases
from rtatlas.delays.diseases import title_of
from rtatlas.execution.by_region import ByRegion
from rtatlas.narrative import planning, sentences
from rtatlas.narrative.wording import about, day, days, names_of, only_name, places, r_value
from rtatlas.notes.about_diseases import opens, said_once
from rtatlas.notes.note import Note
from rtatlas.rt.thresholds import PROBABLE
from rtatlas.situations.totals import totals_among
from rtatlas.text import listing, one_line

if TYPE_CHECKING:
    from rtatlas.compartments.result import Fit
    from rtatlas.forecasts.backtest_result import Backtest
    from rtatlas.forecasts.result import Forecast
    from rtatlas.rt.result import RtEstimate

_NAMED = 4


def on_disease(results: Iterable[ByRegion[Any]]) -> list[Note]:
    """Which disease the results assume, where that must be said before any answer."""
    return said_once(note for result in results for note in result._notes if opens(note))


def on_cases(cases: Cases) -> str:
    rows, others = cases.summary(), cases.streams[1:]
    # Regions are never added up: one of them may be the total of the others.
    alone = len(rows) == 1 and rows["cases"].notna().all()
    total = f"{rows['cases'].sum():,.0f} " if alone else ""
    sentence = (
        f"{one_line(cases.source)} has {total}{_labels(cases)} in "
        f"{places(cases, len(cases))}, from {day(rows['first'].min())} to "
        f"{day(rows['last'].max())}."
    )
    if others:
        sentence += f" It also has {listing(others)}."
    named = dict.fromkeys(title_of(one.disease) for one in cases.values() if one.disease)
    if named and cases.reading:
        sentence += f" It is about {listing(named)}, going by {cases.reading.disease_clue}."
    releases = {day for one in cases.values() if one.revisions for day in one.revisions.releases}
    if releases:
        sentence += f" These are the counts of {day(max(releases))}"
        sentence += f", the last of {len(releases):,} releases." if len(releases) > 1 else "."
    return sentence


def on_ending(estimate: "RtEstimate") -> str:
    """Of one region; nothing while its cases go on."""
    if estimate.method != "renewal" or any(
        one.counts[-1:].any() for one in estimate.cases.values()
    ):
        return ""
    rows = estimate.chance_over().query("p_over >= 0.05")
    return sentences.ending_sentence(rows.iloc[0]) if len(rows) else ""


def on_rt(estimate: "RtEstimate") -> str:
    cases = estimate.cases
    if len(cases) == 1:
        answer = sentences.rt_sentence(estimate.table(), only_name(cases))
        return " ".join(filter(None, [answer, on_ending(estimate)]))
    totals = totals_among(cases)
    rows = estimate.current()
    rows = rows[rows["flag"].isin(["", "provisional"]) & ~rows["region"].isin(totals)]
    if rows.empty:
        rows = estimate.latest()
        rows = rows[(rows["flag"] == "") & ~rows["region"].isin(totals)]
    if rows.empty:
        return "Every recent estimate of R is flagged as doubtful, so draw no conclusion."
    usual = rows["date"].mode().max()
    current = rows[rows["date"] > usual - pd.Timedelta(weeks=2)]
    exact = (current["date"] == usual).all()
    # Without an interval, the side of 1 on which R lies is all there is.
    chance = current.get("p_above_1", current["q05"] * float("nan")).fillna(
        (current["q50"] > 1) * 1.0
    )
    sure = "probably " if current["q05"].notna().all() else ""
    tally = tally_of(
        cases,
        {
            f"{sure}growing": current["region"][chance > PROBABLE],
            f"{sure}shrinking": current["region"][chance < 1 - PROBABLE],
            "too close to call": current["region"][chance.between(1 - PROBABLE, PROBABLE)],
        },
    )
    rest, provisional = len(cases) - len(totals) - len(current), (current["flag"] != "").any()
    return (
        f"{'On' if exact else 'Around'} {day(usual)}, the last day that the data speak for, the "
        f"outbreak was {tally}. The median R was {r_value(current['q50'].median())}"
        + (", which is provisional." if provisional else ".")
        + (f" There is no sound R that recent for {places(cases, rest)}." if rest else "")
    )


def on_forecast(forecast: "Forecast", threshold: float | None = None, *, peak: bool = False) -> str:
    cases, history, intervals = forecast.cases, forecast.history(), forecast.intervals()
    if len(cases) == 1:
        sentence = sentences.forecast_sentence(history, intervals, only_name(cases))
        if peak:
            return f"{sentence} {planning.peak_sentence(forecast.peak())}"
        return f"{sentence} {planning.chances_sentence(forecast.chances(threshold), threshold)}"
    weeks = intervals[intervals["horizon"] == 1]
    last = history["expected"].fillna(history["observed"])
    before = weeks["region"].map(last.groupby(history["region"]).last())
    up, down = weeks["q05"] > before, weeks["q95"] < before
    tally = tally_of(
        cases,
        {
            "clearly up": weeks["region"][up],
            "clearly down": weeks["region"][down],
            "too close to call": weeks["region"][~(up | down)],
        },
    )
    same = weeks["date"].nunique() == 1
    week = f"the week to {day(weeks['date'].iloc[0])}" if same else "each region's next week"
    return f"For {week}, the forecast of {_labels(cases)} against the week before is {tally}."


def on_backtest(backtest: "Backtest") -> str:
    cases = backtest.cases
    if len(cases) == 1:
        return sentences.backtest_sentence(backtest.scores(), only_name(cases))
    rows = backtest.table()
    rows["coverage_90"] = rows["observed"].between(rows["q05"], rows["q95"])
    weeks = rows.groupby("horizon")
    pooled = weeks[["wis", "baseline_wis", "coverage_90"]].mean().assign(forecasts=weeks.size())
    pooled["relative_wis"] = pooled["wis"] / pooled["baseline_wis"].where(lambda wis: wis > 1e-9)
    return sentences.backtest_sentence(pooled.reset_index(), places(cases, len(backtest.regions)))


def on_comparison(table: pd.DataFrame, cases: Cases) -> str:
    from rtatlas.narrative.findings import evidence_sentence

    if table["region"].nunique() == 1:
        return evidence_sentence(table, names_of(cases)[table["region"].iloc[0]])
    best, second = (table[table["rank"] == rank].set_index("region") for rank in (1, 2))
    clear = (best["verdict"] == "best") & (second["verdict"] != "about as good")
    wins = best["model"][clear].value_counts()
    found = [f"{one_line(model)} in {places(cases, count)}" for model, count in wins.items()]
    sentence = f"The evidence favours {listing(found)}." if found else ""
    if open_ones := int((~clear).sum()):
        sentence += f" In {places(cases, open_ones)} it cannot choose between the models."
    return sentence.strip()


def on_scenarios(fit: "Fit", table: pd.DataFrame) -> str:
    from rtatlas.narrative.findings import scenario_sentence

    if len(fit.regions) == 1:
        return scenario_sentence(fit, table, fit.regions[0])
    daily = table[table["quantity"] == "daily"]
    last = daily[daily["date"] == daily.groupby("region")["date"].transform("max")]
    sums = last.groupby("scenario", sort=False)["q50"].sum()
    outcomes = [f"{about(total)} under “{one_line(label)}”" for label, total in sums.items()]
    return (
        f"By {day(last['date'].max())}, the medians of {places(fit.cases, len(fit.regions))} add "
        f"up to this many {fit.cases.streams[0]} a day: {listing(outcomes)}."
    )


def on_mobility(fit: "Fit", delays: pd.DataFrame) -> str:
    from rtatlas.narrative.mobility import delay_sentence

    if len(fit.regions) == 1:
        return delay_sentence(fit, delays, fit.regions[0])
    means = delays[delays["mode"] == "all"]["delay"].dropna()
    if means.empty:
        return "No delay between mobility and R can be measured."
    middle, (low, high) = means.median(), means.quantile([0.25, 0.75])
    return (
        f"Across {places(fit.cases, len(means))}, R typically fell {days(abs(middle))} "
        f"{'after' if middle >= 0 else 'before'} mobility did; in half of them the delay was from "
        f"{low:.0f} to {days(high)}."
    )


def _labels(cases: Cases) -> str:
    return listing(dict.fromkeys(one.label for one in cases.values()), limit=2)


def tally_of(cases: Cases, classes: dict[str, Iterable[str]]) -> str:
    """As "growing in Malta, shrinking in 40 countries and …"; the few are named."""
    parts = []
    for words, regions in classes.items():
        names = [cases[region].name for region in regions]
        if names:
            where = listing(names) if len(names) <= _NAMED else places(cases, len(names))
            parts.append(f"{words} in {where}")
    *first, last = parts
    return f"{', '.join(first)}, and {last}" if first else last
