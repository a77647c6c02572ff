"""Each lemma of docs/proof.md, on small seeded images."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from skimage.morphology import reconstruction

import shapetree as st
from proof_model import (
    DIRECT,
    FULL,
    LOWER,
    UPPER,
    Image,
    Sets,
    faces_of,
    front,
    merged,
    neighbours,
    parent,
    smallest,
    split,
    tiles_of,
)

ROOT = Path(__file__).parent.parent
DUAL = [(FULL, DIRECT), (DIRECT, FULL)]
SIDES = (UPPER, LOWER)


def arrays(count=10):
    """Images of 2 to 4 axes, bare and framed, with few levels and with many."""
    random = np.random.default_rng(0)
    for shape in [(6, 7), (5, 5), (1, 9), (4, 3, 4), (3, 2, 2, 3)]:
        for case in range(count if len(shape) == 2 else count // 3):
            levels = [2, 3, 4, 7][case % 4]
            u = random.integers(0, levels, shape)
            yield np.pad(u, 1, constant_values=case % levels) if case % 2 and u.ndim == 2 else u


def images(pairs=(*DUAL, (FULL, FULL)), count=10):
    return (Image(u, *pair) for u in arrays(count) for pair in pairs)


def built(u, interpolation):
    """The shapes of the paper's algorithm, as the library runs it."""
    tree = st.tree_of_shapes(u, interpolation, border=None, algorithm="propagation")
    shapes = [{p for p in np.ndindex(u.shape) if tree.node_map[p] == n} for n in range(len(tree))]
    for node in range(len(tree) - 1, 0, -1):
        shapes[tree.parent[node]] |= shapes[node]
    return set(map(frozenset, shapes))


def test_1_interpolation():
    for u in arrays():
        assert Image(u, FULL, DIRECT).shapes() == built(u, "max")
        assert Image(u, DIRECT, FULL).shapes() == built(u, "min")


def test_2_unicoherence():
    for image in images(count=6):
        finer, blocks = faces_of(image.u.shape)
        for side, _, c in image.every():
            filled = image.sat(side, c)
            wall = [h for h, block in blocks.items() if block & filled and block - filled]
            assert len(split(wall, neighbours(finer, DIRECT))) == 1
            assert len(split(image.shore(side, filled), image.near[-side])) == 1


def test_3_filling():
    for image in images():
        every = list(image.every())
        for side, t, c in every:
            filled = image.sat(side, c)
            assert min(image.shore(side, filled)) < min(filled) == min(c)
            for part in split(image.box - c, image.near[-side]):
                shore = image.shore(side, image.box - part)
                assert shore == image.shore(side, c) & part
                assert len(split(shore, image.near[-side])) == 1
                assert all(side * (image.u[p] - t) < 0 for p in shore)
            for other_side, other_t, other in every:
                if other_side * (other_t - t) >= 0 and other & filled:
                    assert image.sat(other_side, other) <= filled


def test_4_a_threshold_is_a_tree():
    for image in images():
        direct = neighbours(image.u.shape, DIRECT)
        for t in image.thresholds:
            for (_, outer), (side, inner) in itertools.permutations(image.both_sides(t), 2):
                if min(outer) < min(inner) and any(direct[p] & outer for p in inner):
                    assert image.surround(side, t, inner) == outer


def test_5_branches():
    for image in images(DUAL):
        for (side, _, a), (other_side, _, b) in itertools.combinations(image.every(), 2):
            if min(a) == min(b):
                assert side == other_side and (a <= b or b <= a)
            elif image.sat(side, a) & image.sat(other_side, b):
                assert (image.sat(side, a) < image.sat(other_side, b)) == (min(a) > min(b))


def test_6_a_pixels_shape():
    for image in images(DUAL):
        shapes, names = image.shapes(), {}
        for p in image.box:
            side, shape = image.inner(p), smallest(shapes, {p})
            inner = image.own(side, p) if side else image.box
            assert shape == image.sat(side, inner)
            assert not side or image.shore(side, shape) <= image.own(-side, p)
            assert names.setdefault(shape, (inner, image.u[p])) == (inner, image.u[p])


def test_7_a_shapes_parent():
    for image in images(DUAL):
        shapes = image.shapes()
        for side, level, c in image.deaths():
            owners = {smallest(shapes, {w}) for w in image.witnesses(side, level, c)}
            assert owners == {parent(shapes, image.sat(side, c))}


