//! Second moments node after node, with no table of them all.
//!
//! In a volume of floats most nodes own one pixel, and their only child is the next node. A walk from
//! the last node to the first then carries the sums along, and needs to know only that pixel. Just the
//! other nodes get a row of sums.

use crate::attribute::sweep::{Band, runs};
use crate::base::stop;
use crate::base::vector::prefetch;
use crate::{Result, Topology, memory};

/// How many pixels ahead a cell is asked for, and how many nodes ahead a row.
const AHEAD: usize = 32;

/// Whether most nodes of `tree` are of that kind, and so many that a table would not stay in the cache.
pub(super) fn prevail(tree: &Topology) -> bool {
    const MANY: usize = 1 << 19;
    let (nodes, pixels) = (tree.len(), tree.flat_node_map().len());
    let branching = || (0..).zip(&tree.parent()[1..]).filter(|&(before, &parent)| parent != before);
    nodes >= MANY.max(pixels / 8) && branching().count() <= nodes / 8
}

/// What is known of a node before the walk reaches it.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Cell(u32);

enum Known {
    Nothing,
    /// The flat index of its one pixel.
    Pixel(u32),
    /// The index of its row.
    Row(usize),
}

impl Cell {
    #[inline(always)]
    fn get(self) -> Known {
        match self.0 {
            0 => Known::Nothing,
            odd if odd % 2 == 1 => Known::Pixel(odd / 2),
            even => Known::Row(even as usize / 2 - 1),
        }
    }
}

const _: () = assert!(crate::MAX_PIXELS < 1 << 31, "a cell has one bit to spare");

/// The walk, on `AXES` axes. The `SUMS` of a node are in the order of [`super::Moments`].
pub(super) struct Chains<'a, const AXES: usize, const SUMS: usize> {
    parent: &'a [u32],
    lengths: [u32; AXES],
    /// For each node that is yet to come.
    cells: Vec<Cell>,
    rows: Vec<[i64; SUMS]>,
    /// The sums of the last node, if the next to come is its parent.
    carried: [i64; SUMS],
}

impl<'a, const AXES: usize, const SUMS: usize> Chains<'a, AXES, SUMS> {
    /// The sums must fit in their type.
    pub fn new(tree: &'a Topology, lengths: &[usize]) -> Result<Self> {
        const { assert!(SUMS == (AXES + 1) * (AXES + 2) / 2) };
        let (parent, cells) = (tree.parent(), memory::zeroed(tree.len())?);
        // A row for each node would fit, so that none is ever moved. Those not used cost nothing.
        let (rows, carried) = (memory::with_capacity(tree.len())?, [0; SUMS]);
        let mut this = Self {
            parent,
            lengths: std::array::from_fn(|axis| lengths[axis] as u32),
            cells,
            rows,
            carried,
        };
        for band in Band::whole(tree, lengths).pieces() {
            stop::check()?;
            band.segments(|start, position, nodes| {
                let ahead = tree.flat_node_map().get(start + AHEAD..).unwrap_or_default();
                runs(
                    nodes,
                    #[inline(always)]
                    |node, run| {
                        if let Some(&later) = ahead.get(run.start) {
                            prefetch(&this.cells[later as usize..][..1]);
                        }
                        let cell = &mut this.cells[node as usize];
                        if run.len() == 1 && matches!(cell.get(), Known::Nothing) {
                            *cell = Cell(2 * (start + run.start) as u32 + 1);
                        } else {
                            let mut first = std::array::from_fn(|axis| position[axis] as i64);
                            first[AXES - 1] += run.start as i64;
                            this.add(node, &Self::of_run(first, run.len() as i64));
                        }
                    },
                );
            });
        }
        Ok(this)
    }

    /// Fills `found` with the sums of the last nodes that have not come yet.
    pub fn walk(&mut self, found: &mut [[i64; SUMS]]) {
        let (first, mut carried) = (self.cells.len() - found.len(), self.carried);
        for (at, found) in found.iter_mut().enumerate().rev() {
            let (node, parent) = (first + at, self.parent[first + at]);
            if let Known::Row(later) = self.cells[node.saturating_sub(AHEAD)].get() {
                prefetch(&self.rows[later]);
            }
            carried = plus(carried, self.sums(self.cells[node]));
            *found = carried;
            if parent as usize + 1 < node {
                self.add(parent, found);
                carried = [0; SUMS];
            }
        }
        self.cells.truncate(first);
        self.carried = carried;
    }

    #[inline(always)]
    fn sums(&self, cell: Cell) -> [i64; SUMS] {
        match cell.get() {
            Known::Nothing => [0; SUMS],
            Known::Row(row) => self.rows[row],
            Known::Pixel(mut rest) => {
                let mut position = [0; AXES];
                for axis in (1..AXES).rev() {
                    (position[axis], rest) =
                        ((rest % self.lengths[axis]).into(), rest / self.lengths[axis]);
                }
                position[0] = rest.into();
                Self::of_run(position, 1)
            }
        }
    }

    fn add(&mut self, node: u32, more: &[i64; SUMS]) {
        let cell = self.cells[node as usize];
        let sums = plus(self.sums(cell), *more);
        if let Known::Row(row) = cell.get() {
            self.rows[row] = sums;
        } else {
            self.rows.push(sums);
            self.cells[node as usize] = Cell(2 * self.rows.len() as u32);
        }
    }

    /// The sums over `len` pixels along the last axis, from the one at `first`.
    #[inline(always)]
    fn of_run(first: [i64; AXES], len: i64) -> [i64; SUMS] {
        // The sums of the steps from there, and of their squares.
        let steps = len * (len - 1) / 2;
        let squares = steps * (2 * len - 1) / 3;
        let (mut sums, mut place) = ([len; SUMS], 1 + AXES);
        for i in 0..AXES {
            sums[1 + i] = len * first[i] + if i == AXES - 1 { steps } else { 0 };
            for j in 0..=i {
                let along = if j == AXES - 1 { first[i] * steps + squares } else { 0 };
                (sums[place], place) = (first[j] * sums[1 + i] + along, place + 1);
            }
        }
        sums
    }
}

#[inline(always)]
fn plus<const N: usize>(a: [i64; N], b: [i64; N]) -> [i64; N] {
    std::array::from_fn(|place| a[place] + b[place])
}
