//! From classes to the nodes of a [`Tree`].
//!
//! Nodes are ordered by `first`, then from the outermost level inwards. So the nodes of a branch
//! are consecutive, each the parent of the next, and the parent of the outermost is the node of
//! the branch's witness. All that is left is to count.

use std::ops::Range;

use super::bucket::{self, Buckets, Levels};
use super::run::Runs;
use super::{Components, Open, TILE_SHARE, Tile, Tracer, Verdict};
use crate::grid::Key;
use crate::parallel::{self, Shared, Word};
use crate::{Result, Topology, Tree, memory, radix};

/// The node of every class.
pub(crate) struct Numbering<K> {
    pub(super) components: Components<K>,
    /// The level of the one more node that a tree of shapes has.
    root: Option<K>,
    /// The number of nodes.
    pub(super) len: usize,
    /// For each tile, where its open classes go.
    pub(super) runs: Vec<Runs>,
    /// For each tile, the levels of the open branches that start in it.
    levels: Vec<Vec<Levels<K>>>,
    /// For each bucket, its first node and its number of nodes.
    starts: Vec<u32>,
    lengths: Vec<u32>,
    of_class: Vec<u32>,
}

/// Consecutive nodes that start in one row of a tile.
enum Piece {
    /// The classes of closed branches.
    Closed(Range<usize>),
    /// An open branch, by its bucket.
    Open(usize),
}

