"""Counts written as a range stay in the data, with their bound."""

import io
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rtatlas
from rtatlas.data.arrays import DAY
from rtatlas.data.corrections import without_corrections
from rtatlas.storage.records import read_cases, series_record, source_record

NAN = np.nan


def daily(*cells, header="cases", **options):
    first = np.datetime64("2024-03-01")
    rows = "".join(f"{first + i * DAY},{cell}\n" for i, cell in enumerate(cells))
    return rtatlas.read(io.StringIO(f"date,{header}\n{rows}"), **options)


@pytest.mark.parametrize(
    ("mark", "middle", "below"),
    [("<10", 4.5, 10), ("< 5", 2, 5), ("<=4", 2, 5), ("≤ 9", 4.5, 10), ("1-4", 2.5, 5)],
)
def test_a_range_gives_its_middle_and_its_bound(mark, middle, below):
    cases = daily(14, mark, "", 12, mark)
    one = cases["all"]
    assert one.counts.tolist() == [14, middle, 12, middle]
    assert_array_equal(one.below, [NAN, below, NAN, below])
    assert np.isnan(one.daily().iloc[2])
    assert_array_equal(cases.to_frame()["below"], one.below)
    codes = [note.code for note in cases.notes]
    assert "suppressed" in codes and "marked-cells" not in codes


def test_where_zeros_are_written_a_range_starts_at_one():
    one = daily(12, "<10", 0, "<10", 0, 0, 0)["all"]
    assert one.counts.tolist() == [12, 5, 0, 5, 0, 0, 0]
    assert one.at_least.tolist() == [12, 1, 0, 1, 0, 0, 0]


def test_zeros_after_suppressed_counts_are_not_awaited():
    cases = daily(*["<10"] * 14, 0, 0, 0, 0)
    assert "zeros-at-end" not in [note.code for note in cases.notes]


def test_without_them_nothing_changes():
    cases = daily(14, 12, 11)
    assert cases["all"].below is None and "below" not in cases.to_frame()
    cut = daily(14, 12, 11, "<5").select(until="2024-03-03")["all"]
    assert cut.below is None and cut.fingerprint == cases["all"].fingerprint


def test_the_bound_is_part_of_the_identity_and_is_stored():
    cases = daily(14, "<5", 12)
    assert cases["all"].fingerprint != daily(14, 2, 12)["all"].fingerprint
    text = json.dumps(series_record(cases["all"]), allow_nan=False)
    again = read_cases(source_record(cases), [json.loads(text)], 2)
    assert again["all"].fingerprint == cases["all"].fingerprint


def test_selections_edits_and_repairs_keep_each_bound_with_its_report():
    cases = daily("<5", 14, "<5", 20, -3, "", "<5", 12)
    assert_array_equal(cases["all"].below, [5, NAN, 5, NAN, 5, NAN])
    assert_array_equal(without_corrections(cases["all"]).below, [5, NAN, 5, NAN, 5, NAN])
    part = cases.select(start="2024-03-02", until="2024-03-04")["all"]
    assert_array_equal(part.below, [NAN, 5, NAN])
    assert_array_equal(cases.select(exclude="2024-03-03")["all"].below, [5, NAN, NAN, 5, NAN])
    edited = cases.with_counts("all", {"2024-03-01": 3, "2024-03-06": 8})["all"]
    assert_array_equal(edited.below, [NAN, NAN, 5, NAN, NAN, 5, NAN])


def test_a_sum_keeps_a_bound_only_while_it_is_mostly_in_doubt():
    cases = rtatlas.read(
        "date,age,cases\n2024-03-01,0-64,500\n2024-03-01,65+,<5\n"
        "2024-03-02,0-64,<5\n2024-03-02,65+,<5\n"
    )
    assert cases["all"].counts.tolist() == [502, 4]
    assert_array_equal(cases["all"].below, [NAN, 9])


def test_a_column_for_each_region_and_further_streams():
    wide = rtatlas.read("date,Bern,Zug,Uri\n2024-03-01,12,<5,7\n2024-03-02,15,6,<5\n")
    assert wide["Bern"].below is None
    assert_array_equal(wide["Zug"].below, [5, NAN])
    both = rtatlas.read("date,cases,deaths\n2024-03-01,12,6\n2024-03-02,9,<5\n2024-03-03,9,5\n")
    assert_array_equal(both.select(streams="deaths")["all"].below, [NAN, 5, NAN])


def test_an_earlier_release_keeps_the_bounds_that_still_hold():
    cases = rtatlas.read(
        "date,as_of,cases\n2024-03-01,2024-03-02,<5\n2024-03-02,2024-03-02,8\n"
        "2024-03-01,2024-03-03,<5\n2024-03-02,2024-03-03,9\n2024-03-03,2024-03-03,<5\n",
        revisions="totals",
    )
    assert_array_equal(cases["all"].below, [5, NAN, 5])
    assert_array_equal(cases.as_of("2024-03-02")["all"].below, [5, NAN])


def test_a_suppressed_running_total_gives_no_count():
    cases = daily("<5", "<5", 7, 12, 20, header="cumulative_cases")
    assert cases["all"].counts.tolist() == [7, 5, 8] and cases["all"].below is None
    assert "suppressed-left-out" in [note.code for note in cases.notes]
