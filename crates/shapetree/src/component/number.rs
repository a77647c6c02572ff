//! From classes to a [`Tree`].
//!
//! Nodes are ordered by `first`, then from the outermost level inwards. So the nodes of a branch
//! are consecutive, each the parent of the next, and the parent of the outermost is the node of
//! the branch's witness. All that is left is to count.

use std::ops::Range;

use super::bucket::Buckets;
use super::run::Runs;
use super::{Components, Open, TILE_SHARE, Target, Tile, Tracer};
use crate::grid::Key;
use crate::parallel::{self, Shared, Word};
use crate::{Result, Topology, Tree, memory};

impl<K: Key> Components<'_, K> {
    /// The tree of the components that the classes picked, as far as `revise` leaves them; see
    /// [`Tracer::runs`]. A tree of shapes has one more node, at the level `root`.
    pub fn into_tree(
        mut self,
        root: Option<K>,
        revise: impl Fn(&Tracer<'_, K>, &Open, &mut [u32], &mut [Target]) + Sync,
    ) -> Result<Tree<K>> {
        self.rims = Vec::new();
        let mut runs = parallel::map(&self.tiles, |_, tile| {
            self.monitor.advance((1.0 - TILE_SHARE) / self.tiles.len() as f64)?;
            Tracer { components: &self, tile }.runs(&revise)
        })?;
        self.forests.truncate(2);
        self.tiles.iter_mut().for_each(|tile| tile.full = Vec::new());
        let buckets = Buckets::new(&self, &mut runs)?;
        let mut node_map = std::mem::take(&mut self.class_map);
        let numbering = Numbering::new(&self, buckets, &runs, root.is_some().into())?;
        drop(runs);

        let (mut parent, mut level) =
            (memory::zeroed(numbering.len)?, memory::zeroed(numbering.len)?);
        level[0] = root.unwrap_or_default();
        let outputs =
            (Shared::new(&mut parent), Shared::new(&mut level), Shared::new(&mut node_map));
        parallel::map(&self.tiles, |index, tile| {
            numbering.write(index, tile, outputs);
            self.monitor.check()
        })?;
        parent[0] = 0;
        Ok(Tree::assemble(Topology::new(self.tiling.lengths(), parent, node_map), level))
    }

    /// The index of a node among those of the first two forests in turn.
    #[inline]
    pub(super) fn bucket(&self, sweep: usize, node: u32) -> usize {
        node as usize + sweep * self.forests[0].nodes.len()
    }

    pub(super) fn buckets(&self) -> usize {
        self.forests.iter().take(2).map(|forest| forest.nodes.len()).sum()
    }
}

/// The node of every class.
struct Numbering<'a, K> {
    components: &'a Components<'a, K>,
    buckets: Buckets<K>,
    /// The number of nodes.
    len: usize,
    /// For each bucket, its first node.
    open_start: Vec<u32>,
    of_class: Vec<u32>,
}

/// Consecutive nodes that start in one row of a tile.
enum Piece {
    /// The classes of closed branches.
    Closed(Range<usize>),
    /// An open branch, by its bucket.
    Open(usize),
}

impl<'a, K: Key> Numbering<'a, K> {
    /// The numbers start at `before`.
    fn new(
        components: &'a Components<'a, K>,
        buckets: Buckets<K>,
        runs: &[Runs],
        before: u32,
    ) -> Result<Self> {
        let Components { tiling, tiles, .. } = components;
        let mut this =
            Self { components, buckets, len: 0, open_start: Vec::new(), of_class: Vec::new() };
        let mut starts = memory::zeroed::<u32>(tiling.stretches())?;
        let shared = Shared::new(&mut starts);
        parallel::map(tiles, |index, tile| {
            this.for_each_piece(index, tile, |stretch, _, len| {
                shared.set(stretch, shared.get(stretch) + len)
            });
            Ok(())
        })?;
        this.len = starts.iter_mut().fold(before, |sum, start| sum + std::mem::replace(start, sum))
            as usize;

        let classes = || tiles.iter().map(|tile| tile.level.len());
        let mut of_class = memory::zeroed(classes().sum())?;
        let mut open_start = memory::zeroed(components.buckets())?;
        let (next, shared) = (Shared::new(&mut starts), Shared::new(&mut open_start));
        parallel::map(parallel::split(&mut of_class, classes()), |index, of_class| {
            this.for_each_piece(index, &tiles[index], |stretch, piece, len| {
                let start = next.get(stretch);
                next.set(stretch, start + len);
                match piece {
                    Piece::Closed(classes) => of_class[classes]
                        .iter_mut()
                        .zip(start..)
                        .for_each(|(slot, node)| *slot = node),
                    Piece::Open(bucket) => shared.set(bucket, start),
                }
            });
            Ok(())
        })?;
        parallel::map(parallel::split(&mut of_class, classes()), |index, of_class| {
            for run in &runs[index].runs {
                let start = open_start[run.bucket as usize];
                run.slots()
                    .for_each(|(slot, class)| of_class[class] = start + this.buckets.ranks[slot]);
            }
            Ok(())
        })?;
        this.buckets.ranks = Vec::new();
        resolve_aliases(tiles, runs, Shared::new(&mut of_class), this.len as u32)?;
        Ok(Self { open_start, of_class, ..this })
    }

