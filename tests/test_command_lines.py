"""The outlines that `shapetree lines` writes enclose exactly the pixels of their shapes."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from skimage.measure import grid_points_in_poly

import shapetree as st
from command_line import run

IMAGE = np.random.default_rng(2).integers(0, 4, (9, 13)).astype(np.uint8)
TREES = [("", st.tree_of_shapes), ("--tree max --connectivity full", lambda u: st.max_tree(u, 2))]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", IMAGE)


def enclosed(rings):
    """The pixels inside an odd number of rings of (x, y) corners."""
    inside = [grid_points_in_poly(IMAGE.shape, np.fliplr(ring) - 0.5) for ring in rings]
    return np.logical_xor.reduce(inside)


def signed_area(ring):
    x, y = (np.array(ring) - ring[0]).T
    return (x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def polygons(feature):
    geometry = feature["geometry"]
    return {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[
        geometry["type"]
    ]


def features(line):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(run(line).stdout, parse_constant=refuse)["features"]


@pytest.mark.parametrize(("options", "build"), TREES)
def test_geojson(options, build):
    tree = build(IMAGE)
    found = features(f"lines in.npy - --min-area 2 {options}")
    nodes = [feature["properties"]["node"] for feature in found]
    assert_array_equal(nodes, np.flatnonzero(tree.attribute("area") >= 2))
    for node, feature in zip(nodes, found, strict=True):
        rings = [ring for polygon in polygons(feature) for ring in polygon]
        assert all(ring[0] == ring[-1] for ring in rings)
        assert_array_equal(enclosed(rings), tree.mask(node))
        assert sum(map(signed_area, rings)) == feature["properties"]["area"]


@pytest.mark.parametrize(("options", "build"), TREES)
@pytest.mark.parametrize("shape", [(9, 13), (9, 1, 13)])
def test_svg(options, build, shape):
    tree = build(IMAGE)
    np.save("in.npy", IMAGE.reshape(shape))
    run(f"lines in.npy out.svg --attributes polarity {options}")
    svg = ElementTree.parse("out.svg").getroot()
    assert svg.get("viewBox") == "0 0 13 9"
    paths = svg.findall("{*}path")
    assert len(paths) == len(tree)
    for path in paths:
        rings = []
        for x, y, moves in re.findall(r"M(\d+) (\d+)([^Z]*)Z", path.get("d")):
            ring = [(int(x), int(y))]
            for way, to in re.findall(r"([HV])(\d+)", moves):
                ring.append((int(to), ring[-1][1]) if way == "H" else (ring[-1][0], int(to)))
            rings.append(ring)
        assert_array_equal(enclosed(rings), tree.mask(int(path.get("data-node"))))
        assert path.get("class") == ["root", "bright", "dark"][int(path.get("data-polarity"))]


def test_a_geotiff_gives_map_coordinates():
    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 32631)
    tags = [
        (33550, "d", 3, (10, 20, 0)),
        (33922, "d", 6, (0, 0, 0, 500_000, 4_000_000, 0)),
        (34735, "H", len(keys), keys),
    ]
    tifffile.imwrite("in.tif", IMAGE, extratags=tags)
    collection = json.loads(run("lines in.tif -").stdout)
    assert collection["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32631"
    [[frame]] = polygons(collection["features"][0])
    assert np.min(frame, 0).tolist() == [500_000, 4_000_000 - 9 * 20]
    assert signed_area(frame) == IMAGE.size * 200
    assert run("lines in.tif - --pixel-coordinates").stdout == run("lines in.npy -").stdout


def test_infinite_levels_and_an_empty_choice_are_still_json():
    np.save("in.npy", np.where(IMAGE == 3, np.inf, IMAGE))
    assert None in [feature["properties"]["level"] for feature in features("lines in.npy -")]
    assert features("lines in.npy - --min-area 1000") == []
