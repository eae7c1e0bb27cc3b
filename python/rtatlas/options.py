"""Checks of what users give as options."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real

from rtatlas.errors import InputError
from rtatlas.notes.interfaces import Option
from rtatlas.notes.message import Message


def whole_number(name: str, value: object, low: int, high: int, *, other: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name} is {value!r}. Give a whole number from {low:,} to {high:,}{other}."
        )
    return int(value)


def at_least_zero(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a finite number, zero or more.")
    return float(value)


def quantile_levels(given: str | Iterable[float]) -> list[float]:
    """In order and each once, from numbers or from text such as "0.025,0.5,0.975"."""
    try:
        levels = [float(one) for one in (given.split(",") if isinstance(given, str) else given)]
    except (TypeError, ValueError):
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(
            Message(
                "{quantiles=} cannot be {given:quoted}. Give levels between 0 and 1, such as "
                "0.025,0.5,0.975.",
                given=given,
            )
        )
    return sorted(set(levels))


def check_choice(
    name: str, choice: object, takes: Mapping[str, Collection[str]], given: Mapping[str, object]
) -> None:
    """`takes` has the options of each choice. Any other that is `given`, not None, is refused."""
    if not isinstance(choice, str) or choice not in takes:
        raise InputError(
            Message(
                "{option} must be {all:or}, not {given:quoted}.",
                option=Option(name),
                all=takes,
                given=choice,
            )
        )
    for option, value in given.items():
        if value is not None and option not in takes[choice]:
            raise InputError(
                Message(
                    "{option} has no effect with {choice}. Leave it out, or use {taker}.",
                    option=Option(option),
                    choice=Option(name, choice),
                    taker=Option(name, next(key for key in takes if option in takes[key])),
                )
            )
