//! Finds the branch of the whole image that each class of an open branch lies on.

use std::cmp::Ordering;
use std::ops::Range;

use super::held::{self, Landed, Released};
use super::open::HELD;
use super::{CLOSED, Components, Open, Side, Tile};
use crate::grid::Key;
use crate::{Result, memory};

/// Where a class goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// To the root of a tree of shapes.
    Root,
    /// To its component of the side that it picked.
    Picked,
    /// To its component of the other side.
    Other,
}

impl Verdict {
    /// The component with the later `first` is the inner. They share one only at the exterior.
    #[inline]
    pub fn by_first(picked: Found, other: Found) -> Self {
        match picked.first.cmp(&other.first) {
            Ordering::Greater => Self::Picked,
            Ordering::Equal => Self::Root,
            Ordering::Less => Self::Other,
        }
    }
}

/// What a kind of tree decides with the forests.
pub(crate) trait Judge<K>: Sync {
    /// The verdict must follow from the branches of the class and from what the tracer finds,
    /// since it stands for the next classes for which those hold.
    fn verdict(&self, tracer: &mut Tracer<'_, K>, open: &Open, class: usize) -> Verdict;

    /// The height above which a held branch of a tile has nodes, and the class of their parent,
    /// unless those are the height and the witness of its `death`.
    fn entry(
        &self,
        _: &Components<K>,
        _tile: usize,
        _: &Open,
        _death: (K, u32),
    ) -> Option<(K, u32)> {
        None
    }
}

/// The branch that a class lies on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Root,
    /// A sweep, and a node in its forest.
    Open(u32, u32),
    /// A place in [`Tile::open`].
    Held(u16),
}

/// Consecutive classes that lie on one branch.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// The branch, among the nodes of the first two forests in turn.
    pub bucket: u32,
    /// Its place among the runs of that branch.
    pub place: u32,
    pub classes: [u16; 2],
}

impl Run {
    #[inline]
    pub fn classes(&self) -> Range<usize> {
        self.classes[0].into()..self.classes[1].into()
    }
}

/// Where the classes of a tile's open branches go. Those not listed go to the root.
#[derive(Default)]
pub(super) struct Runs {
    /// In the order of their classes.
    pub runs: Vec<Run>,
    /// The nodes of the held branches, in order.
    pub released: Vec<Released>,
    /// Classes that share the node of another, with the index of that one among all.
    pub aliases: Vec<(u16, u32)>,
}

impl Runs {
    /// The bucket that a class lies on.
    pub fn bucket_of(&self, class: usize) -> Option<u32> {
        let run = self.runs.get(self.runs.partition_point(|run| run.classes().end <= class))?;
        run.classes().contains(&class).then_some(run.bucket)
    }
}

/// The branch of the whole image that holds an open one, and the heights at which it does.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    number: u16,
    node: u32,
    first: u32,
    lowest: u64,
    highest: u64,
}

/// Follows a tile's open branches through the forests, each from its innermost class outwards.
pub(crate) struct Tracer<'a, K> {
    components: &'a Components<K>,
    index: usize,
    pub tile: &'a Tile<K>,
    /// The last answer in each sweep.
    found: [Found; 4],
    /// The sweep that the class under way picked, and its height there.
    picked: usize,
    height: K,
    /// The height down to which all answers about that class hold.
    floor: u64,
    runs: Runs,
    landed: Vec<Landed>,
}

impl<'a, K: Key> Tracer<'a, K> {
    pub(super) fn new(components: &'a Components<K>, index: usize) -> Self {
        let found = [Found { number: CLOSED, node: 0, first: 0, lowest: 0, highest: 0 }; 4];
        let (tile, runs, landed) = (&components.tiles[index], Runs::default(), Vec::new());
        Self {
            components,
            index,
            tile,
            found,
            picked: 0,
            height: K::LOWEST,
            floor: 0,
            runs,
            landed,
        }
    }

    /// What holds the branch `number` of `sweep` at the level of the class under way.
    #[inline(always)]
    pub fn find(&mut self, sweep: usize, number: u16) -> Found {
        let (alike, top): (_, u64) = (sweep % 2 == self.picked, K::HIGHEST.into());
        let (height, found) =
            (if alike { self.height } else { !self.height }, &mut self.found[sweep]);
        let above = (found.number != number) | (height.into() > found.highest);
        if above | (height.into() < found.lowest) {
            let forest = &self.components.forests[sweep];
            let (start, highest) = if above {
                (self.tile.node(sweep, number), top)
            } else {
                (found.node, found.highest)
            };
            let (node, last) = forest.climb(start, |node| node.death >= height);
            let reached = &forest.nodes[node as usize];
            // The root, which never dies, has a death of 0.
            let lowest = (reached.death.into() + 1).min(height.into());
            let highest = last.map_or(highest, |last| last.death.into());
            *found = Found { number, node, first: reached.first, lowest, highest };
        }
        self.floor = self.floor.max(if alike { found.lowest } else { top - found.highest });
        *found
    }

