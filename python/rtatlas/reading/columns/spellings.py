"""One place under several labels: codes without their zeros, respelt names, codes and names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtatlas.data.arrays import Dates, Floats, Ints, Mask
from rtatlas.geography.countries import find_country, name_key
from rtatlas.notes import about_formats
from rtatlas.notes.note import Note
from rtatlas.reading import limits
from rtatlas.reading.columns import regions
from rtatlas.reading.parsing.cells import Column, first_rows, group_ids, is_blank
from rtatlas.reading.parsing.words import topic
from rtatlas.text import folded, quoted

_NUMBER = re.compile(r"0*([0-9]+?)(\.0)?")
_QUALIFIERS = frozenset(folded(topic("places")["qualifiers"]).split())

_SIMILAR = 0.8
"""The share of letters that two spellings have in common: one may differ in five."""
_FILLED = 0.8
"""Two spellings fill this share of their days, where sparse places only miss each other."""
_FEWEST_DAYS = 5
"""In both spellings together."""
_GAP = 3
"""The reports that may be missing between the last of one spelling and the first of the next."""
_STEP = 3.0
"""A running total that carries on rises by at most this many times its largest other step."""
_MOST_PAIRS = 2000
"""Beyond this many, the whole scheme of places has changed, and not a spelling."""


@dataclass(frozen=True)
class Rows:
    """What tells whether two labels are one place."""

    dates: Dates
    releases: Dates | None
    counts: Floats | None
    """None in a line list."""


def one_label_each(
    region: Column, source: Column, labels: list[Column], rows: Rows, notes: list[Note]
) -> tuple[Column, dict[str, tuple[str, ...]]]:
    """The regions once those that are one place are joined, and the other labels of each."""
    codes = _labels_beside(region, source, labels)
    padded = list(_same_numbers(region, rows))
    pairs = list(padded)
    if rows.counts is not None and not all(map(_NUMBER.fullmatch, region.sample)):
        pairs += _respelt(region, rows, rows.counts, codes, notes)
    names = _chosen_names(region, pairs)
    if padded:
        short, full = (region.texts[code] for code in padded[0])
        notes.append(about_formats.ZEROS_LOST(column=source.name, short=short, full=full))
    for pair in pairs[len(padded) :]:
        spellings = [region.texts[code] for code in pair]
        notes.append(about_formats.RESPELT(spellings=spellings, name=names[pair[0]]))
    owners: dict[str, set[str]] = defaultdict(set)
    width = max((len(one) for one in names if one.isdecimal()), default=0)
    for text, name, others in zip(region.texts, names, codes, strict=True):
        for other in (text, *others):
            for form in _forms(other, width):
                owners[form].add(name)
    aliases: dict[str, tuple[str, ...]] = {}
    for form, (name, *rivals) in owners.items():
        if not rivals and form != name:
            aliases[name] = (*aliases.get(name, ()), form)
    return Column.coded(region.name, region.codes, names) if pairs else region, aliases


def _bare(text: str) -> str:
    number = _NUMBER.fullmatch(text)
    return number[1] if number else text


def _forms(text: str, width: int) -> list[str]:
    """A numeric code with and without the zeros that lead it."""
    if not _NUMBER.fullmatch(text):
        return [text]
    bare = _bare(text)
    return list(dict.fromkeys([text, bare, f"0{bare}", bare.zfill(width)]))


def _labels_beside(region: Column, source: Column, labels: list[Column]) -> list[list[str]]:
    """For each region, its codes in other columns; or its names, if the regions are codes."""
    found: list[list[str]] = [[] for _ in range(region.distinct)]
    for column in labels:
        said, coded = column.meaning, regions.is_code(column)
        placed = bool(regions.place_columns([column])) or said.only("id", "filler")
        wider = said.has("country", "coarse") and not source.meaning.has("country")
        if not placed or not (coded or regions.is_code(source)):
            continue
        if (wider and region.distinct == 1) or not 0.5 < column.distinct / region.distinct <= 2:
            continue
        own = np.empty(region.distinct, dtype=np.int32)
        own[region.codes] = column.codes
        pairs = set(enumerate(own.tolist()))
        if len(odd := np.flatnonzero(own[region.codes] != column.codes)):
            odd = odd[first_rows(group_ids(region.codes[odd], column.codes[odd]))]
            pairs |= set(zip(region.codes[odd].tolist(), column.codes[odd].tolist(), strict=True))
        texts = [(code, column.texts[other]) for code, other in sorted(pairs)]
        texts = [(code, text) for code, text in texts if not is_blank(text)]
        if len({(code, _bare(text)) for code, text in texts}) <= 1.1 * region.distinct:
            for code, text in texts:
                found[code].append(text)
    return found


def _same_numbers(region: Column, rows: Rows) -> Iterator[tuple[int, int]]:
    """Pairs such as 2901 and 02901, unless they report side by side, as levels of a scheme do."""
    alike: dict[str, list[int]] = defaultdict(list)
    for code, text in enumerate(region.texts):
        if _NUMBER.fullmatch(text):
            alike[_bare(text)].append(code)
    groups = [
        sorted(codes, key=lambda code: _padding(region.texts[code]))
        for codes in alike.values()
        if len(codes) > 1
    ]
    if not groups:
        return
    times = [one for one in (rows.dates, rows.releases) if one is not None]
    moments = group_ids(*(pd.factorize(one.view(np.int64))[0] for one in times))
    held = pd.Series(moments).groupby(region.codes).unique()
    for *others, full in groups:
        for code in others:
            if rows.counts is None or np.isin(held[code], held[full]).mean() < 0.5:
                yield code, full


def _padding(text: str) -> tuple[int, bool]:
    return len(text) - len(text.lstrip("0")), not text.endswith(".0")


def _chosen_names(region: Column, pairs: list[tuple[int, int]]) -> list[str]:
    """For each label, its place's: the code with its zeros, or the commonest spelling."""
    names = list(region.texts)
    if not pairs:
        return names
    rows = np.bincount(region.codes)
    groups: dict[int, list[int]] = {}
    for pair in pairs:
        group = sorted({code for one in pair for code in groups.get(one, [one])})
        groups |= dict.fromkeys(group, group)
    for code, group in groups.items():
        names[code] = region.texts[
            max(group, key=lambda one: (_padding(region.texts[one]), rows[one]))
        ]
    return names


