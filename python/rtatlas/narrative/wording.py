"""Numbers, dates and names as a sentence writes them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtatlas.data.collection import Cases
from rtatlas.text import NO_REGION, counted, one_line

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
Names = Mapping[str, str]
_LONGEST_NAME = 60
PERCENT = "\u00a0%"


def day(date: Any, *, year: bool = True, short: bool = False) -> str:
    """In English, whatever the computer's locale."""
    stamp = pd.Timestamp(date)
    month = _MONTHS[stamp.month - 1][: 3 if short else None]
    return f"{stamp.day} {month}" + (f" {stamp.year}" if year else "")


def percent(share: float) -> str:
    """Whole per cent, with a decimal where rounding would say none or all."""
    value = 100 * share
    if 0 < abs(value) < 0.05:
        return f"under 0.1{PERCENT}"
    if 99.95 <= value < 100:
        return f"over 99.9{PERCENT}"
    decimals = int(0 < abs(value) < 1 or 99 < value < 100)
    return f"{value:,.{decimals}f}{PERCENT}".replace("-", "−")


def r_value(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:,.0f}"


def about(count: float, *, whole: bool = True) -> str:
    """Two significant digits: no forecast knows a third."""
    if count < 100:
        return (
            f"{count:.0f}"
            if whole or count >= 10
            else np.format_float_positional(count, 2, fractional=False, trim="-")
        )
    rounded = round(count, 1 - math.floor(math.log10(count)))
    return f"{rounded / 1e6:,g} million" if rounded >= 1e6 else f"{rounded:,.0f}"


def days(number: float) -> str:
    whole = round(number)
    return f"{whole:,} day{'' if abs(whole) == 1 else 's'}".replace("-", "−")


def with_interval(
    write: Callable[[float], str], value: float, low: float, high: float, *, named: bool = True
) -> str:
    """`named` says which interval it is, which a sentence needs to do only once."""
    if math.isnan(low) or math.isnan(high) or low == high:
        return write(value)
    name = f"90{PERCENT} interval " if named else ""
    start = write(low).removesuffix(PERCENT).removesuffix(" days").removesuffix(" day")
    return f"{write(value)} ({name}{start} to {write(high)})"


def places(cases: Cases, count: int) -> str:
    """As "3 countries", or "3 regions" unless all are countries."""
    if not all(series.country for series in cases.values()):
        return counted(count, "region")
    return "1 country" if count == 1 else f"{count:,} countries"


def display_names(regions: Iterable[str], names: Names | None) -> dict[str, str]:
    """A short, distinct name on one line for each region, in order of first appearance."""
    shown: dict[str, str] = {}
    taken: set[str] = set()
    for region in dict.fromkeys(regions):
        name = one_line((names or {}).get(region, region))
        name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        shown[region] = name if name not in taken else f"{name} ({len(shown) + 1})"
        taken.add(shown[region])
    return shown


def names_of(cases: Cases) -> dict[str, str]:
    """What to call each region. Data that name none go by the name of their source."""
    if cases.regions == [NO_REGION]:
        return display_names(cases, {NO_REGION: cases.source})
    return display_names(cases, {region: series.name for region, series in cases.items()})


def only_name(cases: Cases) -> str:
    (name,) = names_of(cases).values()
    return name


def title_names(cases: Cases) -> dict[str, str]:
    """As `names_of`, for the titles of charts, which then name nothing."""
    return {NO_REGION: ""} if cases.regions == [NO_REGION] else names_of(cases)


def titled(title: str, name: str | None) -> str:
    return f"{title} in {name}" if name else title


def unit_of(rows: pd.DataFrame) -> str:
    """What one region's amounts are, as it follows a number."""
    return one_line(rows["unit"].iloc[0]) if "unit" in rows and len(rows) else "cases"


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]
