"""From whatever holds the data (a path, bytes, an archive, a DataFrame) to tables of cells."""

import io
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NoReturn, TypeAlias, cast

import pandas as pd

from rtatlas.errors import InputError
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note
from rtatlas.reading import limits
from rtatlas.reading.formats import (
    addresses,
    archives,
    arrow,
    json_text,
    r_data,
    stata,
    typed,
    workbooks,
)
from rtatlas.reading.formats.budget import Budget, LimitError
from rtatlas.reading.formats.decoding import to_utf8
from rtatlas.reading.formats.delimited import parse_text
from rtatlas.reading.formats.joining import standing_alone, with_joined
from rtatlas.reading.formats.typed import Sheets
from rtatlas.reading.parsing.cells import Table
from rtatlas.reading.parsing.numbers import is_numeric, parse_numbers
from rtatlas.text import folded, suggestion

Source: TypeAlias = "str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | pd.Series[Any]"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DEEPEST_NESTING = 3


def source_name(source: Source) -> str:
    """What to call a source in messages: never more of a path than the file's name."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return type(source).__name__
    if isinstance(source, io.StringIO) or _is_text(source):
        return "pasted text"
    if addresses.is_address(source):
        return addresses.address_name(str(source))
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return (Path(name).name or str(name)) if isinstance(name, str | os.PathLike) else "upload"


def open_sheets(
    source: Source, encoding: str | None, notes: list[Note], name: str | None = None
) -> Sheets:
    """The tables in a source. Its format is told from its content, never from its name."""
    if isinstance(source, pd.DataFrame | pd.Series):
        sheets: Sheets = {"": partial(typed.from_frame, source)}
    else:
        own = isinstance(source, str | os.PathLike) and not _is_text(source)
        budget = Budget(limits.FILE_BYTES if own else limits.UPLOAD_BYTES)
        opener = _Opener(budget, encoding, notes)
        sheets = opener.path(os.fspath(cast("str", source))) if own else opener.upload(source)
        sheets = with_joined(sheets, budget, notes)
    file = name or source_name(source)
    return {sheet: partial(_named, load, file, sheet) for sheet, load in sheets.items()}


def sheet_named(sheets: Sheets, wanted: str | int) -> str:
    """The sheet with this name, or else at this position, counted from 1."""
    names, text = list(sheets), str(wanted)
    if names == [""]:
        raise InputError(
            Message("{sheet=} was given, but there is only one table here. Leave it out.")
        )
    for name in sorted(names, key=lambda name: name != text):
        if folded(text) in (folded(name), folded(PurePosixPath(name).name)):
            return name
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(
        Message(
            "{sheet=}: there is no sheet {text:quoted}. {hint}",
            text=text,
            hint=suggestion(text, names),
        )
    )


def read_frame(source: Source) -> pd.DataFrame:
    """The cells below the header of the first sheet: numbers as floats, the rest text."""
    sheets = open_sheets(source, None, [])
    table = sheets[standing_alone(sheets)[0]]()
    return pd.DataFrame(
        {
            column.name: parse_numbers(column, beside=table.columns).values
            if is_numeric(column)
            else column.labels.take(column.codes).to_pandas()
            for column in table.columns
        }
    )


def _is_text(source: object) -> bool:
    return isinstance(source, str) and ("\n" in source or "\r" in source)


def _named(load: Callable[[], Table], file: str, sheet: str) -> Table:
    return replace(load(), file=file, sheet=sheet)


def _fail(error: InputError) -> NoReturn:
    raise error


@dataclass(frozen=True)
class _Opener:
    budget: Budget
    encoding: str | None
    notes: list[Note]

    def path(self, source: str) -> Sheets:
        if addresses.is_address(source):
            return self._content(addresses.fetch(source, self.budget.limit))
        try:
            path = Path(source).expanduser()
            if (path / "run.json").is_file():
                raise InputError("This is a run folder. Name the cases that it was fitted to.")
            if path.is_dir():
                return self._members(archives.folder_members(path, self.budget), 0)
            size = path.stat().st_size
            self.budget.check(size)
            with path.open("rb") as file:  # a pipe has no size
                data = file.read() if size else archives.read_within(file, replace(self.budget))
        except FileNotFoundError:
            raise InputError(f"There is no file at {source}. Check the path.") from None
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(
                f"The file cannot be opened ({reason}). Check the path and its permissions."
            ) from None
        return self._content(data)

    def upload(self, source: object) -> Sheets:
        content, opener = source, self
        if hasattr(source, "read"):
            file = cast("IO[Any]", source)
            if hasattr(file, "seekable") and file.seekable():
                file.seek(0)  # the same upload is read again after each question
            content = file.read(self.budget.limit + 1)
        if isinstance(content, str):
            content, opener = content.encode(errors="replace"), replace(self, encoding=None)
        if not isinstance(content, bytes | bytearray | memoryview):
            raise InputError(
                f"A {type(source).__name__} cannot be read. Give a path, an open file, bytes, "
                "a DataFrame or a Series."
            )
        if re.fullmatch(rb"\s*https?://\S+\s*", content):
            raise InputError("This is an address, which is not fetched. Give the file itself.")
        return opener._content(bytes(content))

    def _content(self, data: bytes, depth: int = 0) -> Sheets:
        budget = self.budget
        budget.check(len(data))
        if depth > _DEEPEST_NESTING:
            raise InputError("This is an archive within archives. Unpack it first.")
        if (content := archives.decompressed(data, budget)) is not None:
            return self._content(content, depth + 1)
        if archive := archives.open_zip(data, budget):
            if workbooks.is_workbook(archive):
                workbooks.check_extent(archive, budget)
                return workbooks.from_workbook(data)
            return self._members(archives.zip_members(archive, budget), depth + 1)
        if archives.is_tar(data):
            return self._members(archives.tar_members(data, budget), depth + 1)
        if data.startswith(_OLD_EXCEL):
            return workbooks.from_workbook(data)
        if data.startswith(b"PAR1"):
            return arrow.from_parquet(data, budget)
        if arrow.is_arrow(data):
            return arrow.from_arrow(data, budget)
        if r_data.is_r(data):
            return r_data.from_r(data, budget)
        if stata.is_stata(data):
            return stata.from_stata(data, budget)
        if json_text.is_json(data):
            return json_text.from_json(to_utf8(data, self.encoding, self.notes), budget, self.notes)
        return {"": lambda: parse_text(to_utf8(data, self.encoding, self.notes))}

    def _members(self, members: archives.Members, depth: int) -> Sheets:
        """A file that cannot be opened matters only if it is the one that is wanted."""
        sheets: Sheets = {}
        for member, content in members:
            try:
                within = self._content(content, depth)
            except LimitError:
                raise
            except InputError as error:
                within = {"": partial(_fail, error)}
            sheets |= {f"{member}/{name}" if name else member: within[name] for name in within}
        if not sheets:
            raise InputError("It holds no files. Name a file, or a folder or archive of tables.")
        return sheets
