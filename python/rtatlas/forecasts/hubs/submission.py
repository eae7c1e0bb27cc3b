"""A forecast as the file that a hub accepts: its round, target and places."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rtatlas.data.arrays import DAY
from rtatlas.data.collection import Cases
from rtatlas.data.periods import Day
from rtatlas.errors import InputError
from rtatlas.forecasts.hubs import matching
from rtatlas.forecasts.hubs.config import Hub, Task, read_hub, refusal
from rtatlas.forecasts.hubs.rows import RATE_CHANGE, Place, amounts, rate_changes, typed
from rtatlas.forecasts.paths import Course
from rtatlas.forecasts.waves import MAX_WEEKS
from rtatlas.forecasts.weeks import WEEK, days_since
from rtatlas.notes import about_forecasts
from rtatlas.notes.message import Message
from rtatlas.notes.note import Note


@dataclass(frozen=True)
class Submission:
    """One round's rows for a hub, made by `Forecast.submission`."""

    table: pd.DataFrame
    path: Path
    """Where the hub wants them."""
    notes: list[Note]
    """What was left out, and why."""

    def write(self) -> Path:
        """Put the file in place, over any earlier one of this model and round."""
        partial = self.path.with_name(f".{self.path.name}.partial")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path.suffix == ".csv":
                self.table.to_csv(partial, index=False, lineterminator="\n")
            else:
                self.table.to_parquet(partial, index=False)
            partial.replace(self.path)
        except OSError as error:
            raise refusal(
                Message(
                    "{path:quoted} cannot be written: {reason}. Use your own copy of the hub.",
                    path=self.path,
                    reason=error.strerror,
                )
            ) from None
        return self.path


def submission(
    cases: Cases,
    courses: Mapping[str, Course],
    folder: Path,
    model_id: str,
    reference_date: Day | None,
    target: str | None,
    seed: int,
) -> Submission:
    if not (isinstance(model_id, str) and re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", model_id)):
        raise InputError(
            Message(
                "{model_id=} cannot be {given:quoted}. Write TEAM-MODEL, with one hyphen between "
                "names of letters, digits and underscores.",
                given=model_id,
            )
        )
    hub = read_hub(folder)
    if not courses:
        raise refusal(Message("No region has a forecast, so there is nothing to submit."))
    weekly = [task for task in hub.tasks if task.weekly and "location" in task.ids]
    day = matching.choose_round(
        weekly, max(cases[key].dates[-1] for key in courses), reference_date
    )
    tasks = [task for task in hub.tasks if str(day) in task.rounds]
    first = cases[next(iter(courses))]
    task = matching.choose_target([one for one in weekly if one in tasks], first, target)
    if target is None and (subject := matching.other_subject(task, first)):
        raise refusal(
            Message(
                "The data are of {subject}, and the target is {name:quoted}. If that is meant, "
                "name it with {target=}.",
                subject=subject,
                name=task.name,
            )
        )

    ends = matching.week_ends(task, day)
    places, notes = _places(cases, courses, hub, task, ends)
    rows = list(amounts(task, places, day, ends, seed))
    answered = {task.name}
    for other in tasks:
        if other.name == RATE_CHANGE and "hosp" in task.name and matching.out_of(task) is None:
            if more := list(rate_changes(other, places, day, ends)):
                answered.add(other.name)
            rows += more
            if lacking := [cases[one.region].name for one in places if not one.population]:
                notes.append(about_forecasts.HUB_NEEDS_POPULATION(left_out=lacking))
    if unmet := [one.name for one in tasks if one.required and one.name not in answered]:
        raise refusal(
            Message(
                "The hub requires {names:quoted and}, which these data do not give.", names=unmet
            )
        )

    columns = dict.fromkeys(name for one in tasks for name in one.ids)
    table = pd.DataFrame(rows, columns=[*columns, "output_type", "output_type_id", "value"])
    table = typed(table, hub)
    path = hub.outputs / model_id / f"{day}-{model_id}.{hub.suffix}"
    if not any((folder.expanduser() / "model-metadata").glob(f"{model_id}.y*ml")):
        notes.append(about_forecasts.HUB_NEEDS_METADATA(model=model_id))
    return Submission(table, path, notes)


def _places(
    cases: Cases,
    courses: Mapping[str, Course],
    hub: Hub,
    task: Task,
    ends: Mapping[int, np.datetime64],
) -> tuple[list[Place], list[Note]]:
    places: dict[str, Place] = {}
    unknown, stale = [], []
    areas = matching.places_of(task, cases[next(iter(courses))])
    weekday = days_since(next(iter(ends.values())), 0) if ends else 0
    for region, course in courses.items():
        series = cases[region]
        if (code := matching.location(hub, task, areas, series)) is None:
            unknown.append(series.name)
            continue
        if code in places:
            raise refusal(
                Message(
                    "Both {first:quoted} and {second:quoted} are its location {code:quoted}. "
                    "Choose one with {regions=}.",
                    first=places[code].region,
                    second=region,
                    code=code,
                )
            )
        population = hub.populations.get(code) or series.population
        population = population or (areas[code].population if code in areas else None)
        if (factor := matching.conversion(task, series, population)) is None:
            raise refusal(
                Message(
                    "{name} has {label}, which cannot be turned into the unit of {wanted:quoted}. "
                    "Choose another {target=} or {streams=}, or give a {population=}.",
                    name=series.name,
                    label=series.label,
                    wanted=task.name,
                )
            )
        early = days_since(series.dates[-1], weekday)
        weeks = {h: int((end - series.dates[-1] + early * DAY) // WEEK) for h, end in ends.items()}
        weeks = {horizon: week for horizon, week in weeks.items() if 0 <= week <= MAX_WEEKS}
        if weeks and weeks.keys() >= set(task.ids["horizon"].required):
            places[code] = Place(region, code, course, early, weeks, factor, population)
        else:
            stale.append(series.name)
    if stale and not places:
        raise refusal(Message("No forecast reaches its weeks. Choose another {reference_date=}."))
    if not places:
        raise refusal(
            Message(
                "No region of the data, such as {name:quoted}, is one of the hub's locations: "
                "{codes:quoted and 4}. Use its codes, or name their column with {region_column=}.",
                name=unknown[0],
                codes=task.ids["location"].allowed,
            )
        )
    if absent := [code for code in task.ids["location"].required if str(code) not in places]:
        raise refusal(
            Message(
                "The hub requires {codes:quoted and}, which has no forecast. Add its counts.",
                codes=absent,
            )
        )
    kinds = ((about_forecasts.HUB_LACKS_REGION, unknown), (about_forecasts.HUB_OUT_OF_REACH, stale))
    return list(places.values()), [kind(left_out=names) for kind, names in kinds if names]
