"""Checks of the numbers that users give as options."""

import math
from numbers import Integral, Real

from rtatlas.errors import InputError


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
