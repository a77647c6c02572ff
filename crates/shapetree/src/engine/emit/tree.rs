//! Writes the arrays of a [`Tree`].

use super::depth::Depths;
use super::number::{Numbering, Piece, Pieces};
use crate::engine::index::{Class, Id, Node};
use crate::engine::resolve::Resolved;
use crate::engine::tiling::Window;
use crate::grid::Key;
use crate::parallel::{self, Shared, Word};
use crate::{Result, Topology, Tree, memory};

impl<K: Key> Resolved<K> {
    /// The tree of the components that the classes lie on. A tree of shapes has one more node, at
    /// the level `root`.
    pub fn into_tree(self, root: Option<K>) -> Result<Tree<K>> {
        let Self { components, runs, by_branch, class_map } = self;
        let mut node_map = class_map.into_node_map();
        let Depths { of_class, lengths, levels } = Depths::new(&components, &by_branch)?;
        drop(by_branch);
        let pieces = Pieces { components: &components, runs: &runs, lengths: &lengths };
        let numbering = pieces.number(of_class, root.is_some().into())?;

        let (mut parent, mut level) =
            (memory::zeroed(numbering.len)?, memory::zeroed(numbering.len)?);
        level[0] = root.unwrap_or_default();
        let nodes = Nodes { parent: Shared::new(&mut parent), level: Shared::new(&mut level) };
        let (plan, pixels) = (&components.plan, Shared::new(&mut node_map));
        parallel::map(&components.tiles, |index, tile| {
            nodes.write(&pieces, &numbering, index, &levels[index]);
            let of_class = &numbering.of_class[tile.global_classes(tile.classes())];
            write_pixels(&plan.tiling.window(index), of_class, pixels);
            plan.monitor.check()
        })?;
        parent[0] = 0;
        debug_assert!(parent.iter().zip(0..).skip(1).all(|(&parent, node)| parent < node));
        Ok(Tree::assemble(Topology::new(plan.tiling.lengths(), parent, node_map), level))
    }
}

struct Nodes<'a, K: Key> {
    parent: Shared<'a, u32>,
    level: Shared<'a, K>,
}

impl<K: Key> Nodes<'_, K> {
    /// Writes the nodes of the branches that start in a tile. The open ones have these `levels`.
    fn write(
        &self,
        pieces: &Pieces<'_, K>,
        numbering: &Numbering,
        index: usize,
        levels: &[Vec<K>],
    ) {
        let (tile, forest) = (&pieces.components.tiles[index], &pieces.components.forest);
        let of_class = &numbering.of_class[tile.global_classes(tile.classes())];
        let (node, mut levels) =
            (move |class: Class| of_class[class.index()], levels.iter().flatten());
        pieces.for_each(index, |_, piece, len| match piece {
            _ if len == 0 => {}
            Piece::Closed(classes, skipped) => {
                let parents =
                    tile.branches.parents(classes, skipped).map(move |(_, parent)| node(parent));
                self.fill(node(classes.start), len, parents, tile.level[classes].iter().copied());
            }
            Piece::Deferred(_) => {}
            Piece::Open(branch) => {
                let (start, witness) = (numbering.outermost[branch], forest.lives[branch].witness);
                let parents =
                    [numbering.of_class[witness]].into_iter().chain((start.0..).map(Node));
                self.fill(start, len, parents, levels.by_ref().copied());
            }
        });
        for deferred in &pieces.runs[index].deferred.nodes {
            self.parent.set(node(deferred.class).index(), numbering.of_class[deferred.parent].0);
            self.level.set(node(deferred.class).index(), tile.level[deferred.class]);
        }
    }

    #[inline(always)]
    fn fill(
        &self,
        start: Node,
        len: usize,
        parents: impl Iterator<Item = Node>,
        levels: impl Iterator<Item = K>,
    ) {
        let nodes = start.index()..start.index() + len;
        // Apart, since stores are quick where they follow each other in memory.
        let places = self.parent.places(nodes.clone());
        places.iter().zip(parents).for_each(|(place, parent)| parent.0.store(place));
        self.level.places(nodes).iter().zip(levels).for_each(|(place, level)| level.store(place));
    }
}

/// Replaces the class of each pixel of a tile by its node.
fn write_pixels(window: &Window, of_class: &[Node], map: Shared<'_, u32>) {
    // A background is in the root already, and its pages stay untouched.
    if of_class == [Node(0)] {
        return;
    }
    let node = |place| of_class[u32::load(place) as usize].0;
    for (_, places) in window.owned_in(map) {
        // Four loads, then four stores, so that no load waits behind a store.
        let (groups, rest) = places.as_chunks::<4>();
        for [a, b, c, d] in groups {
            let found = [node(a), node(b), node(c), node(d)];
            found.into_iter().zip([a, b, c, d]).for_each(|(node, place)| node.store(place));
        }
        rest.iter().for_each(|place| node(place).store(place));
    }
}
