"""A note: something that was guessed, repaired or doubted, with the facts behind it."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from rtatlas.notes.interfaces import Interface, Option
from rtatlas.notes.message import Message, Part, fill
from rtatlas.text import one_line


class Severity(StrEnum):
    """The gravest first."""

    FAILED = "failed"
    """The method found no answer."""
    SKIPPED = "skipped"
    """The data allow no answer."""
    WARNING = "warning"
    """There is an answer, but the user should act before relying on it."""
    NOTE = "note"
    """It was dealt with, or it only says how to read the answer."""

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


class Note(Message):
    """A sentence that is also data. Made by calling a `Kind`; never parse its words."""

    code: str
    severity: Severity
    headline: str
    """A few words that hold for every note with this code."""
    region: str | None = None
    dates: tuple[str, ...]
    values: Mapping[str, Any]
    finding: Message
    advice: Message
    """What the user can do about it; may be empty."""

    @staticmethod
    def made(
        code: str,
        severity: Severity,
        headline: str,
        finding: Iterable[Part],
        advice: Iterable[Part] = (),
        dates: Iterable[str] = (),
        values: Mapping[str, Any] | None = None,
    ) -> "Note":
        first, second = Message.of(finding), Message.of(advice)
        note = Note.of([first, " ", second] if second else [first])
        note.code, note.severity, note.headline = code, severity, headline
        note.finding, note.advice = first, second
        note.dates, note.values = tuple(dates), values or {}
        return note

    @staticmethod
    def from_text(text: str) -> "Note":
        """A note as it is, or one for a bare sentence from a user or from an older file."""
        return text if isinstance(text, Note) else Note.made("text", Severity.NOTE, "", [text])

    @property
    def remedy(self) -> Option | None:
        """The option that deals with it, if there is one."""
        return next((part for part in self.advice.parts if isinstance(part, Option)), None)

    def about(self, region: str, name: str) -> "Note":
        """The same note for a list that holds those of several regions."""
        note = Note.of([f"{one_line(name)}: ", self])
        note.__dict__ = self.__dict__ | {"parts": note.parts, "region": region}
        return note

    def rated(self, severity: Severity) -> "Note":
        note = copy.copy(self)
        note.severity = severity
        return note

    def advises_in(self, interface: Interface) -> bool:
        """Whether it has advice that can be followed there."""
        options = (part for part in self.advice.parts if isinstance(part, Option))
        return bool(self.advice) and all(option.exists_in(interface) for option in options)

    def worded(self, interface: Interface) -> str:
        if self.advice and not self.advises_in(interface):
            return Message.of(self.parts[: -len(self.advice.parts) - 1]).worded(interface)
        return super().worded(interface)


@dataclass(frozen=True)
class Kind:
    """One kind of note. `finding` and `advice` are templates of a `Message`."""

    code: str
    headline: str
    """Follows "41 countries: ", so it holds for any number of regions and names no value."""
    finding: str
    advice: str = ""
    severity: Severity = Severity.NOTE

    def __call__(self, *, dates: Iterable[object] = (), **values: object) -> Note:
        """The templates know the dates as `dates`, and the first as `date`."""
        days = tuple(map(str, dates))
        known = {"dates": days, "date": days[0] if days else None, **values}
        return Note.made(
            self.code,
            self.severity,
            self.headline,
            fill(self.finding, known),
            fill(self.advice, known),
            days,
            {
                name: _plain(value)
                for name, value in values.items()
                if not isinstance(value, Option)
            },
        )


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if hasattr(value, "dtype"):
        value = (value.astype(str) if value.dtype.kind == "M" else value).tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, int | float | None) else str(value)
