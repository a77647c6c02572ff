"""Attributes equal those of scikit-image on each shape's mask, and those of Higra."""

import higra as hg
import numpy as np
import pytest
from scipy import ndimage
from skimage import data, measure

import shapetree as st

SHARED = [
    "area",
    "bbox",
    "centroid",
    "extent",
    "equivalent_diameter_area",
    "inertia_tensor",
    "inertia_tensor_eigvals",
    "axis_major_length",
    "axis_minor_length",
    "intensity_mean",
    "intensity_std",
    "intensity_min",
    "intensity_max",
]
BUILDERS = {
    "shapes": st.tree_of_shapes,
    "self-dual": lambda image: st.tree_of_shapes(image, interpolation="self-dual"),
    "max": st.max_tree,
    "min": st.min_tree,
}


def blobs(shape, dtype=np.uint8):
    field = ndimage.gaussian_filter(np.random.default_rng(0).random(shape), 1.0)
    return ((field - field.min()) / np.ptp(field) * 40).astype(dtype)


def regionprops(tree, nodes, image, names, spacing):
    rows = [
        measure.regionprops_table(tree.mask(node).astype(np.uint8), image, names, spacing=spacing)
        for node in nodes
    ]
    return {column: np.concatenate([row[column] for row in rows]) for column in rows[0]}


def assert_same_table(found, nodes, expected):
    assert list(found) == list(expected)
    for column, values in expected.items():
        # The square root of a rounding error is all that regionprops has for a flat shape.
        rooted = column in ("axis_minor_length", "eccentricity")
        tolerance = 1e-5 if rooted else 1e-9
        np.testing.assert_allclose(found[column][nodes], values, 1e-9, tolerance, err_msg=column)


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
@pytest.mark.parametrize(
    ("shape", "spacing"),
    [
        ((14, 17), None),
        ((14, 17), (0.7, 2.0)),
        ((1, 40), None),
        ((5, 6, 7), None),
        ((5, 6, 7), (2.0, 0.5, 0.6)),
        ((9, 1, 8), (2.0, 0.5, 0.6)),
    ],
)
def test_every_shape_against_regionprops(build, shape, spacing):
    image = blobs(shape)
    tree = build(image)
    names = list(SHARED)
    if len(shape) == 2:
        names += ["eccentricity"] if spacing else ["eccentricity", "moments_hu"]
    nodes = np.arange(len(tree))
    expected = regionprops(tree, nodes, image, names, spacing)
    assert_same_table(tree.attributes(names, spacing), nodes, expected)


@pytest.fixture(scope="module")
def coins():
    return st.tree_of_shapes(data.coins())


def sample(tree):
    """Forty nodes, from the smallest to the largest."""
    area = tree.attribute("area")
    _, of_each_area = np.unique(area, return_index=True)
    return of_each_area[np.linspace(0, len(of_each_area) - 1, 40).astype(int)]


def test_a_photograph_with_a_second_image_of_three_channels(coins):
    second = data.astronaut()[:303, :384].astype(np.float64) + 1e6
    names, nodes = [*SHARED, "eccentricity", "moments_hu"], sample(coins)
    found = coins.attributes(names, intensity_image=second)
    assert_same_table(found, nodes, regionprops(coins, nodes, second, names, None))


@pytest.mark.parametrize("spacing", [None, (0.7, 2.0)])
def test_orientation_against_regionprops(coins, spacing):
    nodes = sample(coins)
    nodes = nodes[coins.attribute("eccentricity", spacing)[nodes] > 0.01]
    expected = regionprops(coins, nodes, None, ["orientation"], spacing)["orientation"]
    # Rounding decides whether regionprops calls a level shape pi/2 or -pi/2.
    found = coins.attribute("orientation", spacing)[nodes]
    np.testing.assert_allclose(np.exp(2j * found), np.exp(2j * expected), atol=1e-9)