def test_8_rises():
    random = np.random.default_rng(8)
    for image in images(DUAL):
        u, allowed, named = image.u, random.random(image.u.shape) < 0.8, []
        for side, _, c in image.every():
            rises = allowed & (side * np.diff(u, append=u[..., -1:]) > 0)
            named.append((min(c), min(p for p in c if not rises[p]), side, c))
        for (first, name, side, a), (later, other, other_side, b) in itertools.product(
            named, named
        ):
            if first < later:
                assert name < other or (name == other and side == other_side and b < a)


def test_9_links():
    for image in images(DUAL):
        near, u = image.near[UPPER], image.u
        sets, added = Sets(lambda p: p), set()
        for p in sorted(image.box, key=lambda p: (-u[p], p)):
            # One link to each group of neighbours that is connected around the pixel.
            groups = split(added & neighbours(u.shape, FULL)[p], near)
            links = [min(group & near[p]) for group in groups if group & near[p]]
            for link in links:
                sets.join(p, link)
            added.add(p)
            assert {sets.find(q) for q in near[p] & added} <= {sets.find(p)}
            for q in neighbours(u.shape, DIRECT)[p]:
                assert u[q] != u[p] or all(image.own(s, q) == image.own(s, p) for s in SIDES)


def test_9_buds():
    for image in images(DUAL):
        u, bud, links, yields = image.u, {}, {}, set()
        for p in sorted(image.box, key=lambda p: (-u[p], p)):
            before, after = sorted(image.near[UPPER][p] & bud.keys()), (*p[:-1], p[-1] + 1)
            sources = [q for q in before if q < p or (q == after and p != image.o)][:1]
            if sources == [after]:
                yields.add(p)
            bud[p] = bud[sources[0]] if sources else p
            links[p] = set(before) - set(sources)
        sets = Sets(lambda p: p)
        for level, pixels in itertools.groupby(bud, key=u.__getitem__):
            for p in pixels:
                for q in links[p]:
                    sets.join(bud[p], bud[q])
            for c in image.components(UPPER, level - 0.5):
                assert {sets.find(bud[p]) for p in c} == {min(c - yields)}


def tiled_sweeps():
    random = np.random.default_rng(10)
    for image, side in itertools.product(images(), SIDES):
        tiles = [pixels for pixels, _ in tiles_of(image.u.shape, random)]
        for level, sets, deaths in merged(image, side, tiles):
            yield image, side, tiles, level, sets, deaths


def test_10_seams():
    for image, side, tiles, level, sets, _ in tiled_sweeps():
        for c in image.components(side, level - side / 2):
            roots = {sets.find((p, index)) for index, tile in enumerate(tiles) for p in c & tile}
            assert len(roots) == 1 and roots.pop()[0] in c


def test_11_witnesses():
    for image, side, _, level, _, deaths in tiled_sweeps():
        for name, w in deaths:
            if side * (image.u[name] - level) > 0:
                assert w in image.witnesses(side, level, image.around(side, level + side, name))


def in_tiles():
    """Each pixel of each tile, in the image and in the tile, and the tile's seams."""
    random = np.random.default_rng(12)
    for u, pair in itertools.product(arrays(), [*DUAL, (FULL, FULL)]):
        image, tiles = Image(u, *pair), list(tiles_of(u.shape, random))
        for pixels, cut in tiles:
            tile = Image(u[cut], *pair)
            place = dict(zip(sorted(tile.box), sorted(pixels), strict=True))
            seams = {q for q, p in place.items() if sum(p in other for other, _ in tiles) > 1}
            yield image, tile, place, seams


def test_12_what_a_tile_can_decide():
    for image, tile, place, seams in in_tiles():
        for q, p in place.items():
            if any(seams.isdisjoint(tile.own(side, q)) for side in SIDES):
                assert tile.inner(q) == image.inner(p)


def test_13_classes():
    for image, tile, place, _ in in_tiles():
        classes = {}
        for q, p in place.items():
            side, both = tile.inner(q) or UPPER, [image.own(side, p) for side in SIDES]
            assert classes.setdefault((side, tile.u[q], tile.own(side, q)), both) == both


