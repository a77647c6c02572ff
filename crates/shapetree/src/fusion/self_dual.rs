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
    CLOSED, Choice, Classes, Components, Forest, Local, Open, Pick, Side, Site, Target, Tile,
    Tracer,
};
use crate::grid::Key;
use crate::{Result, memory, parallel};

const FULL: usize = 2;

/// Inside a tile, searches are plain walks. One that takes more steps is left to the forests.
const LONGEST_WALK: u32 = 12;

pub(super) fn choose(local: &mut Local<'_>, classes: &mut Classes) -> Result<bool> {
    let ranked = local.ranked;
    let (mut list, mut doubtful) =
        (memory::zeroed(ranked.heads.len())?, memory::zeroed(ranked.heads.len())?);
    let [upper, lower, full_upper, full_lower] =
        local.swept.each_ref().map(|swept| swept.branch.all());
    // All sites go through, heads or not, so that the loop is a vector one.
    for (site, choice) in classes.choice.all_mut()[..ranked.end()].iter_mut().enumerate() {
        let pick = pick_of([upper[site], lower[site], full_upper[site], full_lower[site]]);
        *choice =
            Choice::new(pick, ranked.rank.all()[site], full_upper[site].min(full_lower[site]));
    }
    classes.extra.all_mut()[..ranked.end()].fill(0);
    let len = select(&ranked.heads, &mut list, |head| is_undecided(local, head));
    for sweep in 0..2 {
        let branch = |local: &Local<'_>, head| local.swept[sweep].branch[head];
        let len =
            select(&list[..len], &mut doubtful, |head| local.is_closed(sweep, branch(local, head)));
        doubtful[..len].iter().try_for_each(|&head| local.hold(sweep, branch(local, head)))?;
    }
    for &head in &list[..len] {
        // The class may go to either side, so it must agree on both.
        classes.extra[head] = local.swept[0].branch[head] ^ local.swept[1].branch[head];
    }

    for sweep in 0..2 {
        let direct = &local.swept[sweep];
        let len = select(&ranked.heads, &mut list, |head| {
            (direct.branch[head] == head) & (direct.open[head] == CLOSED)
        });
        let len =
            select(&list[..len], &mut doubtful, |branch| may_enter_early(local, sweep, branch));
        doubtful[..len].iter().try_for_each(|&branch| settle(local, sweep, branch))?;
    }
    let len = select(&ranked.heads, &mut list, |head| {
        alias(local, head, classes.choice[head].pick()).is_some()
    });
    for &head in &list[..len] {
        let mut source = head;
        while let Some(witness) = alias(local, source, pick(local, source)) {
            source = witness;
        }
        (classes.choice[head], classes.extra[head]) =
            (classes.choice[source], classes.extra[source]);
    }
    open_for_forests(local)?;
    Ok(true)
}

/// Whether only the forests can tell which of a head's full components is the inner one.
#[inline(always)]
fn is_undecided(local: &Local<'_>, head: Site) -> bool {
    let is_open = |sweep: usize| !local.is_closed(sweep, local.swept[sweep].branch[head]);
    is_open(FULL) & is_open(FULL + 1)
}

#[inline(always)]
fn pick(local: &Local<'_>, head: Site) -> Pick {
    pick_of([0, 1, 2, 3].map(|sweep| local.swept[sweep].branch[head]))
}

#[inline(always)]
fn pick_of([upper, lower, full_upper, full_lower]: [Site; 4]) -> Pick {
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

/// Copies the `sites` that `keep` accepts to the start of `out`, and counts them. The tests are
/// gathered as bits, so that none is mispredicted or waits for the one before.
#[inline(always)]
fn select(sites: &[Site], out: &mut [Site], keep: impl Fn(Site) -> bool) -> usize {
    let mut len = 0;
    for chunk in sites.chunks(64) {
        let mut bits = chunk.iter().rev().fold(0, |bits, &site| bits << 1 | u64::from(keep(site)));
        while bits != 0 {
            out[len] = chunk[bits.trailing_zeros() as usize];
            (len, bits) = (len + 1, bits & (bits - 1));
        }
    }
    len
}

/// False if a closed direct branch lives and dies as a full one does, or if its witness is in a
/// shape of its own side.
#[inline(always)]
fn may_enter_early(local: &Local<'_>, sweep: usize, branch: Site) -> bool {
    let (witness, full) = (local.swept[sweep].death[branch].witness, &local.swept[FULL + sweep]);
    let is_full = (full.branch[branch] == branch)
        & (full.death[branch].witness == witness)
        & (full.open[branch] == CLOSED);
    !is_full & (is_undecided(local, witness) | (pick(local, witness).side() != sweep))
}

/// Replaces the witness of a closed direct branch by that of its entry, or else holds the branch.
#[inline]
fn settle(local: &mut Local<'_>, sweep: usize, branch: Site) -> Result<()> {
    let witness = local.swept[sweep].death[branch].witness;
    let undecided = is_undecided(local, witness);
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
