//! Finds the branch of the whole image that each class of an open branch lies on.

use std::ops::Range;

use super::{CLOSED, Components, Open, Tile};
use crate::grid::Key;
use crate::{Result, memory};

/// Where a class goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    /// To the root of a tree of shapes.
    Root,
    /// To the branch with this index in the forest of the sweep that it picked.
    Picked(u32),
    /// Likewise, in the forest of the other side.
    Other(u32),
}

/// Consecutive classes that lie on one branch.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// The branch, among the nodes of the first two forests in turn.
    pub bucket: u32,
    /// Its first slot in the buckets.
    pub slot: u32,
    start: u16,
    end: u16,
    pub sweep: u8,
    /// Whether the classes go from the innermost outwards.
    pub reversed: bool,
}

impl Run {
    pub fn classes(&self) -> Range<usize> {
        self.start.into()..self.end.into()
    }

    /// Each slot with its class, the outermost first.
    #[inline]
    pub fn slots(self) -> impl Iterator<Item = (usize, usize)> {
        let Range { start, end } = self.classes();
        (0..end - start).map(move |step| {
            (self.slot as usize + step, if self.reversed { end - 1 - step } else { start + step })
        })
    }
}

/// Where the classes of a tile's open branches go. Those not listed go to the root.
#[derive(Default)]
pub(super) struct Runs {
    pub runs: Vec<Run>,
    /// Classes that share the node of another, with the index of that one among all.
    pub aliases: Vec<(u16, u32)>,
}

/// Follows a tile's open branches through the forests.
pub(crate) struct Tracer<'a, K> {
    pub components: &'a Components<'a, K>,
    pub tile: &'a Tile<K>,
}

impl<K: Key> Tracer<'_, K> {
    /// For each class of `open`, reports the node and the `first` of its branch in `sweep`, whose
    /// number `branch` gives, unless that is closed.
    ///
    /// The classes are taken in the order of that sweep, so that most find the node of the one
    /// before.
    #[inline]
    pub fn trace(
        &self,
        open: &Open,
        sweep: usize,
        branch: impl Fn(usize) -> u16,
        mut report: impl FnMut(usize, u32, u32),
    ) {
        let (forest, side) = (&self.components.forests[sweep], self.components.sweeps[sweep].side);
        let (mut last, mut node, mut first, mut death) = (CLOSED, 0, 0, K::LOWEST);
        let Range { start, end } = open.classes();
        let inwards = sweep % 2 != usize::from(open.sweep);
        for step in 0..end - start {
            let class = if inwards { start + step } else { end - 1 - step };
            let (number, height) = (branch(class), side.height(self.tile.level[class]));
            if number == CLOSED {
                continue;
            }
            if number != last || height <= death {
                node = forest
                    .at(if number == last { node } else { self.tile.node(sweep, number) }, height);
                (last, first, death) =
                    (number, forest.nodes[node as usize].first, forest.nodes[node as usize].death);
            }
            report(class - start, node, first);
        }
    }

    /// `revise` gets each open branch, the `first` of each of its classes' own branch, and their
    /// targets, which it may change.
    pub(super) fn runs(
        &self,
        revise: impl Fn(&Self, &Open, &mut [u32], &mut [Target]),
    ) -> Result<Runs> {
        let longest = self.tile.open.iter().map(|open| open.classes().len()).max().unwrap_or(0);
        let (mut firsts, mut targets) =
            (memory::zeroed(longest)?, memory::filled(longest, Target::Root)?);
        let mut found = Runs::default();
        for open in self.tile.open.iter().filter(|open| !open.classes().is_empty()) {
            let len = open.classes().len();
            let (firsts, targets) = (&mut firsts[..len], &mut targets[..len]);
            self.trace(
                open,
                open.sweep.into(),
                |_| open.number,
                |place, node, first| {
                    (targets[place], firsts[place]) = (Target::Picked(node), first);
                },
            );
            revise(self, open, firsts, targets);
            let mut start = open.classes().start;
            for same in targets.chunk_by(|a, b| a == b) {
                self.add(&mut found, open, same[0], start..start + same.len())?;
                start += same.len();
            }
        }
        found.runs.shrink_to_fit();
        Ok(found)
    }

    fn add(
        &self,
        found: &mut Runs,
        open: &Open,
        target: Target,
        mut classes: Range<usize>,
    ) -> Result<()> {
        let (at, reversed) = match target {
            Target::Root => return Ok(()),
            Target::Picked(at) => (at, false),
            Target::Other(at) => (at, true),
        };
        let sweep = usize::from(open.sweep) ^ usize::from(reversed);
        let (node, side) = (
            &self.components.forests[sweep].nodes[at as usize],
            self.components.sweeps[sweep].side,
        );
        while node.entry > node.death && !classes.is_empty() {
            let outermost = if reversed { classes.end - 1 } else { classes.start };
            if side.height(self.tile.level[outermost]) > node.entry {
                break;
            }
            memory::push(&mut found.aliases, (outermost as u16, node.witness))?;
            classes = if reversed { classes.start..outermost } else { outermost + 1..classes.end };
        }
        let (start, end) = (classes.start as u16, classes.end as u16);
        let bucket = self.components.bucket(sweep, at) as u32;
        memory::push(
            &mut found.runs,
            Run { bucket, slot: 0, start, end, sweep: sweep as u8, reversed },
        )
    }
}