    /// Visits the pieces of a tile in order, each with its stretch and its number of nodes. Only
    /// the stretches that the tile owns have any.
    #[inline]
    fn for_each_piece(
        &self,
        index: usize,
        tile: &Tile<K>,
        mut visit: impl FnMut(usize, Piece, u32),
    ) {
        let window = self.components.tiling.window(index);
        let (mut class, mut open) = (0, tile.open.iter().peekable());
        for (index, (row, &end)) in window.rows.iter().zip(&tile.row_ends).enumerate() {
            let mut visit = |piece, len: usize| {
                if len > 0 {
                    visit(row.stretch as usize, piece, len as u32);
                }
            };
            while let Some(open) = open.next_if(|open| usize::from(open.row) == index) {
                visit(Piece::Closed(class..open.classes().start), open.classes().start - class);
                let bucket = self
                    .components
                    .bucket(open.sweep.into(), tile.node(open.sweep.into(), open.number));
                visit(Piece::Open(bucket), self.buckets.heights(bucket).len());
                class = open.classes().end;
            }
            visit(Piece::Closed(class..end.into()), usize::from(end) - class);
            class = end.into();
        }
    }

    /// Writes the nodes of the branches that start in a tile, and the nodes of its pixels.
    fn write(
        &self,
        index: usize,
        tile: &Tile<K>,
        (parent, level, node_map): (Shared<'_, u32>, Shared<'_, K>, Shared<'_, u32>),
    ) {
        let of_class = &self.of_class[tile.class_base as usize..][..tile.level.len()];
        for (closed, open) in tile.segments() {
            for class in closed {
                let node = of_class[class] as usize;
                parent.set(node, of_class[usize::from(tile.link[class])]);
                level.set(node, tile.level[class]);
            }
            let Some(open) = open else { break };
            let (sweep, node) =
                (usize::from(open.sweep), tile.node(open.sweep.into(), open.number));
            let bucket = self.components.bucket(sweep, node);
            let heights = self.buckets.heights(bucket);
            if !heights.is_empty() {
                let side = self.components.sweeps[sweep].side;
                let mut above = self.of_class
                    [self.components.forests[sweep].nodes[node as usize].witness as usize];
                for (node, &height) in (self.open_start[bucket]..).zip(heights) {
                    parent.set(node as usize, std::mem::replace(&mut above, node));
                    level.set(node as usize, side.height(height));
                }
            }
        }

        for (_, pixels) in self.components.tiling.window(index).owned() {
            for place in node_map.places(pixels) {
                of_class[u32::load(place) as usize].store(place);
            }
        }
    }
}

/// Gives each alias the node of its witness, which may be an alias too. Meanwhile, a value of
/// `nodes` or more in `of_class` is the index of an alias. Threads that race write the same.
fn resolve_aliases<K: Key>(
    tiles: &[Tile<K>],
    runs: &[Runs],
    of_class: Shared<'_, u32>,
    nodes: u32,
) -> Result<()> {
    let mut aliases = memory::with_capacity(runs.iter().map(|runs| runs.aliases.len()).sum())?;
    for (tile, runs) in tiles.iter().zip(runs) {
        for &(class, witness) in &runs.aliases {
            let class = tile.class_base + u32::from(class);
            of_class.set(class as usize, nodes + aliases.len() as u32);
            aliases.push((class, witness));
        }
    }
    parallel::map(aliases.chunks(1 << 14), |_, chunk| {
        let mut chain = Vec::new();
        for &(mut class, _) in chunk {
            let mut node = of_class.get(class as usize);
            while node >= nodes {
                memory::push(&mut chain, class)?;
                class = aliases[(node - nodes) as usize].1;
                node = of_class.get(class as usize);
            }
            chain.drain(..).for_each(|class| of_class.set(class as usize, node));
        }
        Ok(())
    })?;
    Ok(())
}
