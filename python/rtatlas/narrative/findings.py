"""What a fit found, in plain sentences that claim no more than the fit supports."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rtatlas.data.collection import Cases
from rtatlas.narrative import measures
from rtatlas.narrative.measures import Measure, diagnosis, parameters, tables_of
from rtatlas.narrative.trend import FEWEST_POINTS, trend
from rtatlas.narrative.wording import (
    PERCENT,
    about,
    day,
    days,
    percent,
    places,
    r_value,
    unit_of,
    with_interval,
)
from rtatlas.situations.totals import totals_among
from rtatlas.text import counted, one_line

if TYPE_CHECKING:
    from rtatlas.compartments.result import Fit

# A ramp's prior allows no rise, so its interval never spans zero. A lower end within this share of
# the interval's width from zero is what a posterior piled against that bound looks like.
_NEAR_NO_CHANGE = 0.2


def hedged(fit: "Fit", region: str, clause: str) -> str:
    """A sentence that gives the clause, after the warning that the region's fit calls for."""
    row = diagnosis(fit, region)
    name = one_line(row["name"])
    if "convergence" in row["checks"]:
        return f"The fit to {name} did not converge, so it gives no reliable figure."
    if row["status"] == "ok":
        return f"In {name}, {clause}"
    why = ": burn-out explains the counts about as well" * ("burn-out" in row["checks"])
    return f"The fit to {name} is doubtful{why}. Taken at face value, {clause}"


def _findings(fit: "Fit", region: str) -> str:
    """Without the advice, which differs between the interfaces."""
    return " ".join(note.finding for note in fit.notes_of(region))


def change_sentence(fit: "Fit", region: str, *, brief: bool = False) -> str:
    """By how much transmission changed in one region, and when. `brief` leaves out R itself."""
    row = diagnosis(fit, region)
    name = one_line(row["name"])
    if region not in fit.regions:
        return f"{name} could not be fitted. {_findings(fit, region)}"
    found = parameters(fit, region)
    r0 = found["r0"]
    if "reduction" not in found:
        level = with_interval(r_value, r0["mean"], r0["q05"], r0["q95"])
        return hedged(fit, region, f"R is {level} under a model that allows no change.")

    size, low, high = (found["reduction"][column] for column in ("q50", "q05", "q95"))
    after = found["r_after"]
    levels = f"R went from {r_value(r0['mean'])} to {r_value(after['mean'])}"
    if after["q05"] < 1 < after["q95"]:
        levels += ", which may be above or below 1"
    if high < 0:
        change = f"rose by {with_interval(percent, -size, -high, -low)}"
    elif low > _NEAR_NO_CHANGE * (high - low):
        change = f"fell by {with_interval(percent, size, low, high)}"
    else:
        least = f"a rise of {percent(-low)}" if low < 0 else f"a fall of {percent(low)}"
        return hedged(
            fit,
            region,
            f"the data show no clear change in transmission: the 90{PERCENT} interval "
            f"runs from {least} to a fall of {percent(high)}.",
        )
    sentence = f"transmission {change}{_when(fit, row, found)}"
    return hedged(fit, region, f"{sentence}." if brief else f"{sentence}: {levels}.")


def _when(fit: "Fit", row: "pd.Series[Any]", found: dict[Any, Any]) -> str:
    parameter = measures.change_time(fit)
    if parameter is None:
        return f" between {day(row['day0'])} and {day(row['last_date'])}"
    time = found[parameter]
    if pd.isna(time["date"]):
        return ""
    steps = f" in {row['ramps']:.0f} steps" if row["ramps"] > 1 else ""
    verb = "starting around" if parameter == "t_onset" else "around"
    first, last = (
        day(row["day0"] + pd.Timedelta(days=round(np.clip(time[end], -36_500, 36_500))), year=False)
        for end in ("q05", "q95")
    )
    if first.partition(" ")[2] == last.partition(" ")[2] and time["q95"] - time["q05"] < 31:
        first = first.partition(" ")[0]
    span = f" ({first} to {last})" if time["q95"] - time["q05"] >= 1 else ""
    return f"{steps}, {verb} {day(time['date'])}{span}"


