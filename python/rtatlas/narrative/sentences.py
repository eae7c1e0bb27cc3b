"""Plain sentences on one region's R over time, its forecasts, and simulations."""

from functools import partial
from typing import Any

import pandas as pd

from rtatlas.narrative.wording import PERCENT, about, day, percent, r_value, unit_of, with_interval
from rtatlas.rt.thresholds import PROBABLE
from rtatlas.text import counted, one_line

# With fewer past forecasts than this, a score is mostly chance.
_FEW_FORECASTS = 10


def rt_sentence(table: pd.DataFrame, name: str) -> str:
    """The most recent R that the data inform, and the last settled one if that is older."""
    from rtatlas.rt.result import informed

    name = one_line(name)
    rows = informed(table.sort_values("date"))
    if rows.empty:
        return f"R cannot be estimated for {name} from these counts."
    flags = rows["flag"].fillna("")
    usable = rows[flags.isin(["", "provisional"])]
    last = (usable if len(usable) else rows).iloc[-1]
    estimate = with_interval(r_value, last["q50"], last["q05"], last["q95"])
    opening = f"In {name}, R was {estimate} on {day(last['date'])}"
    if usable.empty:
        return f"{opening}, but every estimate is flagged as doubtful, so draw no conclusion."
    if pd.isna(last["q05"]):
        verdict = ", a point estimate with no measure of its uncertainty"
    elif last["q05"] > 1:
        verdict = ": the outbreak was growing"
    elif last["q95"] < 1:
        verdict = ": the outbreak was shrinking"
    elif abs((chance := last.get("p_above_1", 0.5)) - 0.5) > PROBABLE - 0.5:
        verdict = f": the outbreak was probably {'growing' if chance > 0.5 else 'shrinking'}"
    else:
        verdict = ": the outbreak may have been growing or shrinking"

    def brief(row: "pd.Series[Any]") -> str:
        value = with_interval(r_value, row["q50"], row["q05"], row["q95"], named=False)
        return f"{value} on {day(row['date'], year=False)}"

    sentences, settled, latest = [f"{opening}{verdict}."], rows[flags == ""], rows.iloc[-1]
    if last["flag"] == "provisional":
        older = f"; the last settled value is {brief(settled.iloc[-1])}" if len(settled) else ""
        sentences.append(f"That is provisional{older}.")
    if latest["date"] > last["date"]:
        sentences.append(f"The latest value, {brief(latest)}, is flagged as doubtful.")
    elif (
        table.loc[table["date"] > last["date"], "q50"].isna().any()
        and last["flag"] != "provisional"
    ):
        sentences.append("Later days have no estimate.")
    return " ".join(sentences)


def ending_sentence(row: "pd.Series[Any]") -> str:
    """From a row of `RtEstimate.chance_over`."""
    chance = "over 99 %" if row["p_over"] > 0.99 else f"{100 * row['p_over']:.0f} %"
    return (
        f"The last case was reported on {day(row['last_case'])}. The chance that no other follows "
        f"is {chance}, if every infection is reported and none is imported."
    )


def forecast_sentence(history: pd.DataFrame, intervals: pd.DataFrame, name: str) -> str:
    name = one_line(name)
    ahead = intervals.dropna(subset="q50").sort_values("date")
    if ahead.empty:
        return f"The counts of {name} allow no forecast."
    week = ahead.iloc[0]
    estimate = with_interval(partial(about, whole=False), week["q50"], week["q05"], week["q95"])
    opening = f"For the week to {day(week['date'])}, the forecast for {name} is {estimate}"
    opening += f" {unit_of(ahead)}"
    past = history.dropna(subset="observed").sort_values("date")
    if past.empty:
        return f"{opening}."
    before = past["observed"].iloc[-1]
    amount = f"{before:,.0f}" if before >= 10 else about(before, whole=False)
    last = f"the {amount} of the week to {day(past['date'].iloc[-1], year=False)}"
    if "expected" in past and pd.notna(expected := past["expected"].iloc[-1]):
        before = expected
        last = (
            f"the week to {day(past['date'].iloc[-1], year=False)}, which is read as about "
            f"{about(expected, whole=False)} ({amount} reported)"
        )
    if week["q05"] > before:
        return f"{opening}, up from {last}."
    if week["q95"] < before:
        return f"{opening}, down from {last}."
    return f"{opening}, which may be more or fewer than {last}."


def backtest_sentence(scores: pd.DataFrame, name: str) -> str:
    """The nearest horizon and the furthest, each with its own score."""
    name = one_line(name)
    rows = scores[pd.to_numeric(scores["horizon"], errors="coerce").notna()]
    rows = rows.dropna(subset="relative_wis").sort_values("horizon")
    if rows.empty:
        return f"The series of {name} is too short to try forecasts on its own past."

    def against_no_change(relative: float) -> str:
        if abs(relative - 1) < 0.05:
            return "about the same error as"
        return f"{percent(abs(relative - 1))} {'less' if relative < 1 else 'more'} error than"

    near, far = rows.iloc[0], rows.iloc[-1]
    sentence = (
        f"On the past of {name}, forecasts {counted(int(near['horizon']), 'week')} ahead had "
        f"{against_no_change(near['relative_wis'])} assuming no change, and their "
        f"90{PERCENT} intervals held {percent(near['coverage_90'])} of the outcomes."
    )
    if len(rows) > 1:
        sentence += (
            f" At {counted(int(far['horizon']), 'week')} they had "
            f"{against_no_change(far['relative_wis'])} that, and held "
            f"{percent(far['coverage_90'])}."
        )
    if (fewest := int(rows["forecasts"].min())) < _FEW_FORECASTS:
        sentence += f" This rests on as few as {counted(fewest, 'forecast')}, so it is rough."
    return sentence


def simulation_sentence(table: pd.DataFrame) -> str:
    """From the table of `rtatlas.simulate`."""
    expected, last = table["expected"].to_numpy()[1:], len(table) - 1
    peak, cases = int(expected.argmax()) + 1, about(expected.max())
    if peak == last:
        course = f"is still growing on day {last:,}, at {cases} cases a day"
    elif peak == 1:
        course = "shrinks from the start"
    else:
        course = f"peaks on day {peak:,} at {cases} cases a day"
    share = percent(table["expected"].sum() / table["population"].iloc[0])
    return (
        f"This outbreak {course}. By day {last:,}, its cases add up to {share} of the population."
    )
