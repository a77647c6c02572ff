//! What only the whole image can decide.

use std::cell::Cell;

use super::FULL;
use super::entry::{self, Climber};
use crate::component::{CLOSED, Components, Forest, Open, Target, Tile, Tracer};
use crate::grid::Key;
use crate::{Result, memory, parallel};

/// Climbs a forest of full branches.
#[derive(Clone, Copy)]
struct Jumper<'a, K> {
    forest: &'a Forest<K>,
    at: u32,
}

impl<K: Key> Climber<K> for Jumper<'_, K> {
    type Witness = u32;

    #[inline]
    fn first(&self) -> u32 {
        self.forest.nodes[self.at as usize].first
    }

    #[inline]
    fn climb(&mut self, passed: impl Fn(u32, K) -> bool) -> Option<(K, u32)> {
        let (at, last) = self.forest.climb(self.at, |node| passed(node.first, node.death));
        self.at = at;
        last.map(|node| (node.death, node.witness))
    }
}

/// Records the entries of the open and held direct branches in their forests.
pub(crate) fn raise_open_entries<K: Key>(components: &mut Components<'_, K>) -> Result<()> {
    let raised = parallel::map(&components.tiles, |_, tile| {
        let mut entries = Vec::new();
        for open in &tile.open {
            if let Some(entry) = open_entry(components, tile, open) {
                memory::push(
                    &mut entries,
                    (open.sweep, tile.node(open.sweep.into(), open.number), entry),
                )?;
            }
        }
        Ok(entries)
    })?;
    for (sweep, node, entry) in raised.into_iter().flatten() {
        let node = &mut components.forests[usize::from(sweep)].nodes[node as usize];
        (node.entry, node.witness) = entry;
    }
    Ok(())
}

fn open_entry<K: Key>(
    components: &Components<'_, K>,
    tile: &Tile<K>,
    open: &Open,
) -> Option<(K, u32)> {
    let (sweep, tiles) = (usize::from(open.sweep), &components.tiles);
    let at = tile.node(sweep, open.number);
    let node = &components.forests[sweep].nodes[at as usize];
    let birth = components.sweeps[sweep].side.height(tile.level[usize::from(open.birth)]);
    if node.into == at || node.death == birth {
        return None;
    }
    let at_home = (node.witness.wrapping_sub(tile.class_base) as usize) < tile.level.len();
    let home = if at_home { tile } else { &tiles[components.locate(node.witness).0] };
    let witness = (node.witness - home.class_base) as usize;
    let jumper = |side: usize, tile: &Tile<K>, class: usize, height: K| {
        let forest = &components.forests[FULL + side];
        Jumper { forest, at: forest.at(tile.node(FULL + side, tile.full[class][side]), height) }
    };
    let dual = jumper(1 - sweep, home, witness, !node.death);
    if jumper(sweep, home, witness, node.death).first() >= dual.first() {
        // The witness is in a shape of our side, which holds the branch.
        return None;
    }
    let own = jumper(sweep, tile, open.birth.into(), birth);
    entry::find(own, dual, birth, node.death).filter(|&entry| entry != (node.death, node.witness))
}

/// Where both full components are open, their `first` in the whole image decides.
pub(crate) fn revise<K: Key>(
    tracer: &Tracer<'_, K>,
    open: &Open,
    firsts: &mut [u32],
    targets: &mut [Target],
) {
    let (tile, own, other) = (tracer.tile, usize::from(open.sweep), 1 - usize::from(open.sweep));
    let full = |class: usize, side: usize| {
        if tile.full[class].contains(&CLOSED) { CLOSED } else { tile.full[class][side] }
    };
    tracer.trace(
        open,
        FULL + own,
        |class| full(class, own),
        |place, _, first| firsts[place] = first,
    );
    let mut flips = false;
    tracer.trace(
        open,
        FULL + other,
        |class| full(class, other),
        |place, _, first| {
            if first >= firsts[place] {
                // The other direct branch is found below.
                targets[place] =
                    if first == firsts[place] { Target::Root } else { Target::Other(0) };
                flips = true;
            }
        },
    );
    if flips {
        let (targets, start) = (Cell::from_mut(targets).as_slice_of_cells(), open.classes().start);
        let flipped = |class: usize| matches!(targets[class - start].get(), Target::Other(_));
        let branch = |class: usize| if flipped(class) { tile.link[class] } else { CLOSED };
        tracer.trace(open, other, branch, |place, node, _| targets[place].set(Target::Other(node)));
    }
}
