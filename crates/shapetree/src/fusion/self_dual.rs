//! `self-dual`: the full components (sweeps 2 and 3) say whether a pixel's shape is an upper or a
//! lower one, and the direct component of that side (sweep 0 or 1) is the shape, unless it lies at
//! its branch's [`entry`].
//!
//! A tile decides what it can. Where the answer hangs on open branches, it holds the direct
//! branches concerned, and the forests decide.

use std::cell::Cell;
use std::hint::select_unpredictable;

use super::entry::{self, Climber};
use crate::component::{
    CLOSED, Classes, Components, Forest, Local, Open, Pick, Side, Site, Target, Tile, Tracer,
};
use crate::grid::Key;
use crate::{Result, memory, parallel};

const FULL: usize = 2;

/// Inside a tile, searches are plain walks. One that takes more steps is left to the forests.
const LONGEST_WALK: u32 = 12;

pub(super) fn choose(local: &mut Local<'_>, classes: &mut Classes) -> Result<()> {
    let ranked = local.ranked;
    let mut branches =
        [memory::zeroed(ranked.heads.len() + 1)?, memory::zeroed(ranked.heads.len() + 1)?];
    let mut counts = [0; 2];
    for &head in ranked.heads.iter() {
        let undecided = is_undecided(local, head);
        for sweep in 0..2 {
            let branch = local.swept[sweep].branch[head];
            if undecided & local.is_closed(sweep, branch) {
                local.hold(sweep, branch)?;
            }
            branches[sweep][counts[sweep]] = head;
            counts[sweep] += usize::from(branch == head);
        }
    }
    for sweep in 0..2 {
        for &branch in &branches[sweep][..counts[sweep]] {
            if local.is_closed(sweep, branch) {
                settle(local, sweep, branch)?;
            }
        }
    }
    open_for_forests(local)?;

    let local = &*local;
    classes.fill(ranked, |mut head| {
        let mut pick = pick(local, head);
        while let Some(witness) = alias(local, head, pick) {
            (head, pick) = (witness, self::pick(local, witness));
        }
        let others = [1 - pick.side(), FULL, FULL + 1].map(|sweep| local.swept[sweep].branch[head]);
        let others = others.iter().fold(0, |packed, &branch| packed << 16 | u64::from(branch));
        let others = select_unpredictable(local.is_closed(pick.side(), pick.branch()), 0, others);
        (pick, others << 16 | u64::from(ranked.rank[head]))
    });
    Ok(())
}

/// Whether only the forests can tell which of a head's full components is the inner one.
#[inline(always)]
fn is_undecided(local: &Local<'_>, head: Site) -> bool {
    let is_open = |sweep: usize| !local.is_closed(sweep, local.swept[sweep].branch[head]);
    is_open(FULL) & is_open(FULL + 1)
}

#[inline(always)]
fn pick(local: &Local<'_>, head: Site) -> Pick {
    let [upper, lower, full_upper, full_lower] =
        [0, 1, 2, 3].map(|sweep| local.swept[sweep].branch[head]);
    select_unpredictable(
        full_upper >= full_lower,
        Pick::new(upper, Side::Upper),
        Pick::new(lower, Side::Lower),
    )
}

/// If `head` lies at the entry of its closed branch, a head of the shape that it belongs to.
#[inline(always)]
fn alias(local: &Local<'_>, head: Site, pick: Pick) -> Option<Site> {
    let (rank, witness) =
        (&local.ranked.rank, local.swept[pick.side()].death[pick.branch()].witness);
    (local.is_closed(pick.side(), pick.branch()) & (rank[witness] == rank[head])).then_some(witness)
}

/// Replaces the witness of a closed direct branch by that of its entry, or else holds the branch.
#[inline]
fn settle(local: &mut Local<'_>, sweep: usize, branch: Site) -> Result<()> {
    let (witness, full) = (local.swept[sweep].death[branch].witness, &local.swept[FULL + sweep]);
    let no_diagonal = (full.branch[branch] == branch) & (full.death[branch].witness == witness);
    let undecided = is_undecided(local, witness);
    if no_diagonal & local.is_closed(FULL + sweep, branch)
        | !undecided & (pick(local, witness).side() == sweep)
    {
        return Ok(());
    }
    let lost = Cell::new(false);
    let walker = |sweep: usize, head: Site| Walker {
        local,
        sweep,
        at: local.swept[sweep].branch[head],
        lost: &lost,
    };
    let height = |head: Site| local.sweeps[sweep].side.height(local.ranked.rank[head]);
    let (own, dual) = (walker(FULL + sweep, branch), walker(FULL + 1 - sweep, witness));
    match entry::find(own, dual, height(branch), height(witness)) {
        _ if lost.get() => local.hold(sweep, branch)?,
        Some((entry, other)) if entry == height(witness) && other != witness && undecided => {
            local.hold(sweep, branch)?
        }
        Some((_, other)) => {
            // Earlier branches are settled, so chains of aliases stay short.
            let other = alias(local, other, pick(local, other)).unwrap_or(other);
            local.swept[sweep].death[branch].witness = other;
        }
        None => {}
    }
    Ok(())
}

/// Opens the full branches from which the forests may have to search for an entry.
fn open_for_forests(local: &mut Local<'_>) -> Result<()> {
    for sweep in 0..2 {
        for index in 0..local.open[sweep].len() {
            let branch = local.open[sweep][index];
            local.open_at(FULL + sweep, branch)?;
            local.open_at(FULL, local.swept[sweep].death[branch].witness)?;
            local.open_at(FULL + 1, local.swept[sweep].death[branch].witness)?;
        }
        for index in 0..local.terminals[sweep].pixels.len() {
            local.open_at(FULL, local.terminals[sweep].pixels[index])?;
            local.open_at(FULL + 1, local.terminals[sweep].pixels[index])?;
        }
    }
    Ok(())
}

/// Climbs the closed full branches of a tile. It is `lost` if it has to climb an open one.
#[derive(Clone, Copy)]
struct Walker<'a> {
    local: &'a Local<'a>,
    sweep: usize,
    at: Site,
    lost: &'a Cell<bool>,
}

impl Climber<u16> for Walker<'_> {
    type Witness = Site;

    /// The true `first` of an open branch may be earlier, which changes no step of the search.
    #[inline]
    fn first(&self) -> u32 {
        self.at.into()
    }

    #[inline]
    fn climb(&mut self, passed: impl Fn(u32, u16) -> bool) -> Option<(u16, Site)> {
        let (swept, side) = (&self.local.swept[self.sweep], self.local.sweeps[self.sweep].side);
        let mut last = None;
        for _ in 0..LONGEST_WALK {
            if !self.local.is_closed(self.sweep, self.at) {
                self.lost.set(self.lost.get() | last.is_none());
                return last;
            }
            let witness = swept.death[self.at].witness;
            let death = side.height(self.local.ranked.rank[witness]);
            if !passed(self.first(), death) {
                return last;
            }
            (self.at, last) = (swept.branch[witness], Some((death, witness)));
        }
        self.lost.set(true);
        None
    }
}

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
pub(super) fn raise_open_entries<K: Key>(components: &mut Components<'_, K>) -> Result<()> {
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
    let home = if at_home {
        tile
    } else {
        &tiles[tiles.partition_point(|tile| tile.class_base <= node.witness) - 1]
    };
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
pub(super) fn revise<K: Key>(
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