def of_nodes(tree, values):
    """Higra's values without the pixels, in our order."""
    return values[::-1][: len(tree)]


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
@pytest.mark.parametrize("image", [data.coins(), blobs((30, 31, 32))], ids=["2-D", "3-D"])
def test_against_higra(build, image):
    tree = build(image)
    peer, levels = tree.to_higra()
    levels = levels.astype(np.float64)
    graph = hg.CptHierarchy.get_leaf_graph(peer)
    sides = np.full(image.size, 2.0 * image.ndim)
    inner_sides = graph.degree(np.arange(image.size)).astype(np.float64)
    slopes = hg.weight_graph(graph, image.astype(np.float64), hg.WeightFunction.L1)
    expected = {
        "area": hg.attribute_area(peer),
        "perimeter": hg.attribute_contour_length(peer, sides),
        "contour_gradient": hg.attribute_contour_strength(peer, slopes, inner_sides),
        "depth": hg.attribute_depth(peer),
        "volume": hg.attribute_volume(peer, levels),
        "intensity_mean": hg.attribute_mean_vertex_weights(peer, image.astype(np.float64)),
    }
    if image.ndim == 2:
        expected["compactness"] = 16 * hg.attribute_compactness(peer, normalize=False)
        expected["moments_hu-0"] = hg.attribute_moment_of_inertia(peer)
    if build in (st.max_tree, st.min_tree):
        expected["height"] = hg.attribute_height(peer, levels, build is st.min_tree)
    for name, found in tree.attributes(expected).items():
        np.testing.assert_allclose(found, of_nodes(tree, expected[name]), 1e-9, 1e-9, err_msg=name)


def test_siblings_can_touch():
    tree = st.tree_of_shapes([[0, 0, 0, 0], [0, 1, -1, 0], [0, 0, 0, 0]])
    assert tree.attribute("perimeter").tolist() == [14, 4, 4]


@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.uint16, np.float16, np.int64])
def test_the_pixel_type_changes_no_value(dtype):
    image = blobs((20, 20), np.int64) * 6 - (120 if dtype == np.int8 else 0)
    expected = st.tree_of_shapes(image.astype(np.float64)).attributes()
    for name, found in st.tree_of_shapes(image.astype(dtype)).attributes().items():
        np.testing.assert_array_equal(found, expected[name], err_msg=name)


def test_threads_change_no_value():
    image = ndimage.gaussian_filter(data.camera().astype(np.float32), 1.0)
    one, three = (
        st.max_tree(image, threads=threads).attributes(intensity_image=image.T)
        for threads in (1, 3)
    )
    np.testing.assert_equal(one, three)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("eccentricity", {}, "only for 2-D images"),
        ("orientation", {}, "only for 2-D images"),
        ("moments_hu", {}, "only for 2-D images"),
        ("aera", {}, "nearest names are area"),
        ("area", {"spacing": (1, 2)}, "one positive size an axis"),
        ("area", {"spacing": (1, 0, 1)}, "one positive size an axis"),
        ("intensity_mean", {"intensity_image": np.zeros((4, 4))}, "give the same shape"),
        ("stability", {"delta": -1}, "positive step"),
    ],
)
def test_wrong_requests(name, options, message):
    with pytest.raises(ValueError, match=message):
        st.tree_of_shapes(blobs((4, 4, 4))).attribute(name, **options)


def test_elongation_of_a_float_volume_is_the_same_alone_and_after_other_moments():
    volume = ndimage.gaussian_filter(np.random.default_rng(0).random((80, 90, 100)), 2)
    tree = st.tree_of_shapes(volume)
    # So many nodes, nearly all in chains, take the way without a table.
    assert len(tree) > 2**19 and np.mean(np.diff(tree.parent) == 1) > 0.9
    together = tree.attributes(["axis_major_length", "elongation"])["elongation"]
    np.testing.assert_array_equal(tree.attribute("elongation"), together)
