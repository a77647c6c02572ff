//! Statistics of the pixels' values.

use std::borrow::Cow;

use bytemuck::Zeroable;
use ndarray::ArrayD;

use super::Levels;
use super::sweep::{Band, Cells, SEGMENT, each, runs, sweep};
use crate::{AnyArray, Pixel, Result, Topology, match_array, memory};

/// A power of two small enough that no sum overflows, not even with no-data at the lowest float.
const SHRINK: f64 = 1.0 / (1u64 << 33) as f64;

/// What is known of a set of values. The sums are about one of them, so that a large offset
/// does not cancel the variance.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    count: f64,
    centre: f64,
    /// Times [`SHRINK`].
    sum: f64,
    squares: f64,
    min: f64,
    max: f64,
}

// SAFETY: every field is an `f64`, of which zero bytes are a value.
unsafe impl Zeroable for Summary {}

impl Summary {
    /// `count` times the value `centre + rest`.
    #[inline]
    fn of(count: f64, (centre, rest): (f64, f64)) -> Self {
        let sum = count * rest;
        Self { count, centre, sum: sum * SHRINK, squares: sum * rest, min: centre, max: centre }
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        if self.count == 0.0 {
            *self = other;
        } else if other.count > 0.0 {
            let shift = other.centre - self.centre;
            self.count += other.count;
            self.sum += other.sum + (other.centre * SHRINK - self.centre * SHRINK) * other.count;
            self.squares +=
                other.squares + shift * (2.0 / SHRINK * other.sum + shift * other.count);
            self.min = self.min.min(other.min);
            self.max = self.max.max(other.max);
        }
    }

    pub fn min(&self) -> f64 {
        if self.count > 0.0 { self.min } else { f64::NAN }
    }

    pub fn max(&self) -> f64 {
        if self.count > 0.0 { self.max } else { f64::NAN }
    }

    fn is_finite(&self) -> bool {
        self.min().is_finite() && self.max().is_finite()
    }

    pub fn mean(&self) -> f64 {
        if !self.is_finite() {
            return self.min() + self.max();
        }
        // One division gives the correctly rounded mean of integers.
        ((self.centre * SHRINK * self.count + self.sum) / self.count / SHRINK)
            .clamp(self.min, self.max)
    }

    pub fn std(&self) -> f64 {
        let sum = self.sum / SHRINK;
        let variance = (self.squares - sum * (sum / self.count)) / self.count;
        match self.is_finite() {
            true if self.squares.is_finite() => variance.max(0.0).sqrt(),
            true => f64::INFINITY,
            false => f64::NAN,
        }
    }
}

/// The summaries of the tree's own image, which take no pass over it: a node's own pixels are
/// all at its level. The `missing` pixels count only in a shape that has no others.
pub(super) fn of_levels(
    tree: &Topology,
    levels: &Levels,
    area: &[u32],
    missing: &[u32],
) -> Result<Vec<Summary>> {
    let mut own = memory::collect(area.iter().copied())?;
    (1..tree.len()).for_each(|node| own[tree.parent()[node] as usize] -= area[node]);
    missing.iter().for_each(|&pixel| own[tree.flat_node_map()[pixel as usize] as usize] -= 1);
    let mut summaries = each(tree.len(), |node| Summary::of(own[node].into(), levels.parts(node)))?;
    tree.accumulate(&mut summaries, |parent, &child| parent.merge(child))?;
    for (node, summary) in summaries.iter_mut().enumerate() {
        if summary.count == 0.0 {
            *summary = Summary::of(1.0, levels.parts(node));
        }
    }
    Ok(summaries)
}

/// The summaries of another image, one for each node and channel, without its NaN.
pub(super) fn of_image(
    tree: &Topology,
    lengths: &[usize],
    image: &AnyArray,
) -> Result<Vec<Summary>> {
    let channels = image.shape().get(tree.shape().len()).map_or(1, |&channels| channels);
    let read = match_array!(image, image => reader(image, channels))?;
    let visit = |band: &Band, cells: &mut Cells<Summary>| {
        let mut values = [0.0; SEGMENT];
        band.segments(|start, _, nodes| {
            for channel in 0..channels {
                read(start * channels + channel, &mut values[..nodes.len()]);
                runs(nodes, |node, run| {
                    let summary = &mut cells.of(node)[channel];
                    let present = values[run].iter().filter(|value| !value.is_nan());
                    present.for_each(|&value| summary.merge(Summary::of(1.0, (value, 0.0))));
                });
            }
        });
    };
    sweep(tree, lengths, channels, visit, Summary::merge)
}

/// Fills a slice with one channel of an image, from a flat index on.
type Reader<'a> = Box<dyn Fn(usize, &mut [f64]) + Sync + 'a>;

fn reader<T: Pixel>(image: &ArrayD<T>, channels: usize) -> Result<Reader<'_>> {
    let pixels = match image.as_slice() {
        Some(pixels) => Cow::Borrowed(pixels),
        None => Cow::Owned(memory::collect(image.iter().copied())?),
    };
    Ok(Box::new(move |start, values| {
        let pixels = pixels[start..].iter().step_by(channels);
        values.iter_mut().zip(pixels).for_each(|(value, pixel)| *value = pixel.to_f64());
    }))
}
