"""The reader's vocabulary, from the TOML files beside this one.

Each file has `words` by concept, and perhaps `phrases`. Case and accents do not matter; `word*` is
a stem and `*word` the end of a compound. Phrases are regular expressions, which are matched first,
on a header's words joined by single spaces.
"""

import functools
import tomllib
from importlib import resources
from typing import Any


@functools.cache
def topic(name: str) -> dict[str, Any]:
    return tomllib.loads(resources.files(__name__).joinpath(f"{name}.toml").read_text("utf-8"))


_MEASURES, _TIME, _ = _TOPICS = tuple(map(topic, ("measures", "time", "places")))

WORDS: dict[str, str] = {key: text for one in _TOPICS for key, text in one["words"].items()}
PHRASES: dict[str, str] = {
    key: text for one in _TOPICS for key, text in one.get("phrases", {}).items()
}
EVERYONE: str = _MEASURES["everyone"]
MONTHS: list[str] = _TIME["months"]

# Families of concepts.
PLACES = ("country", "place", "subnational", "coarse")
TIMES = ("date", "day", "week", "month", "year", "season")
AMOUNTS = ("case", "count", "total", "new", "running")
OUTCOMES = ("death", "recovered", "removed", "outcome")
