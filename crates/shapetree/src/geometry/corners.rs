//! The points where outlines turn.

use crate::{Result, Topology, memory};

/// The four pixels around a point, as the bits of a mask.
pub(super) const UP_LEFT: u8 = 1;
pub(super) const UP_RIGHT: u8 = 2;
pub(super) const DOWN_LEFT: u8 = 4;
pub(super) const DOWN_RIGHT: u8 = 8;
pub(super) const ALL: u8 = 15;

/// A turn of one outline.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub point: [u32; 2],
    /// The pixels around the point that are inside: one, or three.
    pub inside: u8,
    /// Whether the outline turns twice here, once around each of two diagonal pixels.
    pub saddle: bool,
}

impl Corner {
    /// Whether one of its two sides runs down from the point, and not up.
    pub fn goes_down(self) -> bool {
        (self.inside & DOWN_LEFT == 0) != (self.inside & DOWN_RIGHT == 0)
    }
}

/// The corners of the nodes to `keep`, one node after another and each in reading order, and for
/// each node where its corners end.
pub(super) fn by_node(
    tree: &Topology,
    keep: &[bool],
    width: usize,
) -> Result<(Vec<Corner>, Vec<usize>)> {
    let nearest = tree.nearest_kept(keep)?;
    let ancestors = tree.ancestors()?;
    // From here on the nodes count from 1, and 0 is the plane, which holds them all.
    let kept = |node: u32| nearest[node as usize] + 1;
    let walk = Walk {
        width,
        owner: memory::collect(tree.flat_node_map().iter().map(|&node| kept(node)))?,
        parent: |node: u32| if node == 1 { 0 } else { kept(tree.parent()[node as usize - 1]) },
        common: |a: u32, b: u32| match a.min(b) {
            0 => 0,
            _ => kept(ancestors.lowest_common(a - 1, b - 1)),
        },
        keep,
    };
    let mut next = memory::zeroed::<usize>(tree.len())?;
    walk.corners(|node, _| next[node] += 1);
    let total = next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let mut corners = memory::filled(total, Corner { point: [0, 0], inside: 0, saddle: false })?;
    walk.corners(|node, corner| {
        corners[next[node]] = corner;
        next[node] += 1;
    });
    Ok((corners, next))
}

struct Walk<'a, P, C> {
    width: usize,
    owner: Vec<u32>,
    parent: P,
    common: C,
    keep: &'a [bool],
}

impl<P: Fn(u32) -> u32, C: Fn(u32, u32) -> u32> Walk<'_, P, C> {
    fn corners(&self, mut found: impl FnMut(usize, Corner)) {
        let mut rows = self.owner.chunks_exact(self.width);
        let mut above: &[u32] = &[];
        for row in 0..=rows.len() as u32 {
            let below = rows.next().unwrap_or_default();
            let mut around = [0; 4];
            for column in 0..=self.width {
                let at = |pixels: &[u32]| pixels.get(column).copied().unwrap_or(0);
                around = [around[1], at(above), around[3], at(below)];
                self.climb(around, [row, column as u32], &mut found);
            }
            above = below;
        }
    }

    /// Climbs from the nodes of the four pixels around `point` until they meet, the innermost
    /// first, so that a node is reached from all its pixels at once.
    fn climb(&self, mut nodes: [u32; 4], point: [u32; 2], found: &mut impl FnMut(usize, Corner)) {
        loop {
            let node = nodes.into_iter().fold(0, u32::max);
            let inside = (0..4).fold(0, |mask, bit| mask | u8::from(nodes[bit] == node) << bit);
            let mut turn = |inside, saddle| {
                if self.keep[node as usize - 1] {
                    found(node as usize - 1, Corner { point, inside, saddle });
                }
            };
            let next = match inside {
                ALL => return,
                // Two pixels side by side: every outline runs straight here until a third joins.
                0b0011 | 0b1100 | 0b0101 | 0b1010 => {
                    let others = nodes.into_iter().filter(|&other| other != node);
                    others.map(|other| (self.common)(node, other)).fold(0, u32::max)
                }
                // The corner whose side runs left comes first.
                0b1001 | 0b0110 => {
                    turn(inside & (UP_LEFT | DOWN_LEFT), true);
                    turn(inside & (UP_RIGHT | DOWN_RIGHT), true);
                    (self.parent)(node)
                }
                _ => {
                    turn(inside, false);
                    (self.parent)(node)
                }
            };
            nodes = nodes.map(|other| if other == node { next } else { other });
        }
    }
}
