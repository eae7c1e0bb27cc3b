"""What a value holds: a digest to recognise it by, and the memory that it takes."""

import dataclasses
import datetime
import hashlib
import inspect
import itertools
import sys
import weakref
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from rtatlas import Cases
from rtatlas.data.series import Series
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note

_PLAIN = (str, int, float, type(None), datetime.date, np.generic, type(pd.NaT))
_known: dict[int, str] = {}


def digest(*values: object) -> str:
    """Equal for equal content, names and notes included.

    Nothing is sampled or left out, so a cached result can only be reached by someone who already
    holds everything that went into it.
    """
    state = hashlib.sha256()
    for piece in _pieces(values):
        state.update(len(piece).to_bytes(8, "little"))
        state.update(piece)
    return state.hexdigest()


def identify(result: object, key: str) -> None:
    """Let an immutable result stand for the computation that made it, for as long as it lives."""
    if id(result) not in _known and not isinstance(result, pd.DataFrame | pd.Series | np.ndarray):
        with suppress(TypeError):  # built-in containers have no weak references, and need none
            weakref.finalize(result, _known.pop, id(result), None)
            _known[id(result)] = key


def general_notes(cases: Cases) -> list[Note]:
    """The notes that are about no one region."""
    return list(cases._notes)


def provenance(cases: Cases) -> tuple[object, ...]:
    """All that cases hold besides their series."""
    return cases.source, cases.simulated, cases.reading, cases.chosen_streams, general_notes(cases)


def _pieces(value: object) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, Message):  # a string that holds more than it says
        # Where its plain text happens to be cut into parts is no content.
        runs = itertools.groupby(value.parts, lambda part: isinstance(part, str))
        parts = ["".join(map(str, run)) if plain else list(run) for plain, run in runs]
        yield from _pieces(sorted((vars(value) | {"parts": parts}).items()))
    elif isinstance(value, _PLAIN):
        yield repr(value).encode()
    elif isinstance(value, bytes):
        yield value
    elif isinstance(value, Cases):
        yield from _pieces((provenance(value), list(value.values())))
    elif isinstance(value, Series):
        if id(value) not in _known:
            identify(value, digest(_fields(value)))
        yield _known[id(value)].encode()
    elif id(value) in _known:
        yield _known[id(value)].encode()
    elif isinstance(value, np.ndarray):
        content = repr(value.tolist()) if value.dtype.hasobject else value.tobytes()
        yield from _pieces((str(value.dtype), value.shape, content))
    elif isinstance(value, pd.DataFrame):
        columns = [(name, column.to_numpy()) for name, column in value.items()]
        yield from _pieces((value.index.to_numpy(), columns))
    elif isinstance(value, pd.Series):
        yield from _pieces(value.to_frame())
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _pieces(item)
    elif inspect.ismethod(value):
        yield from _pieces((value.__func__, value.__self__))
    elif inspect.isfunction(value) and "<" not in value.__qualname__:
        yield f"{value.__module__}.{value.__qualname__}".encode()
    elif dataclasses.is_dataclass(value):
        yield from _pieces(_fields(value))
    else:
        raise TypeError(f"{value!r} has no digest: pass data, named functions or asked-for results")


def _fields(value: object) -> list[object]:
    return [getattr(value, field.name) for field in dataclasses.fields(value)]  # type: ignore[arg-type]


def size(value: object) -> int:
    """Roughly the bytes that a value keeps alive."""
    total, seen, pending = 0, set(), [value]
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            total += item.nbytes
            continue
        total += sys.getsizeof(item)  # pandas counts its columns here
        if isinstance(item, dict):
            pending.extend(item.values())
        elif isinstance(item, list | tuple):
            pending.extend(item)
        elif type(item).__module__.startswith(("rtatlas", "shell", "views")):
            pending.extend(getattr(item, "__dict__", {}).values())
    return total
