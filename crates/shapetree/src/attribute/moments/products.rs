//! Sums of products of coordinates over the pixels of each node.
//!
//! The threads share out the products, not the pixels. So no node is summed twice, which would
//! double the memory where most nodes are large, and the way up the tree is parallel too.

use std::array::from_fn;
use std::ops::{Add, Mul, Range, Sub};

use bytemuck::Pod;

use crate::attribute::sweep::{Band, runs};
use crate::base::stop;
use crate::base::vector::{prefetch, vectorized};
use crate::{Result, Topology, memory, parallel};

/// The bytes of sums that the cache may hold. Past that, each is asked for some pixels ahead.
const CACHED: usize = if cfg!(test) { 1 << 10 } else { 1 << 23 };
const AHEAD: usize = 32;

/// A number that holds every sum exactly.
pub(super) trait Sum:
    Pod + Send + From<u32> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

impl Sum for f64 {}
impl Sum for u64 {}
impl Sum for u128 {}

/// The sums, in groups of `width` products a node.
pub(super) struct Table<V> {
    width: usize,
    groups: Vec<Vec<V>>,
    /// For each product, its group and its place there.
    places: Vec<(usize, usize)>,
}

impl<V: Copy> Table<V> {
    #[inline(always)]
    pub fn get(&self, node: usize, product: usize) -> V {
        let (group, place) = self.places[product];
        self.groups[group][node * self.width + place]
    }

    /// Lays out the sums of some `nodes` product by product, for as many whole groups as fit.
    #[inline(always)]
    pub fn turn<const N: usize>(&self, nodes: Range<usize>, sums: &mut [[V; N]]) {
        // With a constant width, vectors do the work.
        match self.width {
            2 => self.turn_groups::<2, N>(nodes, sums),
            3 => self.turn_groups::<3, N>(nodes, sums),
            _ => self.turn_groups::<5, N>(nodes, sums),
        }
    }

    #[inline(always)]
    fn turn_groups<const WIDTH: usize, const N: usize>(
        &self,
        nodes: Range<usize>,
        sums: &mut [[V; N]],
    ) {
        assert!(WIDTH == self.width && nodes.len() <= N);
        for (group, sums) in self.groups.iter().zip(sums.as_chunks_mut::<WIDTH>().0) {
            let rows = group.as_chunks::<WIDTH>().0;
            let next = &rows[nodes.end..];
            prefetch(next[..N.min(next.len())].as_flattened());
            for (at, row) in (0..N).zip(&rows[nodes.clone()]) {
                (0..WIDTH).for_each(|place| sums[place][at] = row[place]);
            }
        }
    }
}

/// Each of the `products` lists the axes whose coordinates it multiplies.
pub(super) fn sum_products<V: Sum, const WIDTH: usize>(
    tree: &Topology,
    lengths: &[usize],
    products: &[Vec<usize>],
) -> Result<Table<V>> {
    let groups = parallel::map(products.chunks(WIDTH), |_, group| {
        let group = from_fn(|place| group.get(place).map_or(&[][..], Vec::as_slice));
        sum_group::<V, WIDTH>(tree, lengths, group).map(Vec::into_flattened)
    })?;
    let places = (0..products.len()).map(|product| (product / WIDTH, product % WIDTH)).collect();
    Ok(Table { width: WIDTH, groups, places })
}

/// Along a row, each product is a constant times a power of the last coordinate.
fn sum_group<V: Sum, const WIDTH: usize>(
    tree: &Topology,
    lengths: &[usize],
    products: [&[usize]; WIDTH],
) -> Result<Vec<[V; WIDTH]>> {
    let last = lengths.len() - 1;
    let mut sums = memory::zeroed::<[V; WIDTH]>(tree.len())?;
    let foreseen = if size_of_val(&sums[..]) > CACHED { tree.flat_node_map() } else { &[] };
    // For each column from `first` on, the sums of the powers before it.
    let (mut first, mut before) = (0, Vec::new());
    for band in Band::whole(tree, lengths).pieces() {
        stop::check()?;
        vectorized!(
            pulp::Arch::new(),
            band.segments(
                #[inline(always)]
                |start, position, nodes| {
                    let column = position[last];
                    if column < first || column + nodes.len() >= first + before.len() {
                        first = column;
                        before = power_sums(products, last, column, nodes.len());
                    }
                    let constants = products.map(|axes| {
                        product::<V>(
                            axes.iter().filter(|&&axis| axis != last).map(|&axis| position[axis]),
                        )
                    });
                    let ahead = foreseen.get(start + AHEAD..).unwrap_or_default();
                    add_runs([nodes, ahead], &before[column - first..], constants, &mut sums);
                }
            )
        );
    }
    let add = |sums: &mut [V; WIDTH], more: &[V; WIDTH]| *sums = from_fn(|at| sums[at] + more[at]);
    tree.accumulate(&mut sums, add)?;
    Ok(sums)
}

/// `ahead` has, for each of the `nodes`, one whose sums will soon be needed.
#[inline(always)]
fn add_runs<V: Sum, const WIDTH: usize>(
    [nodes, ahead]: [&[u32]; 2],
    before: &[[V; WIDTH]],
    constants: [V; WIDTH],
    sums: &mut [[V; WIDTH]],
) {
    runs(
        nodes,
        #[inline(always)]
        |node, run| {
            if let Some(&later) = ahead.get(run.start) {
                // They may lie across two cache lines.
                prefetch(&sums[later as usize][..1]);
                prefetch(&sums[later as usize][WIDTH - 1..]);
            }
            let (start, end, sums) = (before[run.start], before[run.end], &mut sums[node as usize]);
            for at in 0..WIDTH {
                sums[at] = sums[at] + constants[at] * (end[at] - start[at]);
            }
        },
    );
}

/// For `len` columns from `first` on and the one after, each product's power of the `last`
/// coordinate, summed over the columns before.
fn power_sums<V: Sum, const WIDTH: usize>(
    products: [&[usize]; WIDTH],
    last: usize,
    first: usize,
    len: usize,
) -> Vec<[V; WIDTH]> {
    let powers = products.map(|axes| axes.iter().filter(|&&axis| axis == last).count());
    let mut sums = vec![[V::from(0); WIDTH]; len + 1];
    for at in 0..len {
        let power = |place: usize| product::<V>(std::iter::repeat_n(first + at, powers[place]));
        sums[at + 1] = from_fn(|place| sums[at][place] + power(place));
    }
    sums
}

#[inline(always)]
fn product<V: Sum>(factors: impl Iterator<Item = usize>) -> V {
    factors.fold(V::from(1), |product, factor| product * V::from(factor as u32))
}