def change_dates(fit: "Fit", region: str) -> pd.DataFrame:
    """`date` and `label` of each change in one region, and of its official start."""
    parameter = measures.change_time(fit)
    dates = [
        row["date"]
        for name, row in parameters(fit, region).items()
        if parameter and name.startswith(parameter) and pd.notna(row["date"])
    ]
    word = "Onset" if parameter == "t_onset" else "Midpoint"
    marks = [(date, f"{word}, {day(date, year=False, short=True)}") for date in dates]
    if (official := measures.official_date(fit.cases[region])) is not None:
        marks.append((official, f"Official start, {day(official, year=False, short=True)}"))
    when = pd.DatetimeIndex([date for date, _ in marks])
    return pd.DataFrame({"date": when, "label": [label for _, label in marks]})


def atlas_sentence(fit: "Fit") -> str:
    """R before and after across the regions."""
    if len(fit.cases) == 1:
        return change_sentence(fit, fit.cases.regions[0])
    before, after = _sound(measures.r_before(fit)), _sound(measures.r_after(fit))
    if before.empty:
        return _no_sound_fit(fit)
    start = r_value(before["value"].median())
    if after.empty:
        return f"{_across(fit, before)}, the median R is {start}, held constant.{_rest(fit)}"
    below, above = (after["high"] < 1).sum(), (after["low"] > 1).sum()
    return (
        f"{_across(fit, after)}, the median R went from {start} to "
        f"{r_value(after['value'].median())}. Of these, {below or 'none'} ended clearly below 1, "
        f"and {above or 'none'} clearly above it.{_rest(fit)}"
    )


def measure_sentence(fit: "Fit", measure: Measure) -> str:
    """The middle and the two ends of a ranking."""
    rows = _sound(measure).sort_values("value")
    if rows.empty:
        return _no_sound_fit(fit)
    write, what = measure.write, measure.noun
    first, last = rows.iloc[0], rows.iloc[-1]
    if len(rows) == 1:
        estimate = with_interval(write, first["value"], first["low"], first["high"])
        return f"In {first['name']}, the {what} was {estimate}.{_rest(fit)}"
    return (
        f"{_across(fit, rows)}, the median {what} was {write(rows['value'].median())}; estimates "
        f"run from {write(first['value'])} in {first['name']} to {write(last['value'])} in "
        f"{last['name']}.{_rest(fit)}"
    )


def dates_sentence(fit: "Fit") -> str:
    """Inferred against official dates, where there are any."""
    measure = measures.onset(fit)
    rows = measures.official_dates(fit).query("doubt == ''").dropna(subset="official")
    if rows.empty:
        return measure_sentence(fit, measure)
    lag = rows["value"] - rows["official"]
    middle = lag.median()
    when = (
        "on the day of"
        if abs(middle) <= 0.5
        else f"{days(abs(middle))} {'after' if middle > 0 else 'before'}"
    )
    return (
        f"Among {places(fit.cases, len(rows))} with a sound fit and an official date, the "
        f"{measure.title.lower()} typically came {when} the official start of restrictions, and "
        f"within a week of it in {(lag.abs() <= 7).sum()}."
    )


def trend_sentence(fit: "Fit", measure: Measure) -> str:
    line = trend(measures.against_onset(fit, measure))
    if line is None:
        return f"A regression needs {FEWEST_POINTS} sound fits that differ in their timing."
    slope, margin = 10 * line.slope, 10 * line.margin
    figures = with_interval(
        lambda x: f"{x:+.2f}".replace("-", "−"), slope, slope - margin, slope + margin
    )
    verdict = (
        "shows no clear link to the timing"
        if margin >= abs(slope)
        else (f"is {'higher' if slope > 0 else 'lower'} where the change came later")
    )
    return (
        f"{measure.title} {verdict}: {figures} for every ten days, over {line.points} sound fits. "
        "Both are estimated from the same counts, so this is no evidence of a cause."
    )


