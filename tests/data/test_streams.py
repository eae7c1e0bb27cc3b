from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtatlas
from rtatlas import Cases, InputError, Revisions
from rtatlas.data.corrections import without_corrections, without_large_corrections
from rtatlas.data.published import published
from rtatlas.data.repairs import build_series, merge_batches

START = np.datetime64("2024-01-01")
DAY = np.timedelta64(1, "D")


def dates(count, step=1):
    return START + np.arange(count) * step * DAY


def stream(values, measure="cases", region="A", step=1, **options):
    series = build_series(region, region, dates(len(values), step), values, days=step, **options)
    return replace(series, measure=measure)


def revised(rows, measure="cases"):
    """From (day, report day, count), in order of release."""
    day, known, counts = np.array(rows).T
    latest = dict(zip(day.tolist(), counts.tolist(), strict=True))
    series = build_series("A", "A", START + np.array(list(latest)) * DAY, list(latest.values()))
    revisions = Revisions.of(START + day * DAY, START + known * DAY, counts)
    return replace(series, revisions=revisions, measure=measure)


@pytest.fixture
def two_streams():
    deaths = stream([0, 1, 2, 3], "deaths")
    return Cases([replace(stream([10, 20, 30, 40]), others=(deaths,)), stream([5] * 4, region="B")])


def test_the_first_stream_leads_until_another_is_chosen(two_streams):
    assert two_streams.streams == ["cases", "deaths"]
    assert two_streams["A"].counts.tolist() == [10, 20, 30, 40]
    deaths = two_streams.with_population(1000).select(streams="Deaths")
    assert (deaths.regions, deaths.streams) == (["A"], ["deaths"])
    assert (deaths["A"].counts.tolist(), deaths["A"].population) == ([0, 1, 2, 3], 1000)
    assert deaths.notes == ["Left out, with no deaths: B."]
    with pytest.raises(InputError, match="Left out, with no deaths"):
        deaths.select("B")
    assert two_streams.select(streams=["deaths", "cases"]).streams == ["deaths", "cases"]
    with pytest.raises(InputError, match=r'no stream "death"\. Did you mean "deaths"'):
        two_streams.select(streams="death")


def test_every_selection_reaches_every_stream(two_streams):
    part = two_streams.select(start="2024-01-02", until="2024-01-04", exclude="2024-01-03")
    assert part["A"].streams["deaths"].counts.tolist() == [1, 3]
    assert part["A"].counts.tolist() == [20, 40]


def test_the_fingerprint_covers_further_streams_and_revisions(two_streams):
    plain = stream([10, 20, 30, 40])
    rows = [(day, 3, 10 * day + 10) for day in range(4)]
    kinds = [plain, two_streams["A"], revised(rows), revised([(0, 1, 7), *rows])]
    kinds.append(replace(plain, measure="deaths"))
    assert len({one.fingerprint for one in kinds}) == len(kinds)


def test_the_datasets_deaths_are_the_publishers(dataset):
    # Johns Hopkins' running total for Italy on 15 June 2020.
    assert dataset("world-2020").select(streams="deaths")["IT"].counts.sum() == 34_371


@settings(deadline=None)
@given(
    st.dictionaries(st.tuples(st.integers(0, 6), st.integers(0, 5)), st.integers(0, 3), min_size=1),
    st.integers(0, 12),
)
def test_the_data_as_of_a_day_are_the_last_counts_released_by_then(triangle, day):
    rows = sorted(((d, d + lag, n) for (d, lag), n in triangle.items()), key=lambda row: row[1])
    cases = Cases([revised(rows)])
    expected = {date: count for date, known, count in rows if known <= day}
    if not expected:
        with pytest.raises(InputError, match="Nothing was known"):
            cases.as_of(START + day * DAY)
        return
    # Winding back in two steps is the same as in one.
    for earlier in (cases, cases.as_of(START + (day + 2) * DAY)):
        then = earlier.as_of(START + day * DAY)
        found = zip((then["A"].dates - START).astype(int), then["A"].counts, strict=True)
        assert dict(found) == expected
        assert then.revisions()["report_date"].max() <= START + day * DAY


def test_a_count_that_a_release_repeats_takes_no_room():
    rows = [
        (day, known, 9 if known > day else 5) for known in range(50) for day in range(known + 1)
    ]
    revisions = revised(rows).revisions
    assert (len(rows), len(revisions.counts), len(revisions.releases)) == (1275, 99, 50)
    entries = (revisions.report, revisions.release, revisions.counts)
    assert sum(one.nbytes for one in entries) == 16 * 99


def test_an_earlier_release_gets_its_own_repairs():
    cases = Cases([revised([(0, 2, 10), (1, 2, 10), (2, 2, -5), (2, 3, 8), (3, 3, 9)])])
    assert cases.notes == []
    then = cases.as_of("2024-01-03")
    assert (then["A"].counts.tolist(), then["A"].days.tolist()) == ([10, 5], [1, 2])
    assert [note.code for note in then.notes] == ["as-of", "corrections-merged"]


def test_a_cut_and_an_exclusion_hold_in_earlier_releases_too():
    rows = [(day, known, 10 + known) for known in range(5, 8) for day in range(known)]
    part = Cases([revised(rows)]).select(start="2024-01-02", exclude="2024-01-04")
    then = part.as_of("2024-01-06")["A"]
    assert ((then.dates - START).astype(int).tolist(), then.counts.tolist()) == (
        [1, 2, 4],
        [15] * 3,
    )
    assert then.totals.tolist() == then.ledger.cases.tolist() == [32, 47, 62]


