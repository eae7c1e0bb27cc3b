"""A situation in sentences, and its table in words."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from rtatlas.narrative.planning import chance
from rtatlas.narrative.wording import (
    about,
    capital,
    day,
    days,
    percent,
    places,
    r_value,
    with_interval,
)
from rtatlas.situations.totals import totals_among
from rtatlas.situations.trends import DOWN, UP, Trend
from rtatlas.text import NO_REGION, listing, one_line

if TYPE_CHECKING:
    from rtatlas.situations.result import Situation

Row = Mapping[Any, Any]

# U+FE0E keeps phones from drawing the slanted ones as emoji.
ARROWS = dict(zip(Trend, ("↑", "↗\ufe0e", "→", "↘\ufe0e", "↓", "?"), strict=True))
AGAINST_R = "‡"  # a single dagger is too like an arrow
KEY = (
    "The trend is the chance that next week is higher: growing above 90 %, likely growing above "
    "75 %, likely declining at 25 % or less, declining at 10 % or less."
)
ON_AGAINST_R = (
    f"{AGAINST_R} R and the trend differ: R looks back at infections, while the forecast allows "
    "for a turn, from how waves and seasons usually go on."
)
_NAMED = 3
_SLOWEST = 90  # days; a longer doubling time is no different from none
_REVISED = 0.05  # a smaller difference between the count and its level is not worth a word


def foremost(situation: "Situation") -> str:
    """The region to show first: the total, or else the largest of those likeliest to grow."""
    order = situation.table().assign(rank=lambda rows: rows["trend"].map(list(Trend).index))
    first = order.sort_values(["rank", "level"], ascending=[True, False])["region"].iloc[0]
    return str(next(iter(totals_among(situation.cases)), first))


def ranked(situation: "Situation") -> pd.DataFrame:
    """The table with the total first, then the likeliest to grow."""
    table = situation.table().sort_values(["p_growing", "level"], ascending=False, kind="stable")
    whole = table["region"].isin(totals_among(situation.cases))
    return pd.concat([table[whole], table[~whole]], ignore_index=True)


def on_situation(situation: "Situation") -> str:
    table, cases = ranked(situation), situation.cases
    whole = table["region"].isin(totals_among(cases))
    rows = table[~whole]
    if len(table) == 1:
        return region_sentence(table.to_dict("records")[0])
    up, down = rows["trend"].isin(UP), rows["trend"].isin(DOWN)
    level, unknown = (
        int((rows["trend"] == one).sum()) for one in (Trend.NOT_CHANGING, Trend.NOT_ESTIMATED)
    )
    start, among = (
        f"As of {day(table['date'].max())}",
        places(cases.select(rows["region"]), len(rows)),
    )
    if unknown == len(rows):
        return f"{start}, none of {among} has a trend. {_why_not(rows)}"
    tally = {
        "growing or likely growing": int(up.sum()),
        "not changing": level,
        "declining or likely declining": int(down.sum()),
    }
    first, *others = (f"{words} in {count:,}" for words, count in tally.items() if count)
    *clauses, last = f"{first} of {among}", *others
    parts = [f"{start}, the trend is {''.join(f'{one}, ' for one in clauses)}"]
    parts[0] += f"{'and ' * bool(clauses)}{last}."
    if level == len(rows) - unknown:
        parts.append("In each, the forecast can call neither a rise nor a fall.")
    if unknown:
        stale = rows.loc[rows["stale"], "name"]
        stopped = f"; {listing(stale, limit=_NAMED)} stopped reporting" * bool(len(stale))
        parts.append(f"It is not estimated in {unknown}{stopped}.")
    parts.append(_changes(rows))
    parts += [
        f"{one_line(row['name'])} as a whole is {row['trend']}{_seasons_clause(row)}."
        for row in table[whole].to_dict("records")[:1]
    ]
    return " ".join(filter(None, parts))


def region_sentence(row: Row) -> str:
    """With its caveat, unless that is left out of the row."""
    where = "" if row["region"] == NO_REGION else f" in {one_line(row['name'])}"
    parts = [f"As of {day(row['date'])}, the trend{where} is {row['trend']}"]
    if not math.isnan(row["p_growing"]):
        parts[0] += f": the chance that next week is higher is {chance(row['p_growing'])}"
        if row["previous_trend"] not in (row["trend"], Trend.NOT_ESTIMATED):
            parts.append(f"A week earlier it was {row['previous_trend']}")
    if not math.isnan(row["level"]):
        parts.append(_level_clause(row) + _seasons_clause(row))
    if not math.isnan(row["next_week"]):
        parts.append(f"Next week should bring {_amount(row, 'next_week', named=True)}")
    if not math.isnan(row["r"]):
        r = with_interval(r_value, row["r"], row["r_q05"], row["r_q95"], named=False)
        pace = f", {pace_words(row)}" * bool(pace_words(row))
        parts.append(f"R was {r} on {day(row['r_date'], year=False)}{pace}")
    return " ".join([*(f"{part}." for part in parts), one_line(row["caveat"])]).strip()


def trend_words(trend: str) -> str:
    return f"{ARROWS[Trend(trend)]} {capital(trend)}"


def pace_words(row: Row) -> str:
    """Only where R and the trend point the same way, and the pace is one to notice."""
    time = row["doubling_time"]
    if row["trend"] not in (UP if time > 0 else DOWN) or not abs(time) <= _SLOWEST:
        return ""
    return f"{'doubling' if time > 0 else 'halving'} in {days(max(abs(time), 1))}"


def seasons_words(row: Row) -> str:
    """The level as a share of the highest week of earlier seasons."""
    if not row["past_peak"] > 0 or math.isnan(row["level"]):
        return ""
    return percent(row["level"] / row["past_peak"])


def r_words(row: Row) -> str:
    if math.isnan(row["r"]):
        return ""
    r = with_interval(r_value, row["r"], row["r_q05"], row["r_q95"], named=False)
    return r + f" {AGAINST_R}" * bool(row["r_differs"])


def in_words(situation: "Situation") -> pd.DataFrame:
    """The ranked table as people read it, by region. Columns with nothing to say are left out."""
    table = ranked(situation)
    rows = [
        {
            "Region": one_line(row["name"]),
            "Trend": row["trend"] + f" ({days(row['age'])} old)" * (row["age"] >= 7),
            "Chance of rise": "" if math.isnan(row["p_growing"]) else chance(row["p_growing"]),
            "Last week": "" if math.isnan(row["level"]) else _number(row["level"]),
            "Of past peak": seasons_words(row),
            "Next week": "" if math.isnan(row["next_week"]) else _amount(row, "next_week"),
            "R": r_words(row),
            "Pace": pace_words(row),
        }
        for row in table.to_dict("records")
    ]
    words = pd.DataFrame(rows, index=table["region"])
    return words.loc[:, (words != "").any()]


def _changes(rows: pd.DataFrame) -> str:
    """Names the largest first."""
    both = rows[(rows[["trend", "previous_trend"]] != Trend.NOT_ESTIMATED).all(axis=1)]
    both = both.sort_values("level", ascending=False)
    if both.empty:
        growing = rows.loc[rows["trend"].isin(UP), "name"]
        return f"Growth is likeliest in {listing(growing[:_NAMED])}." * bool(len(growing))
    (up, was_up), (down, was_down) = (
        (both["trend"].isin(side), both["previous_trend"].isin(side)) for side in (UP, DOWN)
    )
    turns = {
        "a rise has become likely in": up & ~was_up,
        "a fall has become likely in": down & ~was_down,
        "a rise is no longer likely in": was_up & ~up & ~down,
        "a fall is no longer likely in": was_down & ~up & ~down,
    }
    said = [
        f"{words} {listing(both.loc[turned, 'name'], limit=_NAMED)}"
        for words, turned in turns.items()
        if turned.any()
    ]
    if not said:
        return "No direction has changed since last week."
    return f"Since last week, {'; '.join(said[:_NAMED])}."


def _why_not(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return f"{one_line(first['name'])}: {one_line(first['caveat'])}"


def _level_clause(row: Row) -> str:
    unit, reported = one_line(row.get("unit", "cases")), row["reported"]
    if math.isnan(reported):
        return f"The last week is put at {_number(row['level'])} {unit}"
    clause = f"The last week had {f'{reported:,.0f}' if reported >= 100 else _number(reported)}"
    if math.isclose(row["level"], reported, rel_tol=_REVISED):
        return f"{clause} {unit}"
    return f"{clause} {unit} as reported, which the forecast reads as {_amount(row, 'level')}"


def _seasons_clause(row: Row) -> str:
    words = seasons_words(row)
    return f", at {words} of the highest week of earlier seasons" * bool(words)


def _number(value: float) -> str:
    return about(value, whole=False)


def _amount(row: Row, name: str, *, named: bool = False) -> str:
    return with_interval(_number, row[name], row[f"{name}_q05"], row[f"{name}_q95"], named=named)
