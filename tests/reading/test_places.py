"""One place under several labels, and labels that only look like one place."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import rtatlas

DAYS = pd.date_range("2024-03-01", periods=16)
NEW = np.array([4, 7, 3, 9, 6, 12, 8, 11, 5, 14, 9, 7, 13, 6, 10, 8])


def table(labels, header="cumulative_cases", column="zone", **more):
    """One series under these labels, day by day, beside a place that is always called the same."""
    values = NEW.cumsum() if "cumulative" in header else NEW
    one = pd.DataFrame({"date": DAYS, column: labels, header: values})
    other = one.assign(**{column: "99999" if labels[0].isdigit() else "Ostby", header: 2 * values})
    return pd.concat([one.assign(**more), other.assign(**dict.fromkeys(more, "99"))])


def handed(one, other, day=10):
    return [one] * day + [other] * (len(DAYS) - day)


def totals(cases):
    return {name: one.counts.sum() for name, one in cases.items()}


def said(cases, code):
    return " ".join(note for note in cases.notes if note.code == code)


@settings(max_examples=30, deadline=None)
@given(
    names=st.sampled_from(
        [
            ("Kalunguta", "Kalungata"),
            ("Nia-Nia", "Nia Nia"),
            ("Guéckédou", "Gueckedou"),
            ("Mongbwalu", "Mongbalu"),
            ("Western Area", "Western Aera"),
        ]
    ),
    days=st.sets(st.integers(0, 15), min_size=1, max_size=7),
    seed=st.integers(0, 99),
)
@example(names=("Kalunguta", "Kalungata"), days={0, 2, 4, 6, 8, 10, 12}, seed=0)
@example(names=("Kalunguta", "Kalungata"), days={0, 3, 5, 7, 9, 11, 13}, seed=0)
def test_a_running_total_under_two_spellings_is_one_place(names, days, seed):
    frame = table([names[day in days] for day in range(16)]).sample(frac=1, random_state=seed)
    cases = rtatlas.read(frame)
    assert totals(cases) == {names[0]: NEW.sum(), "Ostby": 2 * NEW.sum()}
    assert cases.select(names[1]).regions == [names[0]]
    assert all(name in said(cases, "respelt") for name in names)


@pytest.mark.parametrize(
    ("names", "header"),
    [(("Kalunguta", "Kalungata"), "new_cases"), (("Beni", "Oicha"), "cumulative_cases")],
)
def test_weaker_evidence_is_pointed_out(names, header):
    cases = rtatlas.read(table(handed(*names), header))
    assert len(cases) == 3
    assert all(name in said(cases, "perhaps-respelt") for name in names)


def test_a_total_that_starts_afresh_is_not_joined():
    frame = table(handed("Kalunguta", "Kalungata"))
    frame.loc[frame["zone"] == "Kalungata", "cumulative_cases"] -= NEW[:10].sum()
    assert len(rtatlas.read(frame)) == 3


@pytest.mark.parametrize(
    "names",
    [
        ("North Kalunguta", "South Kalunguta"), ("Niger", "Nigeria"), ("Austria", "Australia"),
        ("District 11", "District 12"), ("Kalunguta I", "Kalunguta II"), ("Block A", "Block B"),
        ("Nordjyllandsamt", "Sydjyllandsamt"), ("大阪市住之江東区", "大阪市住之江西区"),
    ],
)  # fmt: skip
def test_distinct_places_are_never_joined(names):
    assert len(rtatlas.read(table(handed(*names)))) == 3
    assert not said(rtatlas.read(table(handed(*names), "new_cases")), "perhaps-respelt")


def test_places_that_report_on_the_same_day_are_distinct():
    frame = table(handed("Kalunguta", "Kalungata"))
    cases = rtatlas.read(pd.concat([frame, frame.iloc[[9]].assign(zone="Kalungata")]))
    assert len(cases) == 3
    assert not said(cases, "perhaps-respelt")


def test_a_code_tells_whether_names_are_one_place():
    renamed = rtatlas.read(table(handed("Beni", "Oicha"), "new_cases", zone_code="07"))
    assert totals(renamed.select(["Oicha"])) == {"Beni": NEW.sum()}
    apart = table(handed("Kalunguta", "Kalungata"), zone_code=handed("07", "08"))
    assert len(rtatlas.read(apart)) == 3


def test_a_name_respelt_between_releases():
    releases = [
        table([name] * 16, "cases").query("date <= @day").assign(as_of=day)
        for name, day in zip(["Kalunguta"] * 4 + ["Kalungata"] * 2, DAYS[10:], strict=True)
    ]
    assert totals(rtatlas.read(pd.concat(releases)))["Kalunguta"] == NEW.sum()


@pytest.mark.parametrize("short", ["1001", "1001.0"])
@pytest.mark.parametrize("listed", [False, True])
def test_codes_that_lost_their_zeros(short, listed):
    frame = table(handed("01001", short, day=3), "cases", "county_fips")
    if listed:
        frame = frame.reset_index(drop=True)
        frame = frame.loc[frame.index.repeat(frame.pop("cases"))].reset_index(drop=True)
    cases = rtatlas.read(frame)
    assert totals(cases) == {"01001": NEW.sum(), "99999": 2 * NEW.sum()}
    assert cases.select("1001").regions == ["01001"]


def test_codes_of_two_levels_stay_apart():
    frame = table(["01"] * 16, "cases", "region")
    assert rtatlas.read(frame.replace("99999", "001")).regions == ["01", "001"]


def test_the_code_or_the_name_selects():
    frame = table(["Alby"] * 16, "cases", "location_name", location=handed("02", "2"))
    assert rtatlas.read(frame).select(["02"]).regions == ["Alby"]
    assert rtatlas.read(frame).select(["2", "99"]).regions == ["Alby", "Ostby"]
    assert rtatlas.read(frame, region_column="location").select("alby").regions == ["02"]


def test_a_wider_place_selects_none_of_its_parts():
    frame = table(["Alby"] * 16, "cases", "county").assign(state_code="07")
    with pytest.raises(rtatlas.InputError):
        rtatlas.read(frame).select("07")


def places(**counts):
    return pd.concat(
        pd.DataFrame({"date": DAYS, "location": name, "cases": values})
        for name, values in counts.items()
    )


@pytest.mark.parametrize("whole", ["Total", "National", "US", "Deutschland", "全国"])
@pytest.mark.parametrize("elsewhere", [0, 50])
def test_a_national_total_is_counted_once(whole, elsewhere):
    total = NEW + NEW[::-1] + elsewhere
    frame = places(Alby=NEW, Ostby=NEW[::-1], **{whole: total})
    coded = frame.assign(location_code=pd.factorize(frame["location"])[0])
    for source in (frame, coded):
        assert totals(rtatlas.read(source, region_column="none")) == {"all": total.sum()}


def test_a_large_country_among_countries_is_no_total():
    frame = places(US=NEW * 50, Canada=NEW[::-1], Mexico=NEW)
    assert totals(rtatlas.read(frame, region_column="none")) == {"all": 52 * NEW.sum()}


@pytest.mark.parametrize("codes", ["CA GA PA", "ca", "US MA MD VA"])
def test_codes_of_us_states_are_not_countries(codes):
    frame = places(**dict.fromkeys(codes.split(), NEW))
    cases = rtatlas.read(frame)
    assert not any(one.country for one in cases.values())
    if "US" in cases:  # the nation's row settles it
        assert cases["MA"].name == "Massachusetts"
    else:
        assert [one.population for one in cases.values()] == [None] * len(cases)
        assert "countries=" in said(cases, "states")
    for countries in (
        rtatlas.read(frame, countries=True),
        rtatlas.read(frame.rename(columns={"location": "country"})),
    ):
        assert countries[codes[:2].upper()].population > 10**7


@pytest.mark.parametrize("codes", ["DE", "CA US", "DE FR"])
def test_codes_that_are_more_likely_countries(codes):
    cases = rtatlas.read(places(**dict.fromkeys(codes.split(), NEW)))
    assert all(one.country for one in cases.values())


def test_an_iso_week_is_no_place():
    mondays = pd.date_range("2024-01-01", periods=16, freq="7D")
    frame = pd.DataFrame({"ISO_WEEKSTARTDATE": mondays, "ISO_WEEK": range(1, 17), "CASES": NEW})
    assert totals(rtatlas.read(frame.assign(COUNTRY_CODE="FRA"))) == {"FR": NEW.sum()}
