"""Cases and their series as plain JSON values, and back."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtatlas.data.arrays import Floats
from rtatlas.data.collection import Cases
from rtatlas.data.revisions import Revisions
from rtatlas.data.series import Ledger, Series
from rtatlas.data.units import Unit
from rtatlas.geography.places import Place
from rtatlas.notes import about_counts
from rtatlas.storage import migrations
from rtatlas.storage.files import Record
from rtatlas.storage.note_records import note_record, read_note
from rtatlas.storage.packing import packed, unpacked

# Revisions can have millions of entries, so they alone are not lists of numbers.
_REVISIONS = {
    "dates": "<M8[D]",
    "days": "<i8",
    "releases": "<M8[D]",
    "report": "<i4",
    "release": "<i4",
    "counts": "<f8",
}


def source_record(cases: Cases) -> Record:
    """What cases hold besides their series.

    `reading` is left out: it lists the sheets and columns of a file that is itself not kept.
    """
    return {
        "source": cases.source,
        "simulated": cases.simulated,
        "notes": list(map(note_record, cases._notes)),
    }


def read_cases(source: Record, series: Iterable[Record], version: int) -> Cases:
    """From the records that any version of the format holds."""
    source = migrations.upgraded(source, version, migrations.SOURCE)
    cases = Cases(
        (_read_series(migrations.upgraded(one, version, migrations.SERIES)) for one in series),
        source=source["source"],
        notes=map(read_note, source["notes"]),
        simulated=source["simulated"],
    )
    # The format has no field for streams that were chosen together, but it keeps the note.
    for note in cases._notes:
        if note.code == about_counts.ONE_STREAM_USED.code:
            cases._together = (note.values["stream"], *note.values["others"])
    return cases


def series_record(series: Series) -> Record:
    ledger, revisions = series.ledger, series.revisions
    return {
        "region": series.region,
        "name": series.name,
        "population": None if series.population is None else float(series.population),
        "country": bool(series.country),
        "measure": series.measure,
        "event": series.event,
        "zeros": series.zeros,
        "opening_total": bool(series.opening_total),
        "earlier": float(series.earlier),
        "notes": list(map(note_record, series.notes)),
        "dates": series.dates.astype(str).tolist(),
        "days": series.days.tolist(),
        "counts": series.counts.tolist(),
        "imported": _listed(series.imported),
        "ledger": ledger
        and {
            "dates": ledger.dates.astype(str).tolist(),
            "cases": _listed(ledger.cases),
            "removed": _listed(ledger.removed),
        },
        "revisions": revisions
        and {name: packed(getattr(revisions, name), kind) for name, kind in _REVISIONS.items()},
        "others": list(map(series_record, series.others)),
        "unit": series.unit and asdict(series.unit),
        "disease": series.disease,
        "aliases": list(series.aliases),
        "place": series.place and asdict(series.place),
        "below": _listed(series.below),
    }


def _read_series(record: Record) -> Series:
    ledger, revisions = record["ledger"], record["revisions"]
    return Series(
        region=record["region"],
        name=record["name"],
        dates=np.array(record["dates"], "M8[D]"),
        days=np.array(record["days"], np.int64),
        counts=np.array(record["counts"], np.float64),
        population=record["population"],
        country=record["country"],
        imported=_floats(record["imported"]),
        opening_total=record["opening_total"],
        ledger=ledger
        and Ledger(
            np.array(ledger["dates"], "M8[D]"),
            np.array(ledger["cases"], np.float64),
            _floats(ledger["removed"]),
        ),
        notes=tuple(map(read_note, record["notes"])),
        earlier=record["earlier"],
        measure=record["measure"],
        event=record["event"],
        zeros=record["zeros"],
        revisions=revisions
        and Revisions(
            **{name: unpacked(revisions[name], kind) for name, kind in _REVISIONS.items()}
        ),
        others=tuple(map(_read_series, record["others"])),
        unit=Unit(**record["unit"]) if record.get("unit") else None,
        disease=record.get("disease"),
        aliases=tuple(record.get("aliases", ())),
        place=Place(**record["place"]) if record.get("place") else None,
        below=_floats(record.get("below")),
    )


def _listed(values: NDArray[Any] | None) -> list[float | None] | None:
    """JSON has no NaN; null stands for it, and NumPy reads it back as NaN."""
    if values is None:
        return None
    return [None if value != value else value for value in values.tolist()]


def _floats(values: list[float | None] | None) -> Floats | None:
    return None if values is None else np.array(values, np.float64)