def test_without_revisions_as_of_only_cuts_and_says_so():
    then = Cases([stream([10, 10, 10, 10, -15])]).as_of("2024-01-04")
    assert then["A"].counts.tolist() == [10] * 4
    assert [note.code for note in then.notes] == ["as-of-unrevised"]
    assert then.revisions().columns.tolist() == ["region", "date", "report_date", "count"]


@pytest.mark.parametrize(
    "exclude",
    [
        "2024-01-02..2024-01-03",
        ["2024-01-02", "2024-01-03"],
        [("2024-01-02", np.datetime64("2024-01-03"))],
    ],
)
@pytest.mark.parametrize("cumulative", [False, True])
def test_excluded_days_are_unobserved_in_every_view(exclude, cumulative):
    values = [0, 200, 300, 4, 5]
    cases = Cases([stream(np.cumsum(values) if cumulative else values, cumulative=cumulative)])
    series = cases.select(exclude=exclude)["A"]
    np.testing.assert_array_equal(series.daily(), [0, np.nan, np.nan, 4, 5])
    assert published(series).counts.tolist() == [0, 4, 5]
    assert published(series).days.tolist() == [1, 1, 1]


def test_a_report_that_reaches_into_excluded_days_goes_whole_with_a_note():
    part = Cases([stream([7, 14, 21, 28], step=7)]).select(exclude="2024-01-08..2024-01-09")
    assert part["A"].counts.tolist() == [7, 28]
    assert part.notes[-1].dates == ("2024-01-08", "2024-01-15")


def test_excluding_days_without_reports_is_a_warning():
    (note,) = Cases([stream([1, 2])]).select(exclude="2042-01-01..2042-01-02").notes
    assert (note.code, note.severity) == ("excluded-nothing", "warning")


@pytest.mark.parametrize(
    ("exclude", "cause"),
    [
        ("2024-01-03..2024-01-01", "not a period"),
        ("2024-01-01..2024-01-02..2024-01-03", "not a period"),
        ("2024-01-01..", "not a date"),
        (5, "not a date"),
        ("2023-01-01..2025-01-01", "Every report is excluded"),
    ],
)
def test_a_bad_exclusion_is_explained(exclude, cause):
    with pytest.raises(InputError, match=cause):
        Cases([stream([1, 2, 3])]).select(exclude=exclude)


def test_a_wrong_count_that_is_excluded_leaves_no_trace_in_any_method():
    counts = np.random.default_rng(0).poisson(200, 70).astype(float)
    spoilt = np.where((np.arange(70) > 49) & (np.arange(70) < 57), 3 * counts, counts)
    one, other = (
        Cases([stream(values)]).select(exclude="2024-02-20..2024-02-26")
        for values in (counts, spoilt)
    )
    for method in ("renewal", "cori", "sliding-sir"):
        assert (
            rtatlas.estimate_rt(one, method)
            .table()
            .equals(rtatlas.estimate_rt(other, method).table())
        )
    assert rtatlas.forecast(one).table().equals(rtatlas.forecast(other).table())


def test_each_view_of_a_correction_starts_from_what_was_published():
    values = [100.0] * 10 + [0, -250] + [100] * 8 + [-20, 100]
    series = stream(values)
    assert published(series).counts.tolist() == values
    assert series.counts.sum() == sum(values)
    past, left_out = without_large_corrections(series)
    assert left_out.tolist() == (START + np.array([11, 20]) * DAY).tolist()
    for view in (past, without_corrections(series)):
        assert np.flatnonzero(view.daily().isna()).tolist() == [10, 11, 20]
        assert set(view.counts) == {100}


def test_zeros_that_the_user_vouches_for_stay_in_every_view():
    values = [100.0] * 10 + [0, 0, 300] + [100] * 8 + [-20, 100]
    assert 3 in merge_batches(stream(values)).days
    assert set(without_corrections(replace(stream(values), zeros="real")).days) == {1}


def test_real_zeros_in_a_dataset_reach_the_renewal_model(dataset):
    usual = dataset("europe-2020")
    code = next(key for key, one in usual.items() if len(merge_batches(one).dates) < len(one.dates))
    real = rtatlas.load("europe-2020", zeros="real").select(code)
    found, unmerged, merged = (
        rtatlas.estimate_rt(cases).table()
        for cases in (real, Cases([usual[code]]), usual.select(code))
    )
    assert found.equals(unmerged)
    assert not found.equals(merged)


def test_no_note_names_the_old_leader_once_another_stream_is_chosen():
    cases = rtatlas.read("date,cases,deaths\n2024-03-01,12,0\n2024-03-02,9,1\n")
    assert "streams-found" in [note.code for note in cases.notes]
    assert "streams-found" not in [note.code for note in cases.select(streams="deaths").notes]


def test_streams_chosen_together_stay_so_whatever_the_notes_say(two_streams):
    both = two_streams.select(streams=["deaths", "cases"])
    assert (two_streams.chosen_streams, both.chosen_streams) == ([], ["deaths", "cases"])
    alone = both.select(streams="deaths")
    assert alone.chosen_streams == []
    assert "one-stream-used" not in {note.code for note in alone.notes}
    both._notes = ()
    later = both.select("A", start="2024-01-02").with_population(1000)
    assert later.chosen_streams == ["deaths", "cases"]
