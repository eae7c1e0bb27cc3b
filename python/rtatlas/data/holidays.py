"""Days on which reporting differs: a country's public holidays, or dates that the user names."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rtatlas.data.arrays import Dates
from rtatlas.data.periods import Day, as_days
from rtatlas.data.series import Series
from rtatlas.errors import InputError
from rtatlas.geography.countries import find_country
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message

HolidaysSpec = Day | Iterable[Day]
"""A country such as "DE", one of its parts such as "DE-BY", dates, or "none"."""

# Where the holidays of the whole country are few, those of its most populous part stand in.
_USUAL_PARTS = {"GB": "ENG", "CH": "ZH", "AU": "NSW", "CA": "ON"}


@dataclass(frozen=True)
class Holidays:
    place: str | None = None
    """An ISO 3166 code whose holidays hold in every region."""
    dates: tuple[np.datetime64, ...] | None = None
    """With neither these nor a place, each region has those of its state or country, if known."""

    @staticmethod
    def of(spec: HolidaysSpec | None) -> "Holidays":
        if spec is None:
            return Holidays()
        if isinstance(spec, str) and not spec.strip()[:1].isdigit():
            if spec.strip().lower() == "none":
                return Holidays(dates=())
            return Holidays(place=_place_named(spec.strip()))
        return Holidays(dates=tuple(as_days(spec, Option("holidays"))))

    def place_of(self, series: Series) -> str | None:
        """The code of the place whose public holidays a region gets."""
        if self.dates is not None:
            return None
        own = series.place.code if series.place else series.region if series.country else None
        return self.place or own

    def days(self, series: Series, first: np.datetime64, last: np.datetime64) -> Dates:
        """A region's holidays from `first` to `last`, in order."""
        found = np.array(self.dates or (), dtype="M8[D]")
        if place := self.place_of(series):
            start, end = (int(day.astype("M8[Y]").astype(int)) + 1970 for day in (first, last))
            found = _public(place, start, end)
        return found[(found >= first) & (found <= last)]


def _place_named(text: str) -> str:
    country = find_country(text)
    place = country.code if country else text.upper()
    if not _known(place):
        raise InputError(
            Message(
                "{holidays=}: no holidays are known for {text:quoted}. Give a country such as DE, "
                "a part of one such as DE-BY, dates such as 2024-12-25,2024-12-26, or none.",
                text=text,
            )
        )
    return place


def _known(place: str) -> bool:
    import holidays

    country, _, part = place.partition("-")
    if not (len(country) == 2 and country.isalpha() and hasattr(holidays, country)):
        return False
    return not part or part in _parts(country)


@functools.cache
def _parts(country: str) -> tuple[str, ...]:
    import holidays

    return tuple(holidays.country_holidays(country).subdivisions)


@functools.lru_cache(maxsize=1024)
def _public(place: str, first_year: int, last_year: int) -> Dates:
    import holidays

    country, _, part = place.partition("-")
    if not _known(country):
        return np.array([], dtype="M8[D]")
    chosen = part if part and _known(place) else _USUAL_PARTS.get(country)
    calendar = holidays.country_holidays(country, chosen, range(first_year, last_year + 1))
    # Some calendars list every Sunday, which the weekday pattern already explains.
    return np.array(sorted(day for day in calendar if day.weekday() != 6), dtype="M8[D]")
