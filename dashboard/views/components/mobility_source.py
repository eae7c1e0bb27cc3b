"""Which mobility goes with the cases, for the pages Mobility and Map."""

from dataclasses import dataclass

import pandas as pd

import rtatlas
from rtatlas import DownloadError, Fit, InputError
from rtatlas.narrative import wording
from rtatlas.notes.interfaces import Interface
from rtatlas.notes.message import worded
from rtatlas.text import NO_REGION, listing
from shell import chosen_data, results
from views.components import uploads
from views.components.fitting import Request

_UPLOAD = "mobility"
_OWN_TABLE = "Upload your own in the settings of the page Mobility."


@dataclass(frozen=True)
class Source:
    table: pd.DataFrame
    code: str
    labels: dict[str, str]
    """What the table calls each region of the cases that it covers."""

    @property
    def regions(self) -> list[str]:
        return list(self.labels)


class Missing(Exception):
    """No mobility goes with these cases; the message says why."""


def source() -> Source:
    """The user's table, or else Apple's and EUROCONTROL's."""
    cases = chosen_data.current().cases
    if upload := uploads.kept(_UPLOAD):
        name, content = upload
        try:
            table = results.compute("Reading your mobility", rtatlas.read_mobility, content)
        except InputError as error:
            raise Missing(
                f"Your mobility file cannot be used. {worded(error, Interface.DASHBOARD)}"
            ) from None
        code = f"rtatlas.read_mobility({name!r})"
    elif cases.simulated:
        raise Missing(
            f"These counts are simulated, so no real mobility goes with them. {_OWN_TABLE}"
        )
    elif not any(one.country for one in cases.values()):
        raise Missing(
            f"The published mobility is of countries, and these regions are not. {_OWN_TABLE}"
        )
    else:
        try:
            table = results.compute("Loading mobility", rtatlas.read_mobility)
        except DownloadError:
            raise Missing(f"The mobility of 2020 could not be downloaded. {_OWN_TABLE}") from None
        code = "rtatlas.read_mobility()"

    named = list(table["region"].unique())
    labels = {cases[label].region: label for label in named if label in cases}
    if len(cases) == len(named) == 1 and NO_REGION in (*cases, *named):
        labels = {cases.regions[0]: named[0]}
    if not labels:
        raise Missing(
            f"The mobility is of {listing(named, limit=4)}, and the cases of none of them. "
            f"{_OWN_TABLE}"
        )
    first, last = table["date"].min(), table["date"].max()
    labels = {
        region: label
        for region, label in labels.items()
        if cases[region].starts[0] <= last and cases[region].dates[-1] >= first
    }
    if not labels:
        raise Missing(
            f"The mobility runs from {wording.day(first)} to {wording.day(last)}, and the cases "
            f"are of another time. {_OWN_TABLE}"
        )
    return Source(table, code, labels)


def delays(request: Request, found: Source, regions: list[str]) -> tuple[Fit, pd.DataFrame]:
    fit = request.fit(regions)
    own = found.table[found.table["region"].isin([found.labels[region] for region in regions])]
    return fit, results.compute("Measuring the delays", rtatlas.mobility_delays, fit, own)


def delays_code(request: Request, found: Source, regions: list[str]) -> str:
    return f"fit = {request.call(regions)}\ntable = rtatlas.mobility_delays(fit, {found.code})"


def uploader() -> None:
    uploads.ask(
        "Your own mobility",
        key=_UPLOAD,
        about="A table with the columns date, region, mode and value; or with date, region and a "
        "column for each mode. Any series will do as a driver of R.",
    )
