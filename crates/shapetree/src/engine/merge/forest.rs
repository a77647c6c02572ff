//! The reported branches of the whole image, each under the branch that takes it in.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use crate::base::vector::prefetch;
use crate::engine::index::{First, GlobalBranch, GlobalClass, Span, Table};
use crate::engine::side::Side;
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::{Result, jump, memory, parallel};

/// The branches of a pair, the upper ones first. The copies of a bud in several tiles are several
/// branches, of which all but the owner's die at once.
pub(crate) struct Forest<K> {
    pub lives: Table<GlobalBranch, Life<K>>,
    /// For each side, its branches.
    pub sides: [Span<GlobalBranch>; 2],
    /// For each side, those that the merge saw die, in that order.
    pub dead: [Vec<GlobalBranch>; 2],
}

/// What a forest knows of a branch.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Life<K> {
    pub first: First,
    /// The branch that takes it in. A root is its own.
    pub into: GlobalBranch,
    /// A skew-binary jump pointer along `into`.
    pub jump: GlobalBranch,
    /// The class whose node is the parent of the branch's outermost.
    pub witness: GlobalClass,
    /// The height at which it is taken in.
    pub death: K,
    /// The height above which its components are nodes. Only `self-dual` raises it past `death`.
    pub entry: K,
}

impl<K: Key> Life<K> {
    /// That of `branch`, before anything has taken it in.
    #[inline]
    pub fn new(branch: GlobalBranch, first: First) -> Self {
        Self { first, into: branch, jump: branch, ..Self::zeroed() }
    }

    #[inline]
    pub(super) fn end(&mut self, into: GlobalBranch, witness: GlobalClass, height: K) {
        (self.into, self.witness, self.death, self.entry) = (into, witness, height, height);
    }
}

/// A pixel that joins two branches.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Bridge {
    ends: [GlobalBranch; 2],
    witness: GlobalClass,
}

/// A bridge under a key that puts the highest first.
pub(crate) type Edge<K> = Item<K, Bridge>;

#[inline]
pub(crate) fn edge<K: Key>(height: K, ends: [GlobalBranch; 2], witness: GlobalClass) -> Edge<K> {
    Item { key: !height, value: Bridge { ends, witness } }
}

impl<K: Key> Forest<K> {
    /// One more sweep for each side, over branches in place of pixels. The first `uppers` of `lives`
    /// are upper ones. Edges of one height are taken in the order given. Of two copies of a bud, the
    /// one with the lower index survives.
    pub fn new(
        mut lives: Vec<Life<K>>,
        uppers: usize,
        edges: impl Fn(Side) -> Result<Vec<Edge<K>>> + Sync,
    ) -> Result<Self> {
        let sides: [Span<GlobalBranch>; 2] = [Span::new(0..uppers), Span::new(uppers..lives.len())];
        let sweep = |side: Side, lives| Sweep { lives, start: sides[side].start }.run(edges(side)?);
        let (upper, lower) = lives.split_at_mut(uppers);
        let dead = parallel::join(|| sweep(Side::Upper, upper), || sweep(Side::Lower, lower));
        Ok(Self { lives: lives.into(), sides, dead: [dead.0?, dead.1?] })
    }

    /// A forest of one side alone, which counts as the upper: its edges have heights.
    pub fn of_one_side(mut lives: Vec<Life<K>>, edges: Vec<Edge<K>>) -> Result<Self> {
        let dead = Sweep { lives: &mut lives, start: GlobalBranch(0) }.run(edges)?;
        Ok(Self::from_lives(lives, dead))
    }

    /// The same, from lives that have ended already, in the order of `dead`.
    pub fn from_lives(lives: Vec<Life<K>>, dead: Vec<GlobalBranch>) -> Self {
        let sides = [Span::new(0..lives.len()), Span::new(lives.len()..lives.len())];
        Self { lives: lives.into(), sides, dead: [dead, Vec::new()] }
    }

