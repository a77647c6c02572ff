//! Plain operations on images of three axes, (z, y, x). A picture has one slice.
//!
//! Work is cut into bands that depend on the image alone, so no sum depends on the threads.

mod blur;
mod distance;
mod extreme;
mod moments;
mod resample;
mod tally;
#[cfg(test)]
mod tests;
mod tree;
mod volume;

use bytemuck::Zeroable;

use crate::{Result, memory, parallel};

pub use blur::{blur, blur_into};
pub use distance::depth;
pub use extreme::{dilate, erode};
pub use moments::Moments;
pub use resample::{Enlarged, Step, bin, bin_rows, steps};
pub use tally::{Tally, runs, tally};
pub use volume::{Place, Size, Volume};

/// The base-2 logarithm of a positive number to within 0.002, and alike on every processor.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let fraction = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    let bend = fraction * (1.0 - fraction) * (0.4208 - 0.1563 * fraction);
    ((bits >> 23) as i32 - 127) as f32 + fraction + bend
}

/// The value that `share` of `values` lie below. It reorders them.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// A number that looks random, for samples that no pattern in an image can resonate with.
pub fn scramble(number: u64) -> u64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(number.wrapping_add(1)))) >> 16
}

/// `make` of each number below `count`, on all threads.
pub fn each<T: Zeroable + Send>(count: usize, make: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
    const BATCH: usize = 512;
    let mut made = memory::zeroed(count)?;
    parallel::map(made.chunks_mut(BATCH), |batch, slots| {
        (batch * BATCH..).zip(slots).for_each(|(index, slot)| *slot = make(index));
        Ok(())
    })?;
    Ok(made)
}
