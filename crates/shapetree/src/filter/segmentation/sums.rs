//! What the squared error of a region depends on.

use super::difference;
use crate::tree::present;
use crate::{Error, Pixel, Result, Tree, memory};

/// For each node, a row: how many valid pixels it has, their mean in each channel, and their sums.
pub(crate) struct Sums {
    pub(super) channels: usize,
    rows: Vec<f64>,
}

impl Sums {
    /// Those of the tree's own image, in which a node's pixels are all at its level.
    pub fn of_levels<T: Pixel>(tree: &Tree<T>) -> Result<Self> {
        let (mut own, node_map) = (tree.own_pixels()?, tree.flat_node_map());
        tree.missing().pixels.iter().for_each(|&pixel| own[node_map[pixel as usize] as usize] -= 1);
        let first = present(node_map.iter(), &tree.missing().pixels).next();
        let origin = tree.level()[first.map_or(0, |&node| node as usize)];
        let row = |(&count, &level): (&u32, &T)| {
            let sum = if count > 0 { f64::from(count) * difference(level, origin) } else { 0.0 };
            [count.into(), 0.0, sum]
        };
        let rows = memory::collect(own.iter().zip(tree.level()).map(row))?.into_flattened();
        Self { channels: 1, rows }.with_means(first.is_none() || origin.to_f64().is_finite())
    }

    /// Each of `channels` yields one value a pixel, in C order.
    pub fn new<T: Pixel>(
        tree: &Tree<T>,
        channels: impl ExactSizeIterator<Item = impl Iterator<Item = T>>,
    ) -> Result<Self> {
        let (count, width) = (channels.len(), 1 + 2 * channels.len());
        let mut rows = memory::zeroed::<f64>(tree.len().saturating_mul(width))?;
        let mut finite = true;
        for (channel, values) in channels.enumerate() {
            let mut origin = None;
            let owners = tree.flat_node_map().iter().map(|&node| node as usize);
            present(owners.zip(values), &tree.missing().pixels).for_each(|(node, value)| {
                let row = &mut rows[node * width..];
                row[0] += f64::from(channel == 0);
                row[1 + count + channel] += difference(value, *origin.get_or_insert(value));
                finite &= value.to_f64().is_finite();
            });
        }
        Self { channels: count, rows }.with_means(finite)
    }

    fn with_means(mut self, mut finite: bool) -> Result<Self> {
        for row in self.rows.chunks_exact_mut(1 + 2 * self.channels) {
            for channel in 1..=self.channels {
                row[channel] = row[self.channels + channel] / row[0].max(1.0);
                finite &= row[channel].is_finite();
            }
        }
        finite.then_some(self).ok_or_else(|| {
            Error::input(
                "the image has infinite or overflowing levels, so its regions have no mean: clip \
                 them, or make them NaN",
            )
        })
    }

    /// Whether the squared error grows by less than `limit` when two regions share one mean. The
    /// number of `channels` is the caller's to give, so that it can be a constant.
    #[inline(always)]
    pub(super) fn merge_is_cheaper(&self, channels: usize, [a, b]: [usize; 2], limit: f64) -> bool {
        /// More than the roundings of either test.
        const SLACK: f64 = 1.0 + 1e-12;
        let row = |node: usize| match channels {
            1 => &self.rows.as_chunks::<3>().0[node][..=1],
            _ => &self.rows[node * (1 + 2 * channels)..][..=channels],
        };
        let (a, b) = (row(a), row(b));
        let (m, n) = (a[0], b[0]);
        let gaps = a[1..].iter().zip(&b[1..]).map(|(s, t)| (s - t).powi(2)).sum::<f64>();
        // Most pairs are far from the limit, and are spared the division.
        let (grown, allowed) = (gaps * (m * n), limit * (m + n));
        if grown > SLACK * allowed {
            return false;
        }
        SLACK * grown < allowed || limit > if m * n == 0.0 { 0.0 } else { gaps * (m * n / (m + n)) }
    }

    /// Adds the pixels of `node` to those of `into`.
    #[inline(always)]
    pub(super) fn merge(&mut self, channels: usize, node: usize, into: usize) {
        let (rows, [from, into]) = (&mut self.rows, [node, into].map(|at| at * (1 + 2 * channels)));
        rows[into] += rows[from];
        for channel in 1..=channels {
            rows[into + channels + channel] += rows[from + channels + channel];
            rows[into + channel] = rows[into + channels + channel] / rows[into].max(1.0);
        }
    }
}
