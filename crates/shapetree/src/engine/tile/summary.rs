//! What a tile keeps for the later stages.

use bytemuck::{Pod, Zeroable};

use super::class::Classes;
use super::open::{Handle, Marks, Status};
use super::peaks::SeamPeaks;
use super::workspace::{Choices, Local};
use crate::base::vector::vectorized;
use crate::engine::index::{Branch, Class, First, Id, Place, Rank, Reported, Site, Span, Table};
use crate::engine::plane::{List, Plane};
use crate::engine::side::{Pair, Side};
use crate::engine::tiling::Window;
use crate::radix::{self, Item};
use crate::{Result, memory};

/// A finished tile.
pub(crate) struct Summary<K> {
    pub level: Table<Class, K>,
    pub branches: Branches,
    pub evidence: Evidence,
    /// For each pair and side.
    pub reports: [[Report; 2]; 2],
}

/// How the classes of a tile lie on the branches of the main pair.
pub(crate) struct Branches {
    /// The open and the deferred ones, in C order. All other classes are nodes already.
    pub pending: Table<Place, Pending>,
    /// For each of those nodes, how many classes before it its parent is.
    parent_steps: Vec<u16>,
    /// For each row, the end of the classes whose branch starts in it or before.
    pub row_ends: Vec<Class>,
}

/// A branch whose nodes the tile cannot decide.
#[derive(Clone, Copy)]
pub(crate) struct Pending {
    pub side: Side,
    pub handle: Handle,
    /// The class of its bud, and the row.
    pub birth: Class,
    pub row: u16,
    /// The class of the witness of its death in the tile.
    pub witness: Class,
    /// The classes that picked it, the outermost first.
    pub classes: Span<Class>,
    /// The number of classes on the pending branches before it.
    pub before: u16,
}

/// What it takes to find the branch that a pending class lies on.
pub(crate) struct Evidence {
    /// For each class of a pending branch in turn, its branch on the other side, if it may go there.
    pub other: Vec<Handle>,
    /// For every class, its branches in the guide pair. Empty if there is none.
    pub guides: Table<Class, [Handle; 2]>,
}

/// All that the merge needs of one sweep.
#[derive(Default)]
pub(crate) struct Report {
    /// The names of the open and the attached branches, in C order.
    pub firsts: Table<Reported, First>,
    /// The deaths of the open ones. Those of one level are in the order of the sweep.
    pub deaths: Vec<ReportedDeath>,
    /// Those of the attached ones, in C order.
    pub attached: Vec<ReportedDeath>,
    pub peaks: SeamPeaks<Contact>,
    /// The frame, if the tile has it.
    pub frame: Option<Contact>,
}

#[derive(Clone, Copy, Zeroable)]
pub(crate) struct ReportedDeath {
    pub branch: Reported,
    pub into: Reported,
    pub witness: Class,
}

/// A site that another tile has too.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub site: Site,
    pub branch: Reported,
    pub class: Class,
}

impl Branches {
    /// Each class of a closed branch with its parent, in stretches. A pending branch ends each
    /// stretch but the last.
    #[inline]
    pub fn closed(
        &self,
    ) -> impl DoubleEndedIterator<Item = impl DoubleEndedIterator<Item = (Class, Class)>> {
        let pending: &[Pending] = &self.pending;
        (0..pending.len() + 1).map(move |index| {
            let (start, skipped) = index.checked_sub(1).map_or((0, 0), |last| {
                let Pending { classes, before, .. } = pending[last];
                (classes.end.index(), usize::from(before) + classes.len())
            });
            let end = pending.get(index).map(|next| next.classes.start.index());
            self.parents(
                Span::new(start..end.unwrap_or(self.parent_steps.len() + skipped)),
                skipped,
            )
        })
    }

    /// The same for some consecutive closed `classes`, which come after `skipped` pending ones.
    #[inline(always)]
    pub fn parents(
        &self,
        classes: Span<Class>,
        skipped: usize,
    ) -> impl DoubleEndedIterator<Item = (Class, Class)> {
        let steps = &self.parent_steps[classes.start.index() - skipped..][..classes.len()];
        classes.iter().zip(steps).map(|(class, &step)| (class, Class(class.0 - step)))
    }
}

impl Evidence {
    /// The other branch of each class of `pending`.
    #[inline(always)]
    pub fn others(&self, pending: &Pending) -> &[Handle] {
        &self.other[pending.before.into()..][..pending.classes.len()]
    }
}

/// The branches of a pair under their final names.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Handles {
    of: Plane<Branch, Handle>,
    /// Those that are not closed.
    marked: List<Branch>,
}

impl Handles {
    pub fn fill(&mut self, local: &Local<'_>, pair: Pair, marks: &Marks) {
        let (buds, mut counts) = (&local.swept[pair].buds, [0u16; 2]);
        vectorized!(local.arch, self.marked.select(buds.len(), |branch| marks.is_marked(branch)));
        self.of.all_mut()[..buds.len()].fill(Handle::CLOSED);
        self.of[Branch::NONE] = Handle::CLOSED;
        for place in self.marked.ids() {
            let branch = self.marked[place];
            self.of[branch] = Handle::new(if pair == Pair::Guide || marks.is_open(branch) {
                counts[buds.side[branch]] += 1;
                Status::Reported(Reported(counts[buds.side[branch]] - 1))
            } else {
                Status::Deferred(place)
            });
        }
    }
}

pub(super) struct Summarizer<'a> {
    pub window: &'a Window,
    pub local: &'a Local<'a>,
    pub choices: &'a Choices,
    pub classes: &'a Classes,
    pub handles: &'a [Handles; 2],
}