@pytest.fixture(scope="module")
def fronts():
    """For each image: its full components, the level of each face, and that of each shape."""
    random = np.random.default_rng(14)
    return [(Image(u, FULL, FULL), *front(u, random)) for u in arrays(24)]


def test_14_the_front(fronts):
    for full, flat, cavities in fronts:
        blocks = faces_of(full.u.shape)[1]
        for t in full.thresholds:
            depth = full.depths(t)
            for h, level in flat.items():
                assert (level > t) == (full.u[min(blocks[h], key=depth.get)] > t)
        assert cavities.keys() == {full.box}.union(*map(full.pieces, full.thresholds))
        assert cavities.keys() == built(full.u, "self-dual")


def test_15_the_side_of_a_pixels_shape(fronts):
    for full, _, cavities in fronts:
        pieces = {t: full.pieces(t) for t in full.thresholds}
        for p in full.box:
            side, shape = full.inner(p), smallest(cavities, {p})
            assert shape == (smallest(pieces[full.u[p] - side / 2], {p}) if side else full.box)


class Branch:
    """A direct branch of the self-dual tree. Heights are levels, turned over for a lower one."""

    def __init__(self, full, direct, side, death, last):
        self.full, self.direct, self.side, self.first = full, direct, side, min(last)
        self.shore = min(direct.shore(side, direct.sat(side, last)))
        self.death, self.birth = int(side * death), int(side * full.u[self.first])
        self.exposed = [self.is_exposed(height) for height in range(self.death, self.birth)]
        self.entry = self.birth - sum(self.exposed)
        self.witnesses = direct.witnesses(side, death, last)

    def above(self, height):
        """The direct and the full component just above a height, and the one around the shore."""
        level, side = self.side * height, self.side
        own = [image.around(side, level + side, self.first) for image in (self.direct, self.full)]
        return *own, self.outer(height)

    def outer(self, height):
        return self.full.around(-self.side, self.side * height, self.shore)

    def is_exposed(self, height):
        _, own, outer = self.above(height)
        return min(outer) < min(own)

    def shape(self, height):
        return self.direct.sat(self.side, self.above(height)[0])


def branches(fronts):
    for full, _, cavities in fronts:
        for side, pair in [(UPPER, (DIRECT, FULL)), (LOWER, (FULL, DIRECT))]:
            direct = Image(full.u, *pair)
            deaths = [death for death in direct.deaths() if death[0] == side]
            yield from ((Branch(full, direct, *death), cavities) for death in deaths)


def test_16_entries(fronts):
    raised = 0
    for branch, cavities in branches(fronts):
        assert branch.exposed == sorted(branch.exposed)
        for height, exposed in enumerate(branch.exposed, branch.death):
            pieces = branch.full.pieces(branch.side * (height + 0.5))
            assert (branch.shape(height) in pieces) == exposed
        if branch.entry < branch.birth:
            above = parent(cavities.keys(), branch.shape(branch.entry))
            assert cavities[above] == branch.side * branch.entry
            raised += branch.entry > branch.death
    assert raised


def test_17_the_witness_of_an_entry(fronts):
    seen = set()
    for branch, cavities in branches(fronts):
        u, side, entry = branch.full.u, branch.side, branch.entry
        level, own = side * entry, branch.full.around(side, side * entry, branch.first)
        max_or_min = {UPPER: Image(u, FULL, DIRECT), LOWER: Image(u, DIRECT, FULL)}
        if entry > branch.death and min(own) > min(branch.outer(entry)):
            case, found = "b", max_or_min[-side].witnesses(-side, level, branch.outer(entry - 1))
        elif entry == branch.birth:
            continue
        elif entry > branch.death or min(own) < min(branch.outer(entry)):
            case, found = "a", max_or_min[side].witnesses(side, level, branch.above(entry)[1])
        else:
            case, found = "c", branch.witnesses
        owners = {smallest(cavities, {w}) for w in found}
        if entry < branch.birth:
            assert owners == {parent(cavities.keys(), branch.shape(entry))}
            seen.add(case)
        for p in branch.above(branch.death)[0]:
            if branch.full.inner(p) == side and min(branch.direct.own(side, p)) == branch.first:
                height = side * u[p]
                assert height >= entry
                expected = owners if height == entry else {branch.shape(height - 1)}
                assert {smallest(cavities, {p})} == expected
                seen.add("d" if height == entry else "above")
    assert seen == {"a", "b", "c", "d", "above"}


