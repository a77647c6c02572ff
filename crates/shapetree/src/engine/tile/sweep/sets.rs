//! The union-find of a sweep. The root of a set is its earliest bud, so each join is the death of a
//! branch, and the pixel that is being added is its witness (Lemma 11).

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::joins::{Join, Joins};
use super::{Death, Swept};
use crate::engine::index::Branch;
use crate::engine::plane::Plane;
use crate::engine::side::Side;

/// A union-find on buds.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Sets(Plane<Branch, Branch>);

impl Sets {
    /// Fills the deaths of `swept`.
    pub fn join_all(&mut self, joins: &Joins, swept: &mut Swept) {
        self.reset(swept);
        self.join(Side::BOTH.map(|side| joins.of(side)), &mut swept.death);
    }

    /// Makes each bud a set, whose branch never dies.
    pub fn reset(&mut self, swept: &mut Swept) {
        swept.revive();
        self.0.tabulate(swept.buds.len(), |branch| branch);
    }

    /// Makes the next joins of both sides. Those share no bud, and each join waits for the one
    /// before, so they take turns.
    #[inline(never)]
    pub fn join(&mut self, [one, other]: [&[Join]; 2], death: &mut Plane<Branch, Death>) {
        for (&one, &other) in one.iter().zip(other) {
            let roots = (self.roots(one), self.roots(other));
            self.unite(one, roots.0, death);
            self.unite(other, roots.1, death);
        }
        let longer = if one.len() > other.len() { one } else { other };
        for &join in &longer[one.len().min(other.len())..] {
            let roots = self.roots(join);
            self.unite(join, roots, death);
        }
    }

    #[inline(always)]
    fn roots(&mut self, join: Join) -> [Branch; 2] {
        [self.find(join.ends[0]), self.find(join.ends[1])]
    }

    /// If the sets are one, this records a death into itself, which a real death overwrites.
    #[inline(always)]
    fn unite(&mut self, join: Join, [a, b]: [Branch; 2], death: &mut Plane<Branch, Death>) {
        let (into, dead) = select_unpredictable(a < b, (a, b), (b, a));
        (self.0[join.ends[0]], self.0[join.ends[1]], self.0[dead]) = (into, into, into);
        death[dead] = Death { into, witness: join.pixel, rank: join.rank };
    }

    /// Three steps nearly always reach the root, so they are taken without looking.
    #[inline(always)]
    pub fn find(&mut self, bud: Branch) -> Branch {
        let set = &mut self.0;
        let first = set[bud];
        let second = set[first];
        let mut root = set[second];
        if set[root] != root {
            loop {
                let above = set[set[root]];
                (set[root], root) = (above, above);
                if set[root] == root {
                    break;
                }
            }
            (set[first], set[second]) = (root, root);
        }
        root
    }
}
