//! Where the front of the self-dual propagation enters each directly connected branch.
//!
//! Say the branch is an upper one. Below some height it touches, across a corner, something that
//! the front has already reached, and is no shape of its own. That *entry* is where two monotone
//! functions of the level cross: the `first` of the full upper component around the branch, and
//! that of the full lower component just outside it. Mostly they cross at the branch's death, and
//! there is nothing to do.

use crate::component::{Branch, Components, Entry, Tile};
use crate::grid::Key;
use crate::{Result, memory, parallel};

/// The entries of a tile's closed branches, where they lie above the death.
pub(super) fn closed_entries<K: Key>(
    components: &Components<'_, K>,
    tile: &Tile<K>,
) -> Result<Vec<Entry<K>>> {
    let mut entries = Vec::new();
    for (index, branch) in tile.tables[0].iter().enumerate().filter(|(_, branch)| !branch.is_open())
    {
        if let Some((height, witness)) =
            entry(components, tile, branch, (tile, branch.witness.into()))
        {
            memory::push(&mut entries, Entry { branch: index as u32, height, witness })?;
        }
    }
    Ok(entries)
}

/// Records the entries of the open branches in their forests.
pub(super) fn raise_open_entries<K: Key>(components: &mut Components<'_, K>) -> Result<()> {
    let tiles = &components.tiles;
    let raised = parallel::map(tiles, |_, tile| {
        let mut entries = Vec::new();
        for branch in tile.tables[0].iter().filter(|branch| branch.is_open()) {
            let (sweep, at) = (usize::from(branch.sweep), tile.node(branch));
            let node = &components.forests[sweep].nodes[at as usize];
            if node.into == at {
                continue;
            }
            let home = &tiles[tiles.partition_point(|tile| tile.class_base <= node.witness) - 1];
            let witness = (home, (node.witness - home.class_base) as usize);
            if let Some((height, witness)) = entry(components, tile, branch, witness) {
                memory::push(&mut entries, (sweep, Entry { branch: at, height, witness }))?;
            }
        }
        Ok(entries)
    })?;
    for (sweep, entry) in raised.into_iter().flatten() {
        let node = &mut components.forests[sweep].nodes[entry.branch as usize];
        (node.entry, node.witness) = (entry.height, entry.witness);
    }
    Ok(())
}

/// The height of a branch's entry and a class of the shape that the front comes from, unless the
/// entry is its death. `witness` is the class of the witness of that death, in its tile.
fn entry<'a, K: Key>(
    components: &'a Components<'a, K>,
    tile: &'a Tile<K>,
    branch: &Branch,
    witness: (&'a Tile<K>, usize),
) -> Option<(K, u32)> {
    let sweep = usize::from(branch.sweep);
    let side = components.sweeps[sweep].side;
    let death = side.height(witness.0.level[witness.1]);
    let (mut low, mut high) = (death, side.height(tile.level[usize::from(branch.birth)]));
    if low == high {
        return None;
    }
    // `own` comes down from the birth and `dual` up from the death, whose heights are `!` ours.
    let start = |sweep: usize, (tile, class): (&'a Tile<K>, usize), height| {
        Climber::new(components, sweep, tile, tile.branch[sweep][class], height)
    };
    let dual_start = start(3 - sweep, witness, !low);
    if start(2 + sweep, witness, low).first() >= dual_start.first() {
        // The witness is in a shape of our side, which holds the branch.
        return None;
    }
    let own_start = start(2 + sweep, (tile, branch.birth.into()), high);
    let (mut own, mut dual) = (own_start, dual_start);
    let height = loop {
        let (own_first, dual_first) = (own.first(), dual.first());
        if own_first > dual_first {
            match own.climb(|first, death| first > dual_first && death > low) {
                Some((death, _)) => high = death,
                None => break low,
            }
        } else {
            match dual.climb(|first, death| first > own_first && !death < high) {
                Some((death, _)) => low = !death,
                None => break high,
            }
        }
    };
    if height == death {
        let own_first = own.first();
        let found = own.climb(|first, death| first == own_first && death == height);
        let same = witness.0.class_base + witness.1 as u32;
        return found.filter(|&(_, witness)| witness != same);
    }
    // The shape at the entry is of the side with the later `first`. It holds all that the other
    // side had before that level, so the witness of that side's death is one of its pixels.
    let (mut own, mut dual) = (own_start, dual_start);
    let (own_witness, dual_witness) = (own.reach(height), dual.reach(!height));
    let witness = if own.first() > dual.first() { dual_witness } else { own_witness };
    // There is none only if the front comes from beyond the birth: then no pixel asks for it.
    Some((height, witness.unwrap_or(0)))
}

/// A fully connected branch, on its way to the root.
#[derive(Clone, Copy)]
struct Climber<'a, K> {
    components: &'a Components<'a, K>,
    sweep: usize,
    at: Place<'a, K>,
}

#[derive(Clone, Copy)]
enum Place<'a, K> {
    Closed(&'a Tile<K>, &'a Branch),
    Open(u32),
}

impl<'a, K: Key> Climber<'a, K> {
    /// At what a tile's `branch` is part of at `height`: other tiles may have ended it sooner.
    #[inline]
    fn new(
        components: &'a Components<'a, K>,
        sweep: usize,
        tile: &'a Tile<K>,
        branch: u16,
        height: K,
    ) -> Self {
        let branch = &tile.tables[1][usize::from(branch)];
        let at = match branch.is_open() {
            true => Place::Open(components.forests[sweep].at(tile.node(branch), height)),
            false => Place::Closed(tile, branch),
        };
        Self { components, sweep, at }
    }

    #[inline]
    fn first(&self) -> u32 {
        match self.at {
            Place::Closed(_, branch) => branch.first,
            Place::Open(node) => self.components.forests[self.sweep].nodes[node as usize].first,
        }
    }

    /// Climbs past the branches whose `first` and death `passed` accepts. Returns the death and
    /// the witness of the last one.
    #[inline]
    fn climb(&mut self, passed: impl Fn(u32, K) -> bool) -> Option<(K, u32)> {
        let side = self.components.sweeps[self.sweep].side;
        let mut last = None;
        loop {
            match self.at {
                Place::Closed(tile, mut branch) => {
                    let death =
                        |branch: &Branch| side.height(tile.level[usize::from(branch.witness)]);
                    let passed =
                        |branch: &&Branch| !branch.is_open() && passed(branch.first, death(branch));
                    if !passed(&branch) {
                        return last;
                    }
                    while let Some(above) =
                        Some(&tile.tables[1][usize::from(branch.jump)]).filter(passed)
                    {
                        branch = above;
                    }
                    last = Some((death(branch), tile.class_base + u32::from(branch.witness)));
                    *self =
                        Self::new(self.components, self.sweep, tile, branch.into, death(branch));
                }
                Place::Open(node) => {
                    let forest = &self.components.forests[self.sweep];
                    let (node, open) = forest.climb(node, |node| passed(node.first, node.death));
                    self.at = Place::Open(node);
                    return open.map(|node| (node.death, node.witness)).or(last);
                }
            }
        }
    }

    /// Moves to the branch at `height`. If the branch just above that height dies there, returns
    /// its witness.
    fn reach(&mut self, height: K) -> Option<u32> {
        self.climb(|_, death| death > height);
        let dying = self.first();
        let witness = self.climb(|first, death| first == dying && death == height);
        self.climb(|_, death| death == height);
        witness.map(|(_, witness)| witness)
    }
}