    pub(super) fn runs(mut self, judge: &impl Judge<K>) -> Result<Runs> {
        let tile = self.tile;
        for open in &tile.open {
            self.picked = open.sweep.into();
            let (side, classes) = (self.components.sweeps[self.picked].side, open.classes());
            let (mut start, mut end, mut target) = (classes.end, classes.end, Target::Root);
            let known = self.runs.runs.len();
            while start > classes.start {
                let class = start - 1;
                (self.height, self.floor) = (side.height(tile.level[class]), 0);
                let next = match judge.verdict(&mut self, open, class) {
                    Verdict::Root => Target::Root,
                    Verdict::Picked => self.target(self.picked, open.number),
                    Verdict::Other => self.target(1 - self.picked, tile.link[class]),
                };
                if next != target {
                    self.add(target, start..end)?;
                    (target, end) = (next, start);
                }
                start = self.first_alike(classes.start, class, side);
            }
            self.add(target, start..end)?;
            self.runs.runs[known..].reverse();
        }
        self.runs.runs.shrink_to_fit();
        held::release(self.components, self.index, judge, self.landed, &mut self.runs)?;
        Ok(self.runs)
    }

    #[inline(always)]
    fn target(&mut self, sweep: usize, number: u16) -> Target {
        match number.checked_sub(HELD) {
            Some(place) => Target::Held(place),
            None => Target::Open(sweep as u32, self.find(sweep, number).node),
        }
    }

    /// The first of the classes from `start` up to `class` for which all answers about that hold.
    #[inline(always)]
    fn first_alike(&self, start: usize, class: usize, side: Side) -> usize {
        const STRIDE: usize = 16;
        let (Tile { level, link, full, .. }, floor) = (self.tile, self.floor);
        let holds = |class: usize| side.height(level[class]).into() >= floor;
        let is_alike = |other: usize| {
            holds(other) & (link[other] == link[class]) & (full.get(other) == full.get(class))
        };
        let step_back = |from: usize, end: usize| (end..from).rfind(|&other| !is_alike(other));
        let mut first = class.saturating_sub(STRIDE / 4).max(start);
        if let Some(other) = step_back(class, first) {
            return other + 1;
        }
        // Floats have long runs. Their levels are in order, so the end of a stride tells.
        while first - start >= STRIDE
            && holds(first - STRIDE)
            && link[first - STRIDE..first] == [link[class]; STRIDE]
            && (full.is_empty() || full[first - STRIDE..first] == [full[class]; STRIDE])
        {
            first -= STRIDE;
        }
        step_back(first, start).map_or(start, |other| other + 1)
    }

    #[inline(always)]
    fn add(&mut self, target: Target, classes: Range<usize>) -> Result<()> {
        match target {
            Target::Root => Ok(()),
            Target::Open(sweep, node) => self.add_run(sweep as usize, node, classes),
            Target::Held(key) => classes
                .map(|class| Landed { key, value: class as u16 })
                .try_for_each(|landed| memory::push(&mut self.landed, landed)),
        }
    }

    #[inline]
    fn add_run(&mut self, sweep: usize, at: u32, mut classes: Range<usize>) -> Result<()> {
        let node = &self.components.forests[sweep].nodes[at as usize];
        let (side, runs) = (self.components.sweeps[sweep].side, &mut self.runs);
        let reversed = sweep != self.picked;
        while node.entry > node.death {
            let outermost = if reversed { classes.end - 1 } else { classes.start };
            if side.height(self.tile.level[outermost]) > node.entry {
                break;
            }
            memory::push(&mut runs.aliases, (outermost as u16, node.witness))?;
            classes = if reversed { classes.start..outermost } else { outermost + 1..classes.end };
            if classes.is_empty() {
                return Ok(());
            }
        }
        let classes = [classes.start as u16, classes.end as u16];
        let bucket = self.components.bucket(sweep, at) as u32;
        memory::push(&mut runs.runs, Run { bucket, place: 0, classes })
    }
}