def _respelt(
    region: Column, rows: Rows, counts: Floats, codes: list[list[str]], notes: list[Note]
) -> list[tuple[int, int]]:
    """The pairs that are surely one place. Those that only may be are pointed out."""
    joined, doubted = [], []
    by_region = None
    for times in (one for one in (rows.dates, rows.releases) if one is not None):
        for pair in _successions(region, times):
            earlier, later = (region.texts[code] for code in pair)
            first, second = ({_bare(text) for text in codes[code]} for code in pair)
            if regions.UNKNOWN in (earlier, later) or (first and second and not first & second):
                continue
            if (first and first == second) or _key(earlier) == _key(later):
                joined.append(pair)
                continue
            if by_region is None:
                by_region = pd.Series(counts).groupby(region.codes).indices
            one, other = (_by_date(rows, counts, np.asarray(by_region[code])) for code in pair)
            continued = _carries_on(one, other) if times is rows.dates else _repeats(one, other)
            distinct = _are_distinct(earlier, later)
            similar = not distinct and _similarity(earlier, later) >= _SIMILAR
            shorter, longer = sorted(map(_key, (earlier, later)), key=len)
            if similar and continued:
                joined.append(pair)
            elif similar or continued or (shorter in longer and not distinct):
                doubted.append(pair)
    settled = {code for pair in joined for code in pair}
    if doubted := [pair for pair in dict.fromkeys(doubted) if not settled.issuperset(pair)]:
        pairs = [" then ".join(quoted(region.texts[code]) for code in pair) for pair in doubted]
        notes.append(about_formats.PERHAPS_RESPELT(pairs=pairs))
    return list(dict.fromkeys(joined))