def test_18_the_search(fronts):
    for branch, _ in branches(fronts):
        low, high = branch.death, branch.birth
        while low < high:
            if min(branch.above(high - 1)[1]) > min(branch.outer(low)):
                high -= 1
            else:
                low += 1
        assert low == branch.entry


def test_20_hills():
    random = np.random.default_rng(20)
    for u, full in itertools.product(arrays(), (DIRECT, FULL)):
        image = Image(u, full, FULL)
        order = sorted(image.box, key=lambda p: (-u[p], p))
        sets, summit, edges = Sets(order.index), {}, []
        for p in order:
            links = sorted(image.near[UPPER][p] & summit.keys())
            summit[p] = summit[links[0]] if links else p
            for link in links[1:]:
                if dead := sets.join(summit[p], summit[link]):
                    edges.append((u[p], dead, sets.find(dead)))
        for level in np.unique(u):
            joined = Sets(order.index)
            for _, dead, into in (edge for edge in edges if edge[0] >= level):
                joined.join(dead, into)
            for c in image.components(UPPER, level - 0.5):
                assert {joined.find(summit[p]) for p in c} == {min(c, key=order.index)}
        seed = np.where(random.random(u.shape) < 0.1, u, -1)
        footprint = ndimage.generate_binary_structure(u.ndim, u.ndim if full else 1)
        result = reconstruction(seed, u, footprint=footprint)
        assert all(result[p] == min(u[p], result[summit[p]]) for p in order)


def test_20_what_a_tile_can_decide_of_hills():
    def saddle(image, p):
        """The last component of which p is the eldest, and the level at which that ends."""
        last = frozenset()
        for level in range(image.u[p], image.u.min() - 1, -1):
            c = image.around(UPPER, level, p)
            if min(c, key=lambda q: (-image.u[q], q)) != p:
                return last, level
            last = c
        return last, None

    for image, tile, place, seams in itertools.islice(in_tiles(), 0, None, 3):
        for q, p in place.items():
            last, level = saddle(tile, q)
            if last and seams.isdisjoint(last):
                assert saddle(image, p)[1] == level


def test_21_anchors(fronts):
    for full, _, cavities in fronts:
        exterior = min(full.box)
        for p in full.box:
            holds = [side for side in SIDES if exterior in full.own(side, p)]
            if len(holds) == len(SIDES):
                assert smallest(cavities, {p}) == full.box
            elif holds and full.u[p] != full.u[exterior]:
                assert full.inner(p) == -holds[0]
    seen = set()
    for branch, cavities in branches(fronts):
        full, side, entry = branch.full, branch.side, branch.entry
        exterior = min(full.box)
        frame = int(side * full.u[exterior])
        for height in range(branch.death, branch.birth):
            _, own, outer = branch.above(height)
            assert exterior not in own or entry > height
            assert exterior not in outer or entry <= height
        if not branch.death < entry < branch.birth:
            continue
        above = parent(cavities.keys(), branch.shape(entry))
        if exterior in branch.outer(entry):
            dual = Image(full.u, *((DIRECT, FULL) if side == UPPER else (FULL, DIRECT)))
            found = dual.witnesses(-side, side * entry, branch.outer(entry - 1))
            assert {smallest(cavities, {w}) for w in found} == {above}
            seen.add("b")
        lives = branch.death < frame < branch.birth
        if lives and exterior in branch.above(frame - 1)[1] & branch.outer(frame):
            assert (entry, above) == (frame, full.box)
            seen.add("c")
    assert seen == {"b", "c"}


def test_the_code_points_to_the_lemmas_that_it_rests_on():
    lemmas = set(re.findall(r"^### (\d+)\.", (ROOT / "docs/proof.md").read_text("utf-8"), re.M))
    code = " ".join(path.read_text("utf-8") for path in ROOT.glob("crates/shapetree/src/**/*.rs"))
    code = re.sub(r"\s*//[/!]?\s*", " ", code)
    cited = re.findall(r"Lemmas? (\d+(?:(?:, | and )\d+)*)", code)
    assert set(re.findall(r"\d+", " ".join(cited))) == lemmas
