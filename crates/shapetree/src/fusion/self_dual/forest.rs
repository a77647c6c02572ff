//! What only the whole image can decide.

use super::FULL;
use super::entry::{self, Climber};
use crate::component::{CLOSED, Components, Forest, Open, Tile, Tracer, Verdict};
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
pub(crate) fn raise_open_entries<K: Key>(components: &mut Components<K>) -> Result<()> {
    for sweep in 0..2 {
        let raised = parallel::map(&components.tiles, |index, tile| {
            let mut entries = Vec::new();
            for open in tile.open.iter().filter(|open| usize::from(open.sweep) == sweep) {
                if let Some(entry) = open_entry(components, index, open) {
                    memory::push(&mut entries, (open.number, entry))?;
                }
            }
            Ok(entries)
        })?;
        let lengths = components.rims.iter().map(|rims| rims[sweep].firsts.len());
        let parts = parallel::split(&mut components.forests[sweep].nodes, lengths).zip(raised);
        parallel::map(parts, |_, (nodes, raised)| {
            for (number, entry) in raised {
                let node = &mut nodes[usize::from(number)];
                (node.entry, node.witness) = entry;
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn open_entry<K: Key>(components: &Components<K>, index: usize, open: &Open) -> Option<(K, u32)> {
    let (sweep, tile) = (usize::from(open.sweep), &components.tiles[index]);
    let at = tile.node(sweep, open.number);
    let node = &components.forests[sweep].nodes[at as usize];
    let birth = components.sweeps[sweep].side.height(tile.level[usize::from(open.birth)]);
    if node.into == at || node.death == birth {
        return None;
    }
    let (home, witness) = components.locate_near(node.witness, index);
    let home = &components.tiles[home];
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
#[inline(always)]
pub(crate) fn judge<K: Key>(tracer: &mut Tracer<'_, K>, open: &Open, class: usize) -> Verdict {
    let (own, full) = (usize::from(open.sweep), tracer.tile.full[class]);
    // A class that may go to the other side has an open or held branch there.
    if full.contains(&CLOSED) || tracer.tile.link[class] == CLOSED {
        return Verdict::Picked;
    }
    Verdict::by_first(
        tracer.find(FULL + own, full[own]),
        tracer.find(FULL + 1 - own, full[1 - own]),
    )
}