def evidence_sentence(comparison: pd.DataFrame, name: str) -> str:
    """From one region's rows of `rtatlas.compare`."""
    name, rows = one_line(name), comparison.sort_values("rank")
    best, second = rows.iloc[0], rows.iloc[1]
    if best["verdict"] != "best":
        return f"The models cannot be ranked for {name}, since a sampler did not converge."
    if second["verdict"] == "about as good":
        sentence = (
            f"In {name}, the data cannot choose between {best['model']} and {second['model']}."
        )
    else:
        rival = f"{second['model']} is {second['verdict']}"
        sentence = f"In {name}, {best['model']} has the most evidence; {rival}."
    return sentence + (" Even the best fit is doubtful." if best["status"] != "ok" else "")


def scenario_sentence(fit: "Fit", scenarios: pd.DataFrame, region: str) -> str:
    """The first and the last scenario on their last day, and what was reported then."""
    daily = scenarios[(scenarios["region"] == region) & (scenarios["quantity"] == "daily")]
    end = daily[daily["date"] == daily["date"].max()]
    outcomes = [
        f"{with_interval(about, row['q50'], row['q05'], row['q95'], named=not n)}"
        f"{f' {unit_of(end)} a day' * (not n)} under “{one_line(row['scenario'])}”"
        for n, row in enumerate(end.iloc[[0, -1][: len(end)]].to_dict("records"))
    ]
    sentence = f"by {day(end['date'].iloc[0])} there would be {', and '.join(outcomes)}."
    week = daily.drop_duplicates("date").sort_values("date")["reported"].tail(7)
    if week.notna().all():
        sentence += f" In fact it reported {about(week.mean())} a day in that last week."
    return hedged(fit, region, sentence)


def rt_map_sentence(measure: Measure, cases: Cases) -> str:
    """A total among the regions is not counted as one."""
    whole = totals_among(cases)
    measure = replace(measure, rows=measure.rows[~measure.rows["region"].isin(whole)])
    rows, date, total = _sound(measure), day(measure.date), len(cases) - len(whole)
    if rows.empty:
        why = (
            "every estimate of R is provisional or flagged"
            if len(measure.rows)
            else "no region has an estimate of R"
        )
        return f"On {date}, {why}."
    above, below = (rows["low"] > 1).sum(), (rows["high"] < 1).sum()
    rest = total - len(rows)
    return (
        f"On {date}, the outbreak was clearly growing in {above or 'none'} of "
        f"{counted(total, 'region')}, clearly shrinking in {below or 'none'}, and too close to "
        f"call in {len(rows) - above - below or 'none'}."
        + (f" In {rest}, R is provisional, flagged or unknown." if rest else "")
    )


def _sound(measure: Measure) -> pd.DataFrame:
    return measure.rows[measure.rows["doubt"] == ""]


def _across(fit: "Fit", rows: pd.DataFrame) -> str:
    return f"Across {places(fit.cases, len(rows))}"


def _rest(fit: "Fit") -> str:
    doubtful = (tables_of(fit)[1]["status"] == "warning").sum()
    unfitted = len(fit.cases) - len(fit.regions)
    left = [counted(doubtful, "doubtful fit")] * bool(doubtful)
    left += [f"{places(fit.cases, unfitted)} that could not be fitted"] * bool(unfitted)
    return f" This leaves out {' and '.join(left)}." if left else ""


def _no_sound_fit(fit: "Fit") -> str:
    if not fit.regions:
        return f"No region could be fitted. {_findings(fit, fit.cases.regions[0])}"
    return "Every fit shown here is doubtful, so draw no conclusion from these figures."