def _successions(region: Column, times: Dates) -> Iterator[tuple[int, int]]:
    """Pairs of labels that never meet, of which the second begins where the first is missing."""
    numbers = times.view(np.int64)
    starts = np.full(region.distinct, numbers.max())
    np.minimum.at(starts, region.codes, numbers)
    if starts.min() == starts.max():
        return
    moments, calendar = pd.factorize(numbers, sort=True)
    if region.distinct * len(calendar) > limits.REGION_DAYS:
        return
    present: Mask = np.zeros((region.distinct, len(calendar)), dtype=bool)
    present[region.codes, moments] = True
    first, held = present.argmax(axis=1), present.sum(axis=1)
    last = len(calendar) - present[:, ::-1].argmax(axis=1)
    tried = 0
    for moment in np.unique(first[first > 0]):
        recent = present[:, max(moment - _GAP, 0) : moment].any(axis=1)
        gone = np.flatnonzero(recent & ~present[:, moment])
        for later in np.flatnonzero(first == moment) if len(gone) else ():
            span, both = np.maximum(last[gone], last[later]) - first[gone], held[gone] + held[later]
            fits = gone[(both >= np.maximum(_FILLED * span, _FEWEST_DAYS)) & (both <= span)]
            if (tried := tried + len(fits)) > _MOST_PAIRS:
                return
            for earlier in fits[~(present[fits] & present[later]).any(axis=1)]:
                yield int(earlier), int(later)


def _key(name: str) -> str:
    country = find_country(name) if len(name) > 3 else None
    words = name_key(country.name if country else name)
    return "-".join([words, *re.findall(r"\d+", name)])  # 1-11 is not 11-1


def _similarity(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, _key(one)[:80], _key(other)[:80]).ratio()


def _are_distinct(one: str, other: str) -> bool:
    """Whether the names say that they are of different places, however much alike they are."""
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return True
    if (first := find_country(one)) and (second := find_country(other)):
        return first != second
    words = [set(re.findall(r"[^\W_]+", folded(name))) for name in (one, other)]
    marks = [
        {mark for mark in _QUALIFIERS for word in own if _is_marked(word, mark)}
        | {word for word in own if re.fullmatch(r"[a-z]|[ivx]+", word)}
        for own in words
    ]
    return marks[0] != marks[1]


def _is_marked(word: str, mark: str) -> bool:
    """A longer mark also leads compounds, as in Nordjylland; Asian ones stand anywhere."""
    if len(mark) == 1:
        return mark in word
    return word == mark or (len(mark) > 3 and word.startswith(mark))


def _by_date(rows: Rows, counts: Floats, chosen: Ints) -> "pd.Series[float]":
    """A label's counts, summed over its parts, in its last release."""
    if rows.releases is not None:
        released = rows.releases[chosen].view(np.int64)
        chosen = chosen[released == released.max()]
    return pd.Series(counts[chosen]).groupby(rows.dates[chosen]).sum(min_count=1).dropna()


def _carries_on(one: "pd.Series[float]", other: "pd.Series[float]") -> bool:
    """Whether the two make one running total, with no leap where they meet."""
    both = pd.concat([one, other], keys=[0, 1]).sort_index(level=1)
    steps, meet = np.diff(both.to_numpy()), np.diff(both.index.get_level_values(0)) != 0
    if not meet.any() or meet.all() or (steps[meet] < 0).any():
        return False
    # Where the spellings alternate, nearly every step is a meeting, and they vouch for each other.
    leap = np.flatnonzero(meet)[steps[meet].argmax()]
    others = np.delete(steps, leap)
    rising = (others > 0).sum() >= max(3, 10 * (others < 0).sum())
    begun = both.to_numpy()[:-1][meet].min() > 0 or one.size == 1
    return bool(rising and begun and steps[leap] <= _STEP * others.max())


def _repeats(one: "pd.Series[float]", other: "pd.Series[float]") -> bool:
    """Whether a later release gives, under the second label, the history of the first."""
    earlier, later = one[one > 0].align(other, join="inner")
    return earlier.nunique() >= 3 and bool((earlier == later).mean() >= 0.5)