impl<K: Key> Components<K> {
    /// Numbers the components that the classes picked, as far as `judge` leaves them; see
    /// [`Tracer::runs`]. A tree of shapes has one more node, at the level `root`.
    pub fn number(
        mut self,
        root: Option<K>,
        judge: impl Fn(&mut Tracer<'_, K>, &Open, usize) -> Verdict + Sync,
    ) -> Result<Numbering<K>> {
        self.rims = Vec::new();
        let mut sizes = memory::zeroed::<u64>(self.buckets() + 1)?;
        let shared = Shared::new(&mut sizes).places(0..self.buckets());
        let runs = parallel::map(&self.tiles, |_, tile| {
            self.monitor.advance((1.0 - TILE_SHARE) / self.tiles.len() as f64)?;
            let mut runs = Tracer::new(&self, tile).runs(&judge)?;
            bucket::enrol(&mut runs.runs, shared);
            Ok(runs)
        })?;
        self.forests.truncate(2);
        self.tiles.iter_mut().for_each(|tile| tile.full = Vec::new());
        Numbering::new(self, root, runs, sizes)
    }

    /// The index of a node among those of the first two forests in turn.
    #[inline]
    pub(super) fn bucket(&self, sweep: usize, node: u32) -> usize {
        node as usize + sweep * self.forests[0].nodes.len()
    }

    #[inline]
    pub(super) fn bucket_of(&self, tile: &Tile<K>, open: &Open) -> usize {
        self.bucket(open.sweep.into(), tile.node(open.sweep.into(), open.number))
    }

    fn buckets(&self) -> usize {
        self.forests.iter().take(2).map(|forest| forest.nodes.len()).sum()
    }

    /// Visits the pieces of a tile in order, each with its stretch and its number of nodes. Only
    /// the stretches that the tile owns have any.
    #[inline]
    fn for_each_piece(
        &self,
        index: usize,
        lengths: Shared<'_, u32>,
        mut visit: impl FnMut(usize, Piece, u32),
    ) {
        let (tile, window) = (&self.tiles[index], self.tiling.window(index));
        let (mut class, mut open) = (0, tile.open.iter().peekable());
        for (index, (row, &end)) in window.rows.iter().zip(&tile.row_ends).enumerate() {
            let mut visit = |piece, len: usize| {
                if len > 0 {
                    visit(row.stretch as usize, piece, len as u32);
                }
            };
            while let Some(open) = open.next_if(|open| usize::from(open.row) == index) {
                visit(Piece::Closed(class..open.classes().start), open.classes().start - class);
                let bucket = self.bucket_of(tile, open);
                visit(Piece::Open(bucket), lengths.get(bucket) as usize);
                class = open.classes().end;
            }
            visit(Piece::Closed(class..end.into()), usize::from(end) - class);
            class = end.into();
        }
    }
}

impl<K: Key> Numbering<K> {
    fn new(
        components: Components<K>,
        root: Option<K>,
        runs: Vec<Runs>,
        sizes: Vec<u64>,
    ) -> Result<Self> {
        let Components { tiling, tiles, .. } = &components;
        let classes = || tiles.iter().map(|tile| tile.level.len());
        let mut of_class = memory::zeroed(classes().sum())?;
        let mut lengths = memory::zeroed(components.buckets())?;
        let mut stretches = memory::zeroed::<u32>(tiling.stretches())?;

        let buckets = Buckets::new(&components, &runs, sizes)?;
        let (ranks, counts) = (Shared::new(&mut of_class), Shared::new(&mut stretches));
        let of_bucket = Shared::new(&mut lengths);
        let levels = parallel::map(tiles, |index, tile| {
            let levels = buckets.rank(tile, of_bucket, ranks)?;
            components.for_each_piece(index, of_bucket, |stretch, _, len| {
                counts.set(stretch, counts.get(stretch) + len)
            });
            components.monitor.check().map(|()| levels)
        })?;
        drop(buckets);
        let len = radix::sums_before(&mut stretches, root.is_some().into());

        let mut starts = memory::zeroed(components.buckets())?;
        let (next, shared) = (Shared::new(&mut stretches), Shared::new(&mut starts));
        parallel::map(parallel::split(&mut of_class, classes()), |index, of_class| {
            components.for_each_piece(index, of_bucket, |stretch, piece, len| {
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
                let start = starts[run.bucket as usize];
                of_class[run.classes()].iter_mut().for_each(|rank| *rank += start);
            }
            Ok(())
        })?;
        resolve_aliases(tiles, &runs, Shared::new(&mut of_class), len)?;
        Ok(Self { components, root, len: len as usize, runs, levels, starts, lengths, of_class })
    }

    pub fn into_tree(mut self) -> Result<Tree<K>> {
        self.runs = Vec::new();
        let mut node_map = std::mem::take(&mut self.components.class_map);
        let shared = Shared::new(&mut node_map);
        let (parent, level, _) = self.nodes(|index| {
            // The pixels of a background are in the root already, and their pages stay untouched.
            let nodes = self.of_classes(index);
            if nodes != [0] {
                for (_, pixels) in self.components.tiling.window(index).owned() {
                    for place in shared.places(pixels) {
                        nodes[u32::load(place) as usize].store(place);
                    }
                }
            }
            Ok(())
        })?;
        Ok(Tree::assemble(Topology::new(self.components.tiling.lengths(), parent, node_map), level))
    }

    /// The node of each class of a tile.
    #[inline]
    pub(super) fn of_classes(&self, index: usize) -> &[u32] {
        let tile = &self.components.tiles[index];
        &self.of_class[tile.class_base as usize..][..tile.level.len()]
    }

    /// The parents and the levels. `meanwhile` gets the index of each tile while that is in cache.
    pub(super) fn nodes<R: Send>(
        &self,
        meanwhile: impl Fn(usize) -> Result<R> + Sync,
    ) -> Result<(Vec<u32>, Vec<K>, Vec<R>)> {
        let (mut parent, mut level) = (memory::zeroed(self.len)?, memory::zeroed(self.len)?);
        level[0] = self.root.unwrap_or_default();
        let outputs = (Shared::new(&mut parent), Shared::new(&mut level));
        let results = parallel::map(0..self.components.tiles.len(), |_, index| {
            self.components.monitor.check()?;
            self.write(index, outputs);
            meanwhile(index)
        })?;
        parent[0] = 0;
        Ok((parent, level, results))
    }

    /// Writes the nodes of the branches that start in a tile.
    fn write(&self, index: usize, (parent, level): (Shared<'_, u32>, Shared<'_, K>)) {
        let (tile, of_class) = (&self.components.tiles[index], self.of_classes(index));
        let (mut groups, mut levels) = (self.levels[index].iter(), &[][..]);
        for (closed, open) in tile.segments() {
            for class in closed {
                let node = of_class[class] as usize;
                parent.set(node, of_class[usize::from(tile.link[class])]);
                level.set(node, tile.level[class]);
            }
            let Some(open) = open else { break };
            let bucket = self.components.bucket_of(tile, open);
            let (start, len) = (self.starts[bucket], self.lengths[bucket] as usize);
            if len == 0 {
                continue;
            }
            while levels.is_empty() {
                levels = groups.next().expect("levels for each branch");
            }
            let sweep = usize::from(open.sweep);
            let branch =
                &self.components.forests[sweep].nodes[tile.node(sweep, open.number) as usize];
            let mut above = self.of_class[branch.witness as usize];
            for (node, &key) in (start..).zip(&levels[..len]) {
                parent.set(node as usize, std::mem::replace(&mut above, node));
                level.set(node as usize, key);
            }
            levels = &levels[len..];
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
