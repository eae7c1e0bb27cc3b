"""What goes into a record comes out of it."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers, sampled_from

import rtatlas
from rtatlas.data.revisions import Revisions
from rtatlas.notes.interfaces import Interface
from rtatlas.storage import migrations
from rtatlas.storage.files import json_line
from rtatlas.storage.note_records import note_record, read_note
from rtatlas.storage.packing import packed, unpacked
from rtatlas.storage.records import read_cases, series_record, source_record
from storage.samples import doubt, full_cases, full_series, plain


def stored(record):
    return json.loads(json.dumps(record, allow_nan=False))


@pytest.mark.parametrize("part", [None, "ledger", "revisions"])
def test_every_field_of_a_series_is_stored(part):
    """A new field needs a place in the record, a new version, a migration and a sample value."""
    value, record = full_series(), series_record(full_series())
    if part:
        value, record = getattr(value, part), record[part]
    assert set(record) == {field.name for field in dataclasses.fields(value)}
    for field in dataclasses.fields(value):
        assert plain(getattr(value, field.name)) != plain(field.default), field.name


def test_cases_come_back_whole():
    cases = full_cases()
    series = stored(list(map(series_record, cases.values())))
    back = read_cases(stored(source_record(cases)), series, migrations.VERSION)
    assert plain(back) == plain(cases)
    assert back["CH"].fingerprint == cases["CH"].fingerprint


def test_a_note_is_worded_for_each_interface_without_its_kind():
    note = read_note(stored(note_record(doubt())))
    finding = '25% of "{until=} Süd" is doubtful on 2024-03-01.'
    assert note.worded(Interface.COMMAND_LINE) == (
        f"{finding} Try --zeros real, --weekday, --until, --samples 200 or `rtatlas rt`."
    )
    assert note.startswith(f'{finding} Try zeros="real", weekday=True')
    assert (note.code, note.severity, note.values["share"]) == ("retired", "warning", 0.25)


@given(sampled_from(["<f8", "<i8", "<i4", "<M8[D]"]).flatmap(lambda t: arrays(t, integers(0, 40))))
def test_packing_keeps_every_bit(values):
    assert plain(unpacked(packed(values, values.dtype.str), values.dtype.str)) == plain(values)


def test_revisions_take_a_small_share_of_their_memory():
    """Three years of a region, each day revised on sixty more."""
    day, delay = np.indices((1095, 60))
    counts = np.random.default_rng(1).poisson(300 / (1 + delay)).cumsum(axis=1)
    revisions = Revisions.of(day.ravel(), (day + delay).ravel(), counts.ravel())
    line = json_line(series_record(dataclasses.replace(full_series(), revisions=revisions)))
    assert len(revisions.counts) > 60_000
    assert len(line) < 3 * len(revisions.counts)


def test_a_migration_takes_each_step_from_the_stored_version_on(monkeypatch):
    monkeypatch.setattr(migrations, "VERSION", 5)
    steps = {start: lambda record, n=start: {"steps": [*record["steps"], n]} for start in (1, 2, 4)}
    taken = [migrations.upgraded({"steps": []}, version, steps)["steps"] for version in (1, 3, 5)]
    assert taken == [[1, 2, 4], [4], []]


def test_streams_chosen_together_are_so_when_read_back():
    table = "date,cases,deaths\n2024-01-01,9,1\n2024-01-02,7,0\n2024-01-03,8,2\n"
    for chosen in ([], ["deaths", "cases"]):
        cases = rtatlas.read(table).select(streams=chosen)
        source = json.loads(json_line(source_record(cases)))
        assert read_cases(source, map(series_record, cases.values()), 2).chosen_streams == chosen
