//! The points where outlines turn.

use crate::base::stop;
use crate::parallel::{self, Shared};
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

/// The points in a job, unless one row has more.
const BAND: usize = 1 << 12;
/// The corners that are put in their places together.
const BATCH: usize = 64;

/// The corners of one outline, in reading order.
#[derive(Clone, Copy)]
pub(super) struct Turns<'a> {
    packed: &'a [u64],
    column_bits: u32,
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

/// The corners of the kept nodes, which are called *outlines* here and count from 1 in node order.
/// Outline 0 is the plane, which holds them all.
pub(super) struct Corners {
    /// One outline after another, each in reading order: the row, the column and a byte of flags.
    packed: Vec<u64>,
    column_bits: u32,
    /// Where the corners of each outline end.
    pub ends: Vec<usize>,
}

impl Corners {
    pub fn new(tree: &Topology, keep: &[bool], width: usize) -> Result<Self> {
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
        let walk = Walk { node_map, width, column_bits, outline, parent, ancestors };

        let (rows, tallest) = (node_map.len() / width + 1, BAND.div_ceil(width));
        let bands = parallel::map((0..rows).step_by(tallest), |_, top| {
            walk.corners(top..rows.min(top + tallest))
        })?;

        // Each part of the bands counts its corners, and then writes them to stretches of its own.
        // Their counts take less room than the corners.
        let all: usize = bands.iter().map(Vec::len).sum();
        let share = all.div_ceil(parallel::width()).max(walk.parent.len());
        let mut listed = 0;
        let parts = bands.split_inclusive(|band| {
            listed = if listed >= share { 0 } else { listed } + band.len();
            listed >= share
        });
        let mut parts = parallel::map(parts, |_, bands| {
            let mut counts = memory::zeroed::<usize>(walk.parent.len())?;
            for band in bands {
                stop::check()?;
                band.iter().for_each(|corner| counts[corner.outline as usize] += 1);
            }
            Ok((bands, counts))
        })?;
        let (mut ends, mut total) = (memory::with_capacity(walk.parent.len())?, 0);
        for outline in 0..walk.parent.len() {
            for (_, counts) in &mut parts {
                total += std::mem::replace(&mut counts[outline], total);
            }
            ends.push(total);
        }
        let mut packed = memory::zeroed(total)?;
        let shared = Shared::new(&mut packed);
        parallel::map(parts, |_, (bands, mut next)| {
            for band in bands {
                stop::check()?;
                // The places are found first, since a load may wait for the address of any store before it.
                for corners in band.chunks(BATCH) {
                    let mut places = [0; BATCH];
                    for (place, corner) in places.iter_mut().zip(corners) {
                        *place = next[corner.outline as usize];
                        next[corner.outline as usize] += 1;
                    }
                    corners
                        .iter()
                        .zip(places)
                        .for_each(|(corner, place)| shared.set(place, corner.packed));
                }
            }
            Ok(())
        })?;
        Ok(Self { packed, column_bits, ends })
    }

    pub fn of(&self, outline: usize) -> Turns<'_> {
        let packed = &self.packed[self.ends[outline - 1]..self.ends[outline]];
        Turns { packed, column_bits: self.column_bits }
    }
}

/// A corner, before those of each outline are brought together.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Found {
    outline: u32,
    packed: u64,
}

struct Walk<'a> {
    node_map: &'a [u32],
    width: usize,
    column_bits: u32,
    /// For each node, the innermost outline around it.
    outline: Vec<u32>,
    /// For each outline.
    parent: Vec<u32>,
    ancestors: Ancestors,
}

impl Walk<'_> {
    /// Lists the corners on some `rows` of points.
    fn corners(&self, rows: std::ops::Range<usize>) -> Result<Vec<Found>> {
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
                let point = ((row as u64) << self.column_bits | column as u64) << u8::BITS;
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
