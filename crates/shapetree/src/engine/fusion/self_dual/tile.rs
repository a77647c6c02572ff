//! What one tile can decide. Where an answer hangs on open branches of the guide pair, and no anchor
//! settles it, the tile defers the branches of the main pair that it concerns.

use super::reach;
use super::search::{Search, Searcher};
use crate::Result;
use crate::base::vector::vectorized;
use crate::engine::batch::in_batches;
use crate::engine::index::{Branch, Id, Leader, Rank, Site};
use crate::engine::plane::{LANES, Plane, all_if, blocks};
use crate::engine::side::Pair::{Guide, Main};
use crate::engine::side::Side::{self, Lower, Upper};
use crate::engine::tile::{Choices, Local, Picks, Reach};

/// The sides that the shape of a leader may be of: neither, or both.
const IN_ROOT: u8 = 0;
const UNDECIDED: u8 = bit(Upper) | bit(Lower);

const fn bit(side: Side) -> u8 {
    1 << side as u8
}

/// In place of the level of an entry.
const NO_ENTRY: Rank = Rank(u16::MAX);

pub(crate) fn choose(local: &Local<'_>, choices: &mut Choices) -> Result<()> {
    reach::spread(local, &choices.marks[Guide], &mut choices.reach, &mut choices.branches);
    vectorized!(local.arch, pick(local, choices));
    local.witnesses(&mut choices.picks.parent);
    let root = pick_root(local, choices);
    defer_undecided(local, choices);
    find_entries(local, root, choices);
    absorb(local, choices);
    attach_guides(local, choices);
    Ok(())
}

/// The inner of a leader's guides gives its side. It is *undecided*, and keeps its other branch, if
/// both are open and the anchors do not tell which is the outer (Lemmas 12 and 21).
#[inline(always)]
fn pick(local: &Local<'_>, Choices { picks, sides, reach, .. }: &mut Choices) {
    let (main, guide) = (&local.swept[Main].branch, &local.swept[Guide].branch);
    let frame = local.anchored.frame.unwrap_or(NO_ENTRY);
    for start in blocks::<Leader>(local.leaders.len()) {
        let [main, guide] =
            [main, guide].map(|of| of.each_ref().map(|of| of.block::<LANES>(start)));
        let mut reached = [[Reach::CLOSED; LANES]; 2];
        for lane in 0..LANES {
            reached[Upper][lane] = reach[guide[Upper][lane]];
            reached[Lower][lane] = reach[guide[Lower][lane]];
        }
        let (ranks, sides) =
            (local.leaders.rank.block::<LANES>(start), sides.block_mut::<LANES>(start));
        let (pick, other) =
            (picks.branch.block_mut::<LANES>(start), picks.other.block_mut::<LANES>(start));
        for lane in 0..LANES {
            let is_open = |side: Side| reached[side][lane] != Reach::CLOSED;
            let holds_frame =
                |side: Side| reached[side][lane] >= Reach::to(local.ranks, side, ranks[lane]);
            let (both_open, at_frame) = (is_open(Upper) & is_open(Lower), ranks[lane] == frame);
            let is_anchored = !at_frame & (holds_frame(Upper) | holds_frame(Lower));
            let is_later = guide[Upper][lane] > guide[Lower][lane];
            let is_upper = if is_anchored { holds_frame(Lower) } else { is_later };
            let is_decided = !both_open | is_anchored;
            let (upper, lower) = (main[Upper][lane], main[Lower][lane]);
            pick[lane] = if is_upper { upper } else { lower };
            other[lane] = Branch(all_if(is_decided) | if is_upper { lower.0 } else { upper.0 });
            let side = if is_upper { bit(Upper) } else { bit(Lower) };
            let both = if holds_frame(Upper) & holds_frame(Lower) { IN_ROOT } else { UNDECIDED };
            sides[lane] = if is_decided { side } else { both };
        }
    }
}

/// Makes one class of the leaders that are known to lie in the root, and returns one of them. It
/// goes on the frame's branches, as undecided, so the forests will send it there.
fn pick_root(local: &Local<'_>, choices: &mut Choices) -> Option<Leader> {
    let Choices { picks, marks, sides, leaders, .. } = choices;
    local.anchored.frame?;
    vectorized!(local.arch, leaders.select(local.leaders.len(), |at| sides.all()[at] == IN_ROOT));
    let (root, both) = (*leaders.first()?, Side::BOTH.map(Branch::of_frame));
    leaders.iter().for_each(|&leader| [picks.branch[leader], picks.other[leader]] = both);
    both.into_iter().for_each(|branch| marks[Main].defer(branch));
    Some(root)
}

