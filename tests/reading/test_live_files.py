"""Copies of what agencies publish each week, against sums that pandas takes of the same rows."""

import pandas as pd
import pytest

import rtatlas


@pytest.fixture
def live(shared):
    return shared / "data/live"


def question(path, **options):
    with pytest.raises(rtatlas.InputError) as raised:
        rtatlas.read(path, **options)
    return sorted(raised.value.candidates)


def totals(cases, stream=None):
    cases = cases.select(streams=stream)
    return {one.name: pytest.approx(one.counts.sum()) for one in cases.values()}


def test_consultation_rates_have_no_common_scale(live):
    path, ili = live / "erviss-ili-ari.csv", "indicator=ILIconsultationrate"
    assert question(path) == ["indicator=ARIconsultationrate", ili]
    rows = pd.read_csv(path).query("indicator == 'ILIconsultationrate' and age == 'total'")
    cases = rtatlas.read(path, where=ili)
    for name in ("Austria", "Malta"):
        assert cases[name].counts.sum() == pytest.approx(rows[rows.countryname == name].value.sum())
        assert (cases[name].unit.kind, cases[name].unit.per) == ("rate", None)
    assert any("may differ between regions" in note for note in cases.notes)


def test_sentinel_detections_tests_and_positivity(live):
    path = live / "erviss-sentinel.csv"
    assert question(path) == ["pathogen=Influenza", "pathogen=RSV", "pathogen=SARS-CoV-2"]
    rows = pd.read_csv(path).query("pathogen == pathogentype and countryname == 'Spain'")
    cases = rtatlas.read(path, by="pathogen")
    streams = {"detections": "cases", "tests": "tests", "positivity": "positivity"}
    for (pathogen, indicator), total in rows.groupby(["pathogen", "indicator"]).value.sum().items():
        series = cases[f"Spain, {pathogen}"].streams[streams[indicator]]
        assert series.counts.sum() == pytest.approx(total)
        assert bool(series.unit) == (indicator == "positivity")


def test_influenza_admissions(live):
    path = live / "flusight-admissions.csv"
    cases = rtatlas.read(path)
    assert cases.streams == ["admissions"]
    assert totals(cases) == pd.read_csv(path).groupby("location_name").value.sum().to_dict()


def test_the_hub_s_admissions_and_shares_in_their_newest_release(live):
    path = live / "covid-hub-time-series.parquet"
    rows = pd.read_parquet(path).query("location == 'US'")
    newest = rows[rows.as_of == rows.as_of.max()].groupby("target").observation.sum()
    cases = rtatlas.read(path)
    admissions, visits = cases["US"].streams.values()
    assert (cases.streams, admissions.unit, visits.unit.per) == (["admissions", "visits"], None, 1)
    assert [admissions.counts.sum(), visits.counts.sum()] == pytest.approx(newest.tolist())


def test_notified_influenza_by_state_and_age(live):
    path = live / "rki-influenza.tsv"
    rows = pd.read_csv(path, sep="\t")
    everyone = rows[rows.Altersgruppe == "00+"].groupby("Region").Fallzahl.sum()
    assert totals(rtatlas.read(path)) == everyone.to_dict()
    assert not rtatlas.read(path).summary()["unobserved"].any()  # weeks without a case have no row
    old = rows.query("Region == 'Bayern' and Altersgruppe == '60+'").Fallzahl.sum()
    assert rtatlas.read(path, by="Altersgruppe")["Bayern, 60+"].counts.sum() == old


def test_ilinet_counts_the_ill_and_not_all_patients(shared):
    path = shared / "data/ilinet-states.csv"
    texas = pd.read_csv(path).query("region == 'Texas'").ilitotal.tolist()
    assert rtatlas.read(path)["Texas"].counts.tolist() == texas
    assert rtatlas.read(path, count_column="unweighted_ili")["Texas"].counts.tolist() == texas


def test_clinical_laboratories(shared):
    path = shared / "user-files/cdc_fluview_clinical_labs.csv"
    assert {"TOTAL A", "TOTAL B"} <= set(question(path))
    assert "TOTAL SPECIMENS" not in question(path)
    both = rtatlas.read(path, count_column="TOTAL A+TOTAL B")
    recovered = rtatlas.read(path, count_column="PERCENT POSITIVE")
    assert recovered["California"].counts == pytest.approx(both["California"].counts, abs=1)