impl Summarizer<'_> {
    /// `steps` is overwritten.
    pub fn summarize(&self, steps: &mut Plane<Place>) -> Result<Summary<Rank>> {
        let (members, pending) = (&self.classes.member, self.pending()?);
        let evidence = self.evidence(&pending)?;
        let row_ends = self.local.swept[Pair::Main].buds.row_ends.iter();
        let branches = Branches {
            parent_steps: self.parent_steps(steps)?,
            row_ends: memory::collect(row_ends.map(|&branch| self.classes.start(branch)))?,
            pending,
        };
        debug_assert_eq!(branches.parent_steps.len() + evidence.other.len(), members.len());
        let level = memory::collect(members.iter().map(|&leader| self.local.leaders.rank[leader]))?;
        let reports = [self.reports(Pair::Main)?, self.reports(Pair::Guide)?];
        Ok(Summary { level: level.into(), branches, evidence, reports })
    }

    #[inline(always)]
    fn class_at(&self, site: Site) -> Class {
        self.classes.of[self.local.leaders.of[site]]
    }

    fn pending(&self) -> Result<Table<Place, Pending>> {
        let (swept, handles) = (&self.local.swept[Pair::Main], &self.handles[Pair::Main]);
        let (mut rows, mut total) = (self.window.rows_of(), 0);
        let pending = handles.marked.iter().map(|&branch| {
            let (bud, classes, before) = (swept.buds.site[branch], self.classes.on(branch), total);
            total += classes.len() as u16;
            Pending {
                side: swept.buds.side[branch],
                handle: handles.of[branch],
                birth: self.class_at(bud),
                row: rows(bud) as u16,
                witness: self.class_at(swept.death[branch].witness),
                classes,
                before,
            }
        });
        memory::collect(pending).map(Table::from)
    }

    /// Within a branch each node is the parent of the next (Lemma 7).
    fn parent_steps(&self, steps: &mut Plane<Place>) -> Result<Vec<u16>> {
        let (classes, Choices { picks, marks, .. }) = (self.classes, self.choices);
        steps.all_mut()[..classes.member.len()].fill(1);
        let mut len = 0;
        for branch in self.local.swept[Pair::Main].buds.site.ids() {
            let (own, parent) = (classes.on(branch), classes.of[picks.parent[branch]]);
            let is_closed = marks[Pair::Main].is_closed(branch);
            debug_assert!(!is_closed || own.len() == 0 || parent < own.start, "parents come first");
            // What a branch with no nodes writes, the next overwrites.
            steps[Place(len)] = own.start.0.wrapping_sub(parent.0);
            len += own.len() as u16 * u16::from(is_closed);
        }
        memory::collect(steps.all()[..len.into()].iter().copied())
    }

    fn evidence(&self, pending: &[Pending]) -> Result<Evidence> {
        let (members, [main, guide]) = (&self.classes.member, self.handles);
        let len = pending.last().map_or(0, |last| usize::from(last.before) + last.classes.len());
        let mut other = memory::with_capacity(len)?;
        for branch in pending {
            let handle = |class| main.of[self.choices.picks.other[members[class]]];
            other.extend(branch.classes.iter().map(handle));
        }
        let [upper, lower] = &self.local.swept[Pair::Guide].branch;
        let guided = if self.local.sides(Pair::Guide).count() > 0 { &**members } else { &[] };
        let guides =
            guided.iter().map(|&leader| [guide.of[upper[leader]], guide.of[lower[leader]]]);
        Ok(Evidence { other, guides: memory::collect(guides)?.into() })
    }

    fn reports(&self, pair: Pair) -> Result<[Report; 2]> {
        let (swept, handles) = (&self.local.swept[pair], &self.handles[pair]);
        let number = |branch: Branch| handles.of[branch].reported();
        let mut reports = <[Report; 2]>::default();
        for side in self.local.sides(pair) {
            let (mut own, mut len) = (memory::zeroed(handles.marked.len())?, 0);
            for &branch in handles.marked.iter() {
                own[len] = branch;
                len += usize::from(
                    handles.of[branch].is_reported() & (swept.buds.side[branch] == side),
                );
            }
            let (own, mut first_of) = (&own[..len], self.window.firsts_of());
            let firsts =
                memory::collect(own.iter().map(|&branch| first_of(swept.buds.site[branch])))?;

            let (mut deaths, mut attached) = (Vec::new(), Vec::new());
            for &branch in own {
                let death = swept.death[branch];
                let witness = self.class_at(death.witness);
                let dying =
                    |into| ReportedDeath { branch: number(branch), into: number(into), witness };
                // The merge replays each death. A search skips the heirs that last no level.
                if !self.choices.marks[pair].is_open(branch) {
                    memory::push(&mut attached, dying(self.local.heir(pair, branch)))?;
                } else if death.into != branch {
                    memory::push(
                        &mut deaths,
                        Item { key: death.witness.0, value: dying(death.into) },
                    )?;
                }
            }
            radix::sort_owned(&mut deaths)?;
            let contact = |site| {
                let branch = number(self.local.branch_at(pair, side, site));
                Contact { site, branch, class: self.class_at(site) }
            };
            reports[side] = Report {
                firsts: firsts.into(),
                deaths: memory::collect(deaths.iter().map(|death| death.value))?,
                attached,
                peaks: self.local.peaks[side].map(contact)?,
                frame: self.local.ranks.framed.then(|| contact(Site::FRAME)),
            };
        }
        Ok(reports)
    }
}
