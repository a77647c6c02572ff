"""The same shapes as Higra, Pylena and mmcfilters, and the same filters as scikit-image."""

import higra as hg
import mmcfilters as mmc
import numpy as np
import pylena
import pytest
from scipy import ndimage
from skimage import data, morphology

import shapetree as st

PHOTOGRAPHS = [data.camera, data.coins, data.text]


def faces():
    return (data.lfw_subset()[:40] * 255).round().astype(np.uint8)


def blurred_moon():
    return ndimage.gaussian_filter(data.moon()[:200, :200].astype(np.float32), 1.5)


def shapes(parent, level, node_map, root):
    """The level of every shape but the root, by its area and a 64-bit hash of its pixels.

    Nodes may come in any order. One that owns no pixel is no shape of the image: the peers keep
    such nodes for the points between the pixels.
    """
    owners = np.asarray(node_map).ravel()
    owned = np.bincount(owners, minlength=len(parent))
    tokens = np.random.default_rng(0).integers(0, 2**64, owners.size, np.uint64)
    hashes = np.zeros(len(parent), np.uint64)
    np.add.at(hashes, owners, tokens)

    parent, area, hashes = np.asarray(parent).tolist(), owned.tolist(), hashes.tolist()
    children = [[] for _ in parent]
    for node, above in enumerate(parent):
        if node != root:
            children[above].append(node)
    order = [root]
    for node in order:
        order.extend(children[node])
    for node in reversed(order[1:]):
        area[parent[node]] += area[node]
        hashes[parent[node]] += hashes[node]
    return {(area[node], hashes[node] % 2**64): level[node] for node in order[1:] if owned[node]}


def ours(tree):
    found = shapes(tree.parent, tree.level, tree.node_map, 0)
    assert len(found) == len(tree) - 1 > 1000
    return found


def framed(image, tree):
    """The image inside the frame that our builder imagines, and the slices that undo it."""
    return np.pad(image, 1, constant_values=tree.level[0]), (slice(1, -1),) * image.ndim


def of_higra(parents, altitudes, shape, inside=()):
    leaves = np.prod(shape)
    inner = np.asarray(parents) - leaves
    node_map = inner[:leaves].reshape(shape)[inside]
    return shapes(inner[leaves:], altitudes[leaves:], node_map, len(inner) - leaves - 1)


@pytest.mark.parametrize("make", [*PHOTOGRAPHS, faces, blurred_moon])
def test_self_dual_has_the_shapes_of_higra(make):
    image = make()
    tree = st.tree_of_shapes(image, "self-dual")
    padded, inside = framed(image, tree)
    theirs, altitudes = hg.component_tree_tree_of_shapes_image(padded, "none")
    assert ours(tree) == of_higra(theirs.parents(), altitudes, padded.shape, inside)


def test_self_dual_without_a_border_has_the_shapes_of_higra():
    image = data.coins()[:150, :200]
    theirs, altitudes = hg.component_tree_tree_of_shapes_image(image, "none")
    tree = st.tree_of_shapes(image, "self-dual", border=None)
    assert ours(tree) == of_higra(theirs.parents(), altitudes, image.shape)


@pytest.mark.parametrize("make", [*PHOTOGRAPHS, faces])
def test_self_dual_has_the_shapes_of_pylena(make):
    image = make()
    tree = st.tree_of_shapes(image, "self-dual")
    padded, inside = framed(image, tree)
    build = pylena.morpho.tos if image.ndim == 2 else pylena.morpho.tos3d
    theirs = build(padded, root=(0,) * image.ndim)
    assert ours(tree) == shapes(theirs.parent, theirs.values, theirs.nodemap[inside], 0)


@pytest.mark.parametrize("make", PHOTOGRAPHS)
@pytest.mark.parametrize(("interpolation", "pairing"), [("max", "MIN4_MAX8"), ("min", "MIN8_MAX4")])
def test_max_and_min_have_the_shapes_of_mmcfilters(make, interpolation, pairing):
    image = make()
    tree = st.tree_of_shapes(image, interpolation)
    padded, inside = framed(image, tree)
    immersion = mmc.CanonicalComplementaryGridImmersion(getattr(mmc.ComplementaryPairing, pairing))
    theirs = mmc.MorphologicalTreeFactory.create_tree_of_shapes(padded, immersion=immersion)
    assert ours(tree) == of_higra(*theirs.export_higra_hierarchy(), padded.shape, inside)


@pytest.mark.parametrize("make", PHOTOGRAPHS)
def test_max_tree_has_the_components_of_higra(make):
    image = make()
    graph = hg.get_8_adjacency_implicit_graph(image.shape)
    theirs, altitudes = hg.component_tree_max_tree(graph, image)
    assert ours(st.max_tree(image, 2)) == of_higra(theirs.parents(), altitudes, image.shape)


@pytest.mark.parametrize("make", [data.coins, faces, blurred_moon])
@pytest.mark.parametrize("full", [False, True])
def test_max_tree_filters_equal_area_opening(make, full):
    image = make()
    connectivity = image.ndim if full else 1
    tree = st.max_tree(image, connectivity)
    parent, order = morphology.max_tree(image, connectivity)
    for min_area in (2, 50, 2000):
        expected = morphology.area_opening(image, min_area, connectivity, parent, order)
        np.testing.assert_array_equal(tree.filter(tree.attribute("area") >= min_area), expected)


def test_min_tree_filter_equals_area_closing():
    image = data.text()
    tree = st.min_tree(image)
    closed = tree.filter(tree.attribute("area") >= 50)
    np.testing.assert_array_equal(closed, morphology.area_closing(image, 50))


def test_grain_filter_equals_the_one_made_with_higra():
    image = data.coins()
    theirs, altitudes = hg.component_tree_tree_of_shapes_image(image, "zero")
    expected = hg.reconstruct_leaf_data(theirs, altitudes, hg.attribute_area(theirs) < 50)
    np.testing.assert_array_equal(st.grain_filter(image, 50, "self-dual", border=0), expected)
