"""Filters equal those of mmcfilters, Pylena, Higra and scikit-image."""

import higra as hg
import mmcfilters as mmc
import numpy as np
import pylena
import pytest
from skimage import data, morphology

import shapetree as st

IMAGE = np.ascontiguousarray(data.coins()[20:160, 130:310])


@pytest.fixture(scope="module")
def tree():
    return st.max_tree(IMAGE)


def twins(tree, node_map):
    """Our number for each node of a peer's tree, in which each node owns a pixel."""
    ours = np.zeros(len(tree), int)
    ours[np.ravel(node_map)] = tree.node_map.ravel()
    return ours


@pytest.fixture(scope="module")
def peer(tree):
    peer = mmc.MorphologicalTreeFactory.create_max_tree(IMAGE, 1.0)
    return peer, twins(tree, peer.smallest_node_map)


def compact(tree):
    """A test that is not increasing, and that the root passes."""
    keep = tree.attribute("compactness") > 0.1
    assert keep[0] and 0.02 < np.mean(~keep) < 0.98
    return keep


@pytest.mark.parametrize("rule", ["direct", "min", "max", "subtractive"])
def test_rules_against_mmcfilters(tree, peer, rule):
    peer, ours = peer
    apply = {
        "direct": mmc.DirectAttributeFilter(peer).apply,
        "min": mmc.AttributeFilters(peer).filtering_by_pruning_min,
        "max": mmc.AttributeFilters(peer).filtering_by_pruning_max,
        "subtractive": mmc.SubtractiveAttributeFilter(peer).apply,
    }[rule]
    keep = compact(tree)
    expected = apply(mmc.NodePreservationMask(keep[ours].tolist()))
    np.testing.assert_array_equal(tree.filter(keep, rule), expected)


def test_the_direct_rule_against_pylena(tree):
    peer, keep = pylena.morpho.maxtree(IMAGE, 4), compact(tree)
    expected = peer.reconstruct(peer.filter(keep[twins(tree, peer.nodemap)], inplace=False))
    np.testing.assert_array_equal(tree.filter(keep), expected)


def test_the_direct_rule_on_shapes_against_higra():
    tree = st.tree_of_shapes(IMAGE)
    peer, levels = tree.to_higra()
    removed = hg.attribute_compactness(peer, normalize=False) <= 0.25 / 16
    expected = hg.reconstruct_leaf_data(peer, levels, removed)
    np.testing.assert_array_equal(tree.filter(tree.attribute("compactness") > 0.25), expected)


def test_profiles_against_scikit_image(tree):
    sizes = [3, 40, 900]
    openings = [morphology.area_opening(IMAGE, size) for size in sizes]
    np.testing.assert_array_equal(tree.attribute_profile("area", sizes), openings)

    dark = st.min_tree(IMAGE)
    box = dark.attribute("bbox")
    closings = [morphology.diameter_closing(IMAGE, size) for size in (4, 15)]
    diameter = (box[:, 2:] - box[:, :2]).max(axis=1)
    np.testing.assert_array_equal(dark.attribute_profile(diameter, [4, 15]), closings)

    taken = -np.diff([image.sum(dtype=int) for image in [IMAGE, *openings]])
    np.testing.assert_array_equal(tree.pattern_spectrum("area", sizes), [taken, [0, 0, 0]])


@pytest.mark.parametrize("max_size", [30, 2500])
def test_the_ultimate_opening_against_mmcfilters(tree, peer, max_size):
    peer, ours = peer
    opening = mmc.UltimateAttributeOpening(peer, tree.attribute("area")[ours])
    opening.execute(max_size)
    residue, _ = tree.ultimate_opening("area", max_size)
    np.testing.assert_array_equal(residue, opening.get_max_contrast_image())


def test_the_ultimate_opening_against_a_series_of_openings(tree):
    # The sizes of mmcfilters are at times an ancestor's, so they come from the definition here.
    sizes = np.arange(1, 32)
    changes = -np.diff(tree.attribute_profile("area", sizes).astype(int), axis=0)
    largest = sizes[-2] - changes[::-1].argmax(axis=0)
    residue, size = tree.ultimate_opening("area", 30)
    np.testing.assert_array_equal(residue, changes.max(axis=0))
    np.testing.assert_array_equal(size, np.where(residue > 0, largest, 0))


def test_shapings_against_mmcfilters(tree, peer):
    peer, ours = peer
    # No ties, which the peer breaks by its own numbering, and the root lowest, as we take it.
    values = tree.attribute("compactness") + np.random.default_rng(0).random(len(tree)) * 1e-6
    values[0] = values.min()
    expected = mmc.ShapeSpaceSaliency.compute(
        peer, values[ours], mmc.ShapeSpaceExtremaPolarity.MAXIMA
    )
    extinction = tree.extinction(values)
    np.testing.assert_array_equal(extinction[ours], expected["node_scores"])
    best = np.argsort(-extinction)[:10]
    assert set(np.flatnonzero(tree.most_salient(values, 10))) == set(best)

    edges = expected["edge_map"]
    ends = [np.unravel_index(edges[end], IMAGE.shape) for end in ("sources", "targets")]
    found = tree.saliency_grid(extinction)[tuple(np.add(*ends))]
    np.testing.assert_array_equal(found, edges["values"])


def test_stable_shapes_are_the_discs_in_noise():
    y, x = np.ogrid[:60, :90]
    discs = [np.hypot(y - 30, x - centre) < 12 for centre in (22, 66)]
    noise = np.random.default_rng(0).integers(0, 8, (60, 90))
    tree = st.tree_of_shapes(100 + 60 * discs[0] - 60 * discs[1] + noise)
    area = tree.attribute("area")
    stable = tree.maximally_stable(delta=5, max_variation=0.1) & (area > 50) & (area < 1000)
    np.testing.assert_array_equal([tree.mask(node) for node in np.flatnonzero(stable)], discs)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tree: tree.filter([True, False]), "one .*a node"),
        (lambda tree: tree.filter(compact(tree), "substractive"), "choose from .*subtractive"),
        (lambda tree: tree.extinction(np.full(len(tree), np.nan)), "NaN at node 0"),
        (lambda tree: tree.attribute_profile("area", [1, np.nan]), "threshold is NaN"),
        (lambda tree: tree.pattern_spectrum("area", [9, 1]), "must increase"),
    ],
)
def test_wrong_arguments(tree, call, message):
    with pytest.raises(ValueError, match=message):
        call(tree)