    #[inline]
    pub fn side(&self, branch: GlobalBranch) -> Side {
        Side::BOTH[usize::from(branch >= self.sides[Side::Lower].start)]
    }

    /// Climbs from `branch` past all for which `passed` holds, which must come first on the way to
    /// the root. Returns where it stops and the last one passed, in logarithmic time (Lemma 19).
    #[inline]
    pub fn climb(
        &self,
        mut branch: GlobalBranch,
        passed: impl Fn(&Life<K>) -> bool,
    ) -> (GlobalBranch, Option<&Life<K>>) {
        let passed = |at: GlobalBranch| {
            Some(&self.lives[at]).filter(|life| (life.into != at) & passed(life))
        };
        let mut last = None;
        while let Some(mut here) = passed(branch) {
            while let Some(above) = passed(here.jump) {
                here = above;
            }
            (branch, last) = (here.into, Some(here));
        }
        (branch, last)
    }

    /// The branch of the component at `height` that holds `branch`.
    #[inline]
    pub fn at(&self, branch: GlobalBranch, height: K) -> GlobalBranch {
        self.climb(branch, |life| life.death >= height).0
    }
}

/// The branches of one side, which it counts from `start`.
struct Sweep<'a, K> {
    lives: &'a mut [Life<K>],
    start: GlobalBranch,
}

impl<K: Key> Sweep<'_, K> {
    /// Returns the branches that die, in that order.
    fn run(self, mut edges: Vec<Edge<K>>) -> Result<Vec<GlobalBranch>> {
        /// The edges come by height, from all over the image. Their branches are asked for so many before.
        const AHEAD: usize = 16;
        let Self { lives, start } = self;
        let (local, global) = (|at: GlobalBranch| at.0 - start.0, |at| GlobalBranch(start.0 + at));
        radix::sort_owned(&mut edges)?;
        let mut sets = Sets(memory::zeroed(lives.len())?);
        let mut dead = memory::with_capacity(lives.len().min(edges.len()))?;
        for (at, &Edge { key, value: Bridge { ends: [a, b], witness } }) in edges.iter().enumerate()
        {
            for end in edges.get(at + AHEAD).iter().flat_map(|later| later.value.ends) {
                prefetch(&sets.0[local(end) as usize..][..1]);
                prefetch(&lives[local(end) as usize..][..1]);
            }
            let (a, b) = (sets.find(local(a)), sets.find(local(b)));
            if a != b {
                let age = |at: u32| u64::from(lives[at as usize].first.0) << 32 | u64::from(at);
                let (into, lost) = select_unpredictable(age(a) < age(b), (a, b), (b, a));
                sets.0[lost as usize] = into ^ lost;
                lives[lost as usize].end(global(into), witness, !key);
                dead.push(global(lost));
            }
        }
        drop((sets, edges));
        let mut depth = memory::zeroed(lives.len())?;
        for (at, branch) in dead.iter().map(|&branch| local(branch) as usize).enumerate().rev() {
            let later = local(dead[at.saturating_sub(AHEAD)]) as usize;
            prefetch(&lives[later..][..1]);
            prefetch(&depth[later..][..1]);
            let parent = local(lives[branch].into);
            debug_assert!(lives[parent as usize].first <= lives[branch].first);
            debug_assert!(lives[parent as usize].death <= lives[branch].death);
            lives[branch].jump =
                global(jump::below(parent, &depth, |at| local(lives[at as usize].jump)));
            depth[branch] = depth[parent as usize] + 1;
        }
        Ok(dead)
    }
}

/// The set above each element, xor its index, so that zeros are a start.
struct Sets(Vec<u32>);

impl Sets {
    #[inline]
    fn find(&mut self, mut at: u32) -> u32 {
        let above = |sets: &[u32], at: u32| sets[at as usize] ^ at;
        loop {
            let next = above(&self.0, above(&self.0, at));
            self.0[at as usize] = next ^ at;
            at = next;
            if self.0[at as usize] == 0 {
                return at;
            }
        }
    }
}
