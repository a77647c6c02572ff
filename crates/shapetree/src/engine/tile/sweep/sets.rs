//! The union-find of a sweep. The root of a set is its earliest bud, so each join is the death of a
//! branch, and the pixel that is being added is its witness (Lemma 11).

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::joins::{Join, Joins};
use super::{Death, Swept};
use crate::engine::batch::store_whole;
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

    /// Makes the next joins of both sides. Those share no bud, and a search waits for the stores of the
    /// join before. So two joins of each side search together.
    #[inline(never)]
    pub fn join(&mut self, [one, other]: [&[Join]; 2], death: &mut Plane<Branch, Death>) {
        for (one, other) in one.as_chunks::<2>().0.iter().zip(other.as_chunks::<2>().0) {
            let firsts = [self.roots(one[0]), self.roots(other[0])];
            let seconds = [self.roots(one[1]), self.roots(other[1])];
            self.unite_two(one, [firsts[0], seconds[0]], death);
            self.unite_two(other, [firsts[1], seconds[1]], death);
        }
        let done = one.len().min(other.len()) / 2 * 2;
        for rest in [&one[done..], &other[done..]] {
            for &join in rest {
                let roots = self.roots(join);
                self.unite(join, roots, death);
            }
        }
    }

    #[inline(always)]
    fn roots(&mut self, join: Join) -> [Branch; 2] {
        [self.find(join.ends[0]), self.find(join.ends[1])]
    }

    /// The `roots` of both `joins` are those from before the first.
    #[inline(always)]
    fn unite_two(
        &mut self,
        joins: &[Join; 2],
        roots: [[Branch; 2]; 2],
        death: &mut Plane<Branch, Death>,
    ) {
        let (into, dead) = self.unite(joins[0], roots[0], death);
        let now = |root| select_unpredictable(root == dead, into, root);
        self.unite(joins[1], [now(roots[1][0]), now(roots[1][1])], death);
    }

    /// Returns the root that stays and the one that dies. If the sets are one, this records a death
    /// into itself, which a real death overwrites.
    #[inline(always)]
    fn unite(
        &mut self,
        join: Join,
        [a, b]: [Branch; 2],
        death: &mut Plane<Branch, Death>,
    ) -> (Branch, Branch) {
        let (into, dead) = select_unpredictable(a < b, (a, b), (b, a));
        (self.0[join.ends[0]], self.0[join.ends[1]], self.0[dead]) = (into, into, into);
        store_whole(&mut death[dead], Death::new(into, join.pixel, join.rank));
        (into, dead)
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
