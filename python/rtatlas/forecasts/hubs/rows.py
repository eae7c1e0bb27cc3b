"""The rows of a submission: each kind of output that a hub asks for, in its types."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rtatlas.data.arrays import Floats
from rtatlas.forecasts.hubs import matching
from rtatlas.forecasts.hubs.config import Choices, Hub, Task, refusal
from rtatlas.forecasts.paths import Course, fixed_normals, joint_normals
from rtatlas.forecasts.scoring import LEVELS
from rtatlas.notes.message import Message

_CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
# FluSight's model-output/README.md: for horizons 0 to 3, the changes per 100,000 people from which
# a week is no longer stable, and from which the change is large. Under 10 admissions is stable.
RATE_CHANGE = "wk flu hosp rate change"
_CHANGES = ((0.3, 1.7), (0.5, 3), (0.7, 4), (1, 5))
_CHANGES_BEFORE = ((1, 2), (1, 3), (2, 4), (2.5, 5))
_CHANGED_ON = np.datetime64("2024-08-01")
_LEAST_CHANGE = 10

_Row = dict[str, Any]


@dataclass(frozen=True)
class Place:
    """A region's forecast, in a hub's weeks and unit."""

    region: str
    code: str
    course: Course
    early: int
    weeks: Mapping[int, int]
    """For each horizon that can be answered, the week of the course."""
    factor: float
    population: float | None


def _ids(task: Task, place: Place, day: np.datetime64, horizon: int, end: np.datetime64) -> _Row:
    row: _Row = {"location": place.code, "horizon": horizon, **task.keys}
    row |= {name: str(day) for name in (task.round_column,) if name}
    row |= {matching.END: str(end)} if matching.END in task.ids else {}
    for name, choices in task.ids.items():
        if name not in row and choices.allowed:
            values = choices.required or choices.allowed
            if len(values) > 1:
                raise refusal(
                    Message(
                        "It wants forecasts by {name:quoted}, and the data are only by location.",
                        name=name,
                    )
                )
            row[name] = values[0]
    return row


def amounts(
    task: Task,
    places: list[Place],
    day: np.datetime64,
    ends: Mapping[int, np.datetime64],
    seed: int,
) -> Iterator[_Row]:
    for kind, spec in task.outputs.items():
        if kind not in ("quantile", "median", "mean", "sample"):
            if spec.get("is_required"):
                raise refusal(
                    Message(
                        "The hub requires the output {kind:quoted}, which is not made.", kind=kind
                    )
                )
            continue
        sampling = spec.get("output_type_id_params", {})
        compound = sampling.get("compound_taskid_set") or list(task.ids)
        groups: dict[tuple[Any, ...], int] = {}
        for place in places:
            labels, values = _values(kind, spec, place, seed)
            values = _within(values * place.factor, spec.get("value", {}))
            for horizon, week in place.weeks.items():
                ids = _ids(task, place, day, horizon, ends[horizon])
                if kind == "sample":
                    # One label is one draw of everything that the compound task leaves open.
                    key = tuple(ids.get(name) for name in compound)
                    start = groups.setdefault(key, len(groups)) * len(values)
                    prefix = "s" * (sampling.get("type") == "character")
                    labels = [f"{prefix}{start + n + 1}" for n in range(len(values))]
                for label, value in zip(labels, values[:, week].tolist(), strict=True):
                    yield ids | {"output_type": kind, "output_type_id": label, "value": value}


def _values(
    kind: str, spec: Mapping[str, Any], place: Place, seed: int
) -> tuple[list[Any], Floats]:
    """Labels, and for each a row of weeks."""
    course = place.course
    if kind == "sample":
        count = int(spec["output_type_id_params"]["min_samples_per_task"])
        count = max(count, min(100, int(spec["output_type_id_params"]["max_samples_per_task"])))
        return [], course.paths(joint_normals(place.region, count, seed), place.early)
    if kind == "mean":
        return [None], course.paths(fixed_normals(), place.early).mean(0, keepdims=True)
    levels = sorted(Choices.of(spec["output_type_id"]).allowed) if kind == "quantile" else [0.5]
    values = np.array([np.interp(levels, LEVELS, week) for week in course.quantiles(place.early)]).T
    return [str(one) for one in levels] if kind == "quantile" else [None], values


def _within(values: Floats, spec: Mapping[str, Any]) -> Floats:
    values = np.clip(values, spec.get("minimum", 0), spec.get("maximum", np.inf))
    return np.round(values, 0 if spec.get("type") == "integer" else 10)


def rate_changes(
    task: Task, places: list[Place], day: np.datetime64, ends: Mapping[int, np.datetime64]
) -> Iterator[_Row]:
    """The chance of each category of change since the week before the round's."""
    wanted = Choices.of(task.outputs.get("pmf", {}).get("output_type_id", {})).allowed
    if set(wanted) != set(_CATEGORIES):
        return
    steps = _CHANGES if day >= _CHANGED_ON else _CHANGES_BEFORE
    for place in places:
        if not (
            place.population and -1 in place.weeks and place.code in task.ids["location"].allowed
        ):
            continue
        paths = place.course.paths(fixed_normals(), place.early)
        for horizon, (stable, large) in enumerate(steps):
            if horizon not in place.weeks or horizon not in task.ids["horizon"].allowed:
                continue
            change = paths[:, place.weeks[horizon]] - paths[:, place.weeks[-1]]
            rate = np.abs(change) * 1e5 / place.population
            size = (np.abs(change) >= _LEAST_CHANGE) * ((rate >= stable) + 1 * (rate >= large))
            drawn = np.bincount(2 + size * np.sign(change).astype(int), minlength=len(_CATEGORIES))
            # No category is impossible, and a power of two keeps the sum at exactly 1.
            shares = np.round((drawn + 1) / (drawn + 1).sum() * 2**12)
            shares[shares.argmax()] += 2**12 - shares.sum()
            ids = _ids(task, place, day, horizon, ends[horizon])
            for name, share in zip(_CATEGORIES, shares / 2**12, strict=True):
                yield ids | {"output_type": "pmf", "output_type_id": name, "value": share}


def typed(table: pd.DataFrame, hub: Hub) -> pd.DataFrame:
    """With the types that the hubverse derives from all rounds, which a Parquet file must have."""
    for name in table.columns.intersection([one for task in hub.tasks for one in task.ids]):
        values = [one for task in hub.tasks if name in task.ids for one in task.ids[name].allowed]
        if all(isinstance(one, int) for one in values):
            table[name] = table[name].astype("Int32")
        elif all(re.fullmatch(r"\d{4}-\d\d-\d\d", str(one)) for one in values):
            table[name] = pd.to_datetime(table[name]).dt.date
    outputs = [spec for task in hub.tasks for spec in task.outputs.values()]
    labels = itertools.chain(
        *(Choices.of(one.get("output_type_id", {})).allowed for one in outputs)
    )
    types = {one.get("output_type_id_params", {}).get("type") for one in outputs}
    if "character" not in types and not any(isinstance(one, str) and one != "NA" for one in labels):
        table["output_type_id"] = pd.to_numeric(table["output_type_id"])
    if all(one.get("value", {}).get("type") == "integer" for one in outputs):
        table["value"] = table["value"].astype("int32")
    return table
