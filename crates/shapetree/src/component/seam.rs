//! Merges the tiles: one more sweep, over open branches in place of pixels.

use super::forest::{Forest, Node};

use super::{Side, Tile, Tiling};
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::{Result, memory, parallel};

/// All that the merge needs of one sweep of one tile. Branches go by their number among the open.
#[derive(Default)]
pub(super) struct Rim {
    /// The `first` of each open branch.
    pub firsts: Vec<u32>,
    /// Their deaths inside the tile. Those of one level are in the order of the sweep.
    pub falls: Vec<Fall>,
    /// The held branches, each with the class of its witness.
    pub held: Vec<Terminal>,
    /// The peaks of the seams, face after face.
    pub terminals: Vec<Terminal>,
    /// Where each face starts, the low one of an axis first, and where the last ends.
    pub faces: Vec<usize>,
    /// The frame, if the tile touches it.
    pub frame: Option<Terminal>,
}

/// The death of an open branch inside its tile.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Fall {
    pub branch: u16,
    pub into: u16,
    /// The class of the witness.
    pub class: u16,
    
}

/// A pixel that another tile has too.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub branch: u16,
    pub class: u16,
}

impl Rim {
    fn face(&self, axis: usize, high: bool) -> &[Terminal] {
        let face = 2 * axis + usize::from(high);
        &self.terminals[self.faces[face]..self.faces[face + 1]]
    }
}

/// The `into` of a held branch, which is never asked about a level past its death.
const HELD: u32 = u32::MAX;

/// Two nodes and the class of the pixel that joins them, keyed so that the highest come first.
type Edge<K> = Item<K, [u32; 3]>;

/// The forest of the sweep with index `sweep`, from its rim in each tile.
pub(super) fn merge<K: Key>(
    tiling: &Tiling,
    tiles: &[Tile<K>],
    rims: &[&Rim],
    sweep: usize,
    side: Side,
) -> Result<Forest<K>> {
    let mut edges = edges(tiling, tiles, rims, sweep, side)?;
    radix::sort_owned(&mut edges)?;

    let lengths = || rims.iter().map(|rim| rim.firsts.len());
    let mut nodes = memory::zeroed::<Node<K>>(lengths().sum())?;
    let mut sets = memory::zeroed::<Set>(nodes.len())?;
    let parts = parallel::split(&mut nodes, lengths()).zip(parallel::split(&mut sets, lengths()));
    parallel::map(parts, |tile, (nodes, sets)| {
        let indices = tiles[tile].open_base[sweep]..;
        for (((node, set), &first), index) in
            nodes.iter_mut().zip(sets).zip(&rims[tile].firsts).zip(indices)
        {
            (node.first, node.into, node.jump, *set) =
                (first, index, index, Set { above: index, first });
        }
        for held in &rims[tile].held {
            let (node, tile) = (&mut nodes[usize::from(held.branch)], &tiles[tile]);
            let death = side.height(tile.level[usize::from(held.class)]);
            (node.into, node.witness) = (HELD, tile.class_base + u32::from(held.class));
            (node.death, node.entry) = (death, death);
        }
        Ok(())
    })?;

    let mut dead = memory::with_capacity(nodes.len())?;
    for &Edge { key, value: [a, b, witness] } in &edges {
        // Of two copies of a pixel, the one in the earlier tile, its owner, survives.
        let (a, b) = (find(&mut sets, a), find(&mut sets, b));
        if a != b {
            let (into, lost) = (a.min(b) as u32, a.max(b) as u32);
            sets[lost as usize].above = into;
            let node = &mut nodes[lost as usize];
            (node.into, node.witness, node.death, node.entry) = (into, witness, !key, !key);
            dead.push(lost);
        }
    }
    drop((edges, sets));
    Forest::new(nodes, &dead)
}

/// Within a level, the deaths inside tiles come first and in their own order, and the seams
/// after. In that order each death has a sound witness.
fn edges<K: Key>(
    tiling: &Tiling,
    tiles: &[Tile<K>],
    rims: &[&Rim],
    sweep: usize,
    side: Side,
) -> Result<Vec<Edge<K>>> {
    let axes = 0..tiling.lengths().len();
    let falls = || rims.iter().map(|rim| rim.falls.len());
    let seams = || {
        let low_faces =
            |rim: &Rim| axes.clone().map(|axis| rim.face(axis, false).len()).sum::<usize>();
        rims.iter().map(move |rim| low_faces(rim) + usize::from(rim.frame.is_some()))
    };
    let mut edges = memory::zeroed(falls().chain(seams()).sum())?;
    let (inner, outer) = edges.split_at_mut(falls().sum());
    let parts = parallel::split(inner, falls()).zip(parallel::split(outer, seams()));
    parallel::map(parts, |index, (inner, outer)| {
        let (tile, rim) = (&tiles[index], rims[index]);
        let node = |tile: usize, branch: u16| tiles[tile].open_base[sweep] + u32::from(branch);
        let edge = |branch: u16, other: u32, class: u16| Edge {
            key: !side.height(tile.level[usize::from(class)]),
            value: [node(index, branch), other, tile.class_base + u32::from(class)],
        };
        for (slot, fall) in inner.iter_mut().zip(&rim.falls) {
            *slot = edge(fall.branch, node(index, fall.into), fall.class);
        }
        let across = axes.clone().filter_map(|axis| Some((axis, tiling.before(index, axis)?)));
        let twins = across.flat_map(|(axis, other)| {
            let pairs = rim.face(axis, false).iter().zip(rims[other].face(axis, true));
            pairs.map(move |(&ours, theirs)| (ours, node(other, theirs.branch)))
        });
        // The first tile touches the frame, which is its first branch.
        for (slot, (ours, theirs)) in
            outer.iter_mut().zip(twins.chain(rim.frame.map(|frame| (frame, 0))))
        {
            *slot = edge(ours.branch, theirs, ours.class);
        }
        Ok(())
    })?;
    Ok(edges)
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Set {
    above: u32,
    first: u32,
}

/// The root of a node's set in the low half, under its `first` in the high half.
#[inline]
fn find(sets: &mut [Set], node: u32) -> u64 {
    let mut at = node;
    loop {
        let above = sets[sets[at as usize].above as usize].above;
        sets[at as usize].above = above;
        at = above;
        let root = sets[at as usize];
        if root.above == at {
            return u64::from(root.first) << 32 | u64::from(at);
        }
    }
}
