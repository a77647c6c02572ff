//! The points where outlines turn.

use crate::tree::Ancestors;
use crate::{Result, Topology, memory};

/// The four pixels around a point, as the bits of a mask.
const UP_LEFT: u8 = 1;
const UP_RIGHT: u8 = 2;
const DOWN_LEFT: u8 = 4;
pub(super) const DOWN_RIGHT: u8 = 8;
pub(super) const ALL: u8 = 15;
/// Set beside such a mask if the outline turns twice at the point.
const SADDLE: u8 = 16;

/// The corners of one outline, in reading order.
#[derive(Clone, Copy)]
pub(super) struct Turns<'a> {
    /// Each has the row, the column and a byte of flags.
    pub packed: &'a [u64],
    pub column_bits: u32,
}

impl Turns<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.packed.len()
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> Corner {
        let (point, flags) = (self.packed[index] >> u8::BITS, self.packed[index] as u8);
        let point = [point >> self.column_bits, point & ((1 << self.column_bits) - 1)];
        Corner { point: point.map(|at| at as u32), flags }
    }
}

/// A turn of one outline.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub point: [u32; 2],
    flags: u8,
}

impl Corner {
    /// The pixels around the point that are inside: one, or three.
    #[inline(always)]
    pub fn inside(self) -> u8 {
        self.flags & ALL
    }

    /// Whether the outline turns twice here, once around each of two diagonal pixels.
    #[inline(always)]
    pub fn is_saddle(self) -> bool {
        self.flags & SADDLE != 0
    }

    /// Whether one of its two sides runs down from the point, and not up.
    #[inline(always)]
    pub fn goes_down(self) -> bool {
        (self.flags & DOWN_LEFT == 0) != (self.flags & DOWN_RIGHT == 0)
    }

    /// Whether it is the second corner of the saddle ▞. Only there does a side that ends come after
    /// the next one has started.
    #[inline(always)]
    pub fn is_late(self) -> bool {
        self.flags == SADDLE | UP_RIGHT
    }
}

/// A corner, before those of each outline are brought together.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Found {
    pub outline: u32,
    pub packed: u64,
}

/// Finds the corners of the kept nodes, which are called *outlines* here and count from 1 in node order.
/// Outline 0 is the plane, which holds them all.
pub(super) struct Walk<'a> {
    node_map: &'a [u32],
    pub width: usize,
    pub column_bits: u32,
    /// For each node, the innermost outline around it.
    outline: Vec<u32>,
    /// For each outline.
    parent: Vec<u32>,
    ancestors: Ancestors,
}

impl<'a> Walk<'a> {
    pub fn new(tree: &'a Topology, keep: &[bool], width: usize) -> Result<Self> {
        let (mut outline, mut parent) = (memory::zeroed::<u32>(tree.len())?, vec![0]);
        for (node, &above) in tree.parent().iter().enumerate() {
            outline[node] = outline[above as usize];
            if keep[node] {
                let next = parent.len() as u32;
                memory::push(&mut parent, std::mem::replace(&mut outline[node], next))?;
            }
        }
        let (node_map, column_bits) = (tree.flat_node_map(), width.ilog2() + 1);
        let ancestors = Ancestors::new(&parent)?;
        Ok(Self { node_map, width, column_bits, outline, parent, ancestors })
    }

    /// Their number, with the plane.
    pub fn outlines(&self) -> usize {
        self.parent.len()
    }

    /// The number of rows of points.
    pub fn rows(&self) -> usize {
        self.node_map.len() / self.width + 1
    }

    /// A corner with no flags.
    #[inline(always)]
    pub fn packed(&self, row: usize, column: usize) -> u64 {
        ((row as u64) << self.column_bits | column as u64) << u8::BITS
    }

    /// Lists the corners on some `rows` of points.
    pub fn corners(&self, rows: std::ops::Range<usize>) -> Result<Vec<Found>> {
        let mut found = Vec::new();
        let pixels =
            |row: usize| self.node_map.chunks_exact(self.width).nth(row).unwrap_or_default();
        for row in rows {
            let (above, below) = (pixels(row.wrapping_sub(1)), pixels(row));
            let mut around = [0; 4];
            for column in 0..=self.width {
                let at = |nodes: &[u32]| {
                    nodes.get(column).map_or(0, |&node| self.outline[node as usize])
                };
                around = [around[1], at(above), around[3], at(below)];
                let point = self.packed(row, column);
                self.climb(around, |outline, flags| {
                    memory::push(&mut found, Found { outline, packed: point | u64::from(flags) })
                })?;
            }
        }
        Ok(found)
    }

    /// Climbs from the outlines of the four pixels around a point, the innermost first, so that an
    /// outline is reached from all its pixels at once. It ends when all that are left run straight.
    #[inline(always)]
    fn climb(
        &self,
        mut around: [u32; 4],
        mut turn: impl FnMut(u32, u8) -> Result<()>,
    ) -> Result<()> {
        let runs_straight = |[a, b, c, d]: [u32; 4]| (a == b) & (c == d) | (a == c) & (b == d);
        while !runs_straight(around) {
            let inner = around.into_iter().fold(0, u32::max);
            let inside = (0..4).fold(0, |mask, bit| mask | u8::from(around[bit] == inner) << bit);
            let others = around.map(|outline| if outline == inner { 0 } else { outline });
            let (mut outline, second) = (inner, others.into_iter().fold(0, u32::max));
            match inside {
                // Two pixels side by side: every outline runs straight here until a third joins.
                0b0011 | 0b1100 | 0b0101 | 0b1010 => {
                    let third = others.into_iter().fold(0, |third, other| third ^ other) ^ second;
                    let common = |other| self.ancestors.lowest_common(inner, other);
                    // One step is often enough.
                    outline = self.parent[inner as usize];
                    if outline > second {
                        outline = common(second).max(common(third));
                    }
                }
                // The corner whose side runs left comes first.
                0b1001 | 0b0110 => {
                    while outline > second {
                        turn(outline, SADDLE | inside & (UP_LEFT | DOWN_LEFT))?;
                        turn(outline, SADDLE | inside & (UP_RIGHT | DOWN_RIGHT))?;
                        outline = self.parent[outline as usize];
                    }
                }
                _ => {
                    while outline > second {
                        turn(outline, inside)?;
                        outline = self.parent[outline as usize];
                    }
                }
            }
            around = around.map(|other| if other == inner { outline } else { other });
        }
        Ok(())
    }
}