#[inline(never)]
fn defer_undecided(local: &Local<'_>, Choices { picks, marks, sides, leaders, .. }: &mut Choices) {
    vectorized!(local.arch, leaders.select(local.leaders.len(), |at| sides.all()[at] == UNDECIDED));
    let undecided: &[Leader] = leaders;
    let both = |_: &_, at: usize| [picks.branch[undecided[at]], picks.other[undecided[at]]];
    in_batches(&mut marks[Main], undecided.len(), both, |marks, _, both| {
        both.into_iter().for_each(|branch| marks.defer(branch));
    });
}

/// Gives each closed branch the witness of its entry as its parent, or else defers it.
#[inline(never)]
fn find_entries(local: &Local<'_>, root: Option<Leader>, choices: &mut Choices) {
    list_early(local, choices);
    let Choices { picks, marks, branches, flags, sides, entries, reach, .. } = choices;
    if let Some(root) = root {
        reach::at_frame(local, local.leaders.rank[root], reach, flags);
    }
    let searcher = Searcher { local, reach, root: root.map(|root| (root, &*flags)) };
    entries.all_mut()[..local.swept[Main].buds.len()].fill(NO_ENTRY);
    for &branch in branches.iter() {
        match searcher.search(branch, sides[picks.parent[branch]] == UNDECIDED) {
            Search::Lost => marks[Main].defer(branch),
            Search::Found(witness) => {
                // Earlier branches are done, so chains of absorbed leaders stay short.
                picks.parent[branch] = absorber(local, picks, entries, witness).unwrap_or(witness);
                entries[branch] = local.leaders.rank[witness];
            }
            Search::AtDeath => {}
        }
    }
}

/// Lists the closed branches that the front may enter before their death. Of the others, the witness
/// is in the root or a shape of their own side, or they last no level, or they live and die as a
/// closed guide does.
#[inline(never)]
fn list_early(local: &Local<'_>, choices: &mut Choices) {
    let Choices { picks, marks, branches, flags, sides, reach, .. } = choices;
    let (main, guides) = (&local.swept[Main], &local.swept[Guide]);
    flags.tabulate(main.buds.len(), |branch| {
        let may_turn = sides[picks.parent[branch]] & !bit(main.buds.side[branch]) != 0;
        marks[Main].is_closed(branch) & may_turn
    });
    vectorized!(local.arch, branches.select(main.buds.len(), |branch| flags.all()[branch]));
    branches.retain(|branch| {
        let (bud, death) = (main.buds.site[branch], main.death[branch]);
        let guide = local.branch_at(Guide, main.buds.side[branch], bud);
        let is_like_guide = (guides.buds.site[guide] == bud)
            & (guides.death[guide].witness == death.witness)
            & (reach[guide] == Reach::CLOSED);
        (death.into != branch) & (death.rank != local.ranks.of[bud]) & !is_like_guide
    });
}

/// If `leader` lies at the entry of its branch, a leader of the shape that it belongs to.
#[inline(always)]
fn absorber(
    local: &Local<'_>,
    picks: &Picks,
    entries: &Plane<Branch, Rank>,
    leader: Leader,
) -> Option<Leader> {
    let branch = picks.branch[leader];
    (entries[branch] == local.leaders.rank[leader]).then(|| picks.parent[branch])
}

/// Gives the leaders that lie at an entry the pick of the shape that they belong to.
#[inline(never)]
fn absorb(local: &Local<'_>, Choices { picks, leaders, entries, .. }: &mut Choices) {
    let is_absorbed = |leader| absorber(local, picks, entries, Leader::new(leader)).is_some();
    vectorized!(local.arch, leaders.select(local.leaders.len(), is_absorbed));
    for &leader in leaders.iter() {
        let mut source = leader;
        while let Some(next) = absorber(local, picks, entries, source) {
            source = next;
        }
        (picks.branch[leader], picks.other[leader]) = (picks.branch[source], picks.other[source]);
    }
}

/// Attaches the guides from which the forests may have to search for an entry, and their heirs.
#[inline(never)]
fn attach_guides(local: &Local<'_>, choices: &mut Choices) {
    let Choices { marks: [main_marks, marks], branches, .. } = choices;
    let main = &local.swept[Main];
    vectorized!(local.arch, branches.select(main.buds.len(), |at| main_marks.is_marked(at)));
    let mut attach = |side: Side, site: Site| {
        let mut guide = local.branch_at(Guide, side, site);
        while marks.is_closed(guide) {
            marks.attach(guide);
            guide = local.heir(Guide, guide);
        }
    };
    for &branch in branches.iter() {
        attach(main.buds.side[branch], main.buds.site[branch]);
        Side::BOTH.into_iter().for_each(|side| attach(side, main.death[branch].witness));
    }
}
