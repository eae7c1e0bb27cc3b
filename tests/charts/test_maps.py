import json
import math

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

import rtatlas
from rtatlas.charts import maps, shapes
from rtatlas.charts.look import channels
from rtatlas.charts.scales import R_SCALE
from rtatlas.narrative import measures
from rtatlas.narrative.wording import names_of
from rtatlas.reading.outlines import read_outlines

CAPITALS = {"CH": (7.45, 46.95), "LI": (9.52, 47.14), "DE": (13.4, 52.5), "ES": (-3.7, 40.4)}


def deck_of(measure, cases, geojson=None):
    atlas = shapes.locate(cases, geojson).atlas(500, 460)
    spec = json.loads(maps.deck(measure, atlas, names_of(cases)).to_json())
    layers = {layer["id"]: layer["data"]["features"] for layer in spec["layers"]}
    return spec, layers, {one["properties"]["region"]: one for one in layers["regions"]}


def on_screen(view, longitude, latitude):
    """Pixels from the centre, by the Web Mercator of deck.gl."""
    scale = 512 * 2 ** view["zoom"] / (2 * math.pi)
    north = [
        math.log(math.tan(math.pi / 4 + math.radians(one) / 2))
        for one in (latitude, view["latitude"])
    ]
    return scale * math.radians(longitude - view["longitude"]), scale * (north[0] - north[1])


def test_the_scale_is_palest_at_one_and_even_handed():
    below, one, above = (np.array(channels(colour)) for colour in R_SCALE.colour([0.8, 1, 1.25]))
    assert one.sum() > max(below.sum(), above.sum())
    assert below[2] > below[0] and above[0] > above[2]
    assert np.log(R_SCALE.stops) == pytest.approx(-np.log(R_SCALE.stops)[::-1])
    assert R_SCALE.colour([0.0, 1e9]) == [R_SCALE.colours[0], R_SCALE.colours[-1]]


def test_each_capital_lies_in_its_country_which_has_the_colour_of_its_value(fit):
    _, _, regions = deck_of(measures.r_after(fit), fit.cases)
    means = fit.summary().query("parameter == 'r_after'").set_index("region")["mean"]
    for code, point in CAPITALS.items():
        own = regions[code]["properties"]
        assert shape(regions[code]["geometry"]).contains(shapely.Point(point))
        assert tuple(own["fill"][:3]) == channels(R_SCALE.colour([means[code]])[0])
        assert f"{means[code]:.2f}" in own["tip"]


def test_all_of_europe_is_in_view_with_small_states_large_enough_and_on_top(europe, fit):
    spec, _, regions = deck_of(measures.r_after(fit), europe)
    view = spec["initialViewState"]
    assert set(regions) == set(europe)
    for point in ((-21.9, 64.1), (33.4, 35.2), (49.9, 40.4), (-9.1, 38.7), (25.8, 70.5)):
        x, y = on_screen(view, *point)
        assert abs(x) < 250 and abs(y) < 230
    west, south, east, _ = shape(regions["VA"]["geometry"]).bounds
    assert on_screen(view, east, south)[0] - on_screen(view, west, south)[0] > 8
    assert list(regions).index("VA") > list(regions).index("IT")
    assert regions["NO"]["properties"]["tip"] == "Norway\nNo estimate"
    assert "http" not in json.dumps(spec) and "mapProvider" not in spec


def test_exactly_the_doubtful_fits_are_hatched(fit):
    _, layers, regions = deck_of(measures.r_after(fit), fit.cases)
    doubtful = set(fit.diagnostics().query("status != 'ok'")["region"])
    lines = shape(layers["doubts"][0]["geometry"])
    areas = [shape(regions[code]["geometry"]).buffer(0.03) for code in doubtful]
    assert shapely.union_all(areas).contains(lines)
    assert all(area.intersects(lines) for area in areas)
    assert {
        code for code, one in regions.items() if "doubtful" in one["properties"]["tip"]
    } == doubtful


def test_own_regions_are_drawn_on_their_own_outlines(own, markup):
    assert not shapes.locate(own).shapes
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.geometry.mapping(
                shapely.box(8 + n / 100, 47, 8.01 + n / 100, 47.01)
            ),
        }
        for n, name in enumerate([markup, "Quiet"])
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    measure = measures.r_before(rtatlas.fit(own, samples=500))
    spec, layers, regions = deck_of(measure, own, read_outlines(content, own))
    assert shape(regions[markup]["geometry"]).bounds == pytest.approx(
        (8, 47, 8.01, 47.01), abs=1e-4
    )
    assert regions[markup]["properties"]["tip"].startswith(markup)
    assert 200 < on_screen(spec["initialViewState"], 8.02, 47)[0] < 250
    assert layers["land"] == []
