"""The base of every result: an outcome for each region, and the account of them."""

import html
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

import pandas as pd

from rtatlas.data.collection import Cases
from rtatlas.errors import InputError
from rtatlas.execution.blocks import Block, table
from rtatlas.execution.outcome import Outcome
from rtatlas.notes.groups import Group, note_table
from rtatlas.notes.interfaces import Interface
from rtatlas.notes.note import Note
from rtatlas.reading import limits
from rtatlas.text import counted, one_line

Regions = str | Iterable[str] | None
Found = TypeVar("Found", bound=Outcome)


class ByRegion(Generic[Found]):
    def __init__(
        self,
        cases: Cases,
        outcomes: Mapping[str, Found],
        assumptions: Iterable[str],
        basis: str,
        notes: Iterable[Note] = (),
    ) -> None:
        self.cases = cases
        self._outcomes = dict(outcomes)
        self._assumptions, self._basis, self._notes = tuple(assumptions), basis, tuple(notes)

    @property
    def assumptions(self) -> list[str]:
        """What the numbers rest on, in sentences."""
        return list(self._assumptions)

    @property
    def regions(self) -> list[str]:
        """The regions that have a result. `diagnostics()` says why any others have none."""
        return [key for key, one in self._outcomes.items() if one.status in ("ok", "warning")]

    @property
    def notes(self) -> list[Note]:
        """What the method did or doubts, region by region. `cases.notes` has those on the data."""
        return [
            *self._notes,
            *(
                note.about(region, self.cases[region].name)
                for region, one in self._outcomes.items()
                for note in one.notes
                if note
            ),
        ]

    def notes_of(self, region: str) -> list[Note]:
        """One region's notes, without its name in front."""
        (code,) = self.cases.select(region)
        return [note for note in self._outcomes[code].notes if note]

    def note_groups(self) -> list[Group]:
        """The notes with each kind once, the gravest first. A group prints as a sentence."""
        return self.cases._grouped(self.notes)

    def note_table(self) -> pd.DataFrame:
        """A row a note: `region, severity, code, first, last, finding, advice`."""
        return note_table(self.notes)

    def diagnostics(self) -> pd.DataFrame:
        """A row a region: `region`, `status` (ok, warning, skipped or failed) and `message`."""
        rows = [(region, one.status, one.message) for region, one in self._outcomes.items()]
        return pd.DataFrame(rows, columns=["region", "status", "message"])

    def __repr__(self) -> str:
        statuses = Counter(one.status for one in self._outcomes.values())
        tally = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items()))
        regions = counted(len(self._outcomes), "region")
        return f"<{self._title()} {one_line(self.cases.source)}, {regions}: {tally}>"

    def _title(self) -> str:
        """The words before the name of the data."""
        return f"{type(self).__name__} of"

    def _table(self, blocks: Iterable[Block], columns: Iterable[str]) -> pd.DataFrame:
        """A table of amounts, with their `unit` unless they are cases."""
        return self.cases._labelled(table(blocks, columns), streams=True)

    def _html(self, frame: pd.DataFrame, about: str) -> str:
        """For a notebook: a table, then the notes, then the assumptions."""
        remarks = [group.labelled(Interface.PYTHON) for group in self.note_groups()]
        notes = "".join(f"<li>{html.escape(text)}</li>" for text in remarks + self.assumptions)
        with pd.option_context("display.max_colwidth", None):
            body = frame.to_html(
                index=False, max_rows=60, na_rep="", float_format="{:,.10g}".format
            )
        return f"<p><b>{html.escape(repr(self)[1:-1])}</b>. {about}</p>{body}<ul>{notes}</ul>"


def chosen(cases: object, regions: Regions) -> Cases:
    if not isinstance(cases, Cases):
        raise InputError(
            f"cases is a {type(cases).__name__}. Pass it through rtatlas.read, or use rtatlas.load."
        )
    cases = cases.select(regions)
    for one in cases.values():
        if len(one.dates):
            first, last = one.starts[0], one.dates[-1]
            limits.check_days(one.name, int((last - first).astype(int)) + 1, first, last)
    return cases
