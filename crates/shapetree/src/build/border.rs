//! The default border level.

use bytemuck::{Pod, Zeroable};

use crate::grid::{Coding, Image, Key};
use crate::{Result, memory, parallel};

/// The pixels that are looked at to guess where the median lies, and the ranks among them to each
/// side of theirs that the guess takes in: four standard deviations.
const SAMPLE: usize = 1024;
const MARGIN: usize = 64;

/// Pixels of one level.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Seen {
    pub key: u64,
    count: u64,
    /// The flat index of the first.
    pub first: u64,
}

impl Seen {
    pub fn once(key: u64, pixel: u64) -> Self {
        Self { key, count: 1, first: pixel }
    }

    /// Takes in the pixels of `other` if they have the same level, and says whether they do.
    pub fn absorb(&mut self, other: &Self) -> bool {
        if self.key == other.key {
            (self.count, self.first) = (self.count + other.count, self.first.min(other.first));
        }
        self.key == other.key
    }
}

/// The median key; of two middle ones, the one met first in C order. That choice keeps the tree
/// self-dual and contrast invariant.
pub(super) fn middle(seen: &mut [Seen]) -> Option<u64> {
    seen.sort_unstable_by_key(|seen| (seen.key, seen.first));
    let all: u64 = seen.iter().map(|seen| seen.count).sum();
    let first_with_rank = |rank: u64| {
        let mut reached = 0;
        let key = seen.iter().find(|seen| {
            reached += seen.count;
            reached > rank
        })?;
        Some(seen[seen.partition_point(|seen| seen.key < key.key)])
    };
    let (high, low) = (first_with_rank(all / 2)?, first_with_rank((all - 1) / 2)?);
    Some(if low.first < high.first { low.key } else { high.key })
}

/// The [`middle`] of the outermost pixels, all of which are valid, without sorting them. If the image's
/// axes are the caller's reversed, it is the caller's C order that counts.
pub(super) fn median<K: Key>(image: &Image<'_, K>, is_reversed: bool) -> Result<Option<K>> {
    let (lengths, mut gathered) = (image.extent.lengths(), Vec::new());
    let rim = if lengths.iter().any(|&length| length <= 2) {
        image.bits
    } else {
        gather(image.bits, lengths, &mut gathered)?;
        &gathered
    };
    let Some([low, high]) = middles(rim, image.coding)? else { return Ok(None) };
    let first_met = |rim: &[K]| {
        rim.iter().map(|&bits| image.coding.key(bits)).find(|&key| key == low || key == high)
    };
    if low == high {
        return Ok(Some(low));
    }
    if !is_reversed {
        return Ok(first_met(rim));
    }
    gathered.clear();
    gather_reversed(image.bits, (lengths, 1), false, &mut gathered)?;
    Ok(first_met(&gathered))
}

/// The two middle keys of the `rim`, which may be one.
fn middles<K: Key>(rim: &[K], coding: Coding) -> Result<Option<[K; 2]>> {
    let within = |guess| middles_within(rim, coding, guess);
    if rim.len() > 16 * SAMPLE {
        let sample = rim.iter().step_by((rim.len() / SAMPLE) | 1).map(|&bits| coding.key(bits));
        let mut sample: Vec<K> = sample.collect();
        sample.sort_unstable();
        let half = sample.len() / 2;
        if let Some(&high) = sample.get(half + MARGIN)
            && let Some(middles) = within([sample[half - MARGIN], high])?
        {
            return Ok(Some(middles));
        }
    }
    within([K::LOWEST, K::HIGHEST])
}

/// The same, if both lie from `start` to `end`.
fn middles_within<K: Key>(
    rim: &[K],
    coding: Coding,
    [start, end]: [K; 2],
) -> Result<Option<[K; 2]>> {
    let parts = parallel::map(rim.chunks(parallel::CHUNK), |_, chunk| {
        let mut keys = memory::collect(chunk.iter().copied())?;
        coding.encode(&mut keys);
        let below = keys.iter().map(|&key| u32::from(key < start)).sum::<u32>();
        // One comparison, since either of two would be mispredicted.
        let offset = |key: K| key.into().wrapping_sub(start.into());
        keys.retain(|&key| offset(key) <= offset(end));
        keys.shrink_to_fit();
        Ok((below as usize, keys))
    })?;
    let (all, below) = (rim.len(), parts.iter().map(|part| part.0).sum::<usize>());
    let inside = parts.iter().map(|part| part.1.len()).sum();
    if all / 2 >= below + inside || (all - 1) / 2 < below {
        return Ok(None);
    }
    if start == end {
        return Ok(Some([start; 2]));
    }
    let mut ordered = memory::with_capacity(inside)?;
    parts.iter().for_each(|part| ordered.extend_from_slice(&part.1));
    let (lower, &mut high, _) = ordered.select_nth_unstable(all / 2 - below);
    let low = lower.iter().copied().max().filter(|_| all % 2 == 0).unwrap_or(high);
    Ok(Some([low, high]))
}

/// Appends the outermost pixels of a block in C order. It has more than 2 along each axis.
fn gather<K: Key>(block: &[K], lengths: &[usize], rim: &mut Vec<K>) -> Result<()> {
    let take = |rim: &mut Vec<K>, keys: &[K]| {
        memory::reserve(rim, keys.len()).map(|()| rim.extend_from_slice(keys))
    };

    let step = block.len() / lengths[0];
    take(rim, &block[..step])?;
    let mut inner = block[step..block.len() - step].chunks_exact(step);
    match lengths[1..] {
        [_] => {
            memory::reserve(rim, 2 * inner.len())?;
            rim.extend(inner.flat_map(|row| [row[0], row[step - 1]]));
        }
        _ => inner.try_for_each(|slice| gather(slice, &lengths[1..], rim))?,
    }
    take(rim, &block[block.len() - step..])
}

/// [`gather`] with the first axis changing fastest, for a block of any lengths. If the block `is_outer`,
/// all its pixels are.
fn gather_reversed<K: Key>(
    block: &[K],
    (lengths, stride): (&[usize], usize),
    is_outer: bool,
    rim: &mut Vec<K>,
) -> Result<()> {
    let (&length, inner) = lengths.split_last().expect("it has an axis");
    if inner.is_empty() {
        let step = if is_outer { 1 } else { (length - 1).max(1) };
        memory::reserve(rim, length.div_ceil(step))?;
        rim.extend((0..length.div_ceil(step)).map(|at| block[at * step * stride]));
        return Ok(());
    }
    (0..length).try_for_each(|at| {
        let is_outer = is_outer || at == 0 || at == length - 1;
        gather_reversed(&block[at * stride..], (inner, stride * length), is_outer, rim)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::rim::is_on_edge;
    use crate::engine::tests::{Random, draw};
    use crate::grid::Extent;

    #[test]
    fn equals_the_median_by_sorting() {
        let random = &mut Random(1);
        let shapes: [&[usize]; 7] =
            [&[1, 1], &[1, 2], &[1, 9], &[4, 5, 3], &[40_001, 2], &[9_000, 3], &[3, 100, 101]];
        for shape in shapes.repeat(6) {
            let (mut bits, extent) = (draw::<u16>(random, shape), Extent::new(shape).unwrap());
            if random.pick(&[false, true]) {
                // The sample then misleads, where all pixels are outermost.
                let step = (bits.len() / SAMPLE) | 1;
                bits.iter_mut().step_by(step).for_each(|bits| *bits = 0x7000);
            }
            let image = Image { bits: &bits, coding: Coding::Signed, extent: &extent };
            let keys = image.keys().unwrap();
            let edge = (0..).zip(keys.iter()).filter(|&(pixel, _)| is_on_edge(pixel, shape));
            let mut seen: Vec<_> = edge.map(|(at, &key)| Seen::once(key.into(), at)).collect();
            assert_eq!(
                median(&image, false).unwrap().map(u64::from),
                middle(&mut seen),
                "{shape:?}"
            );
        }
    }
}
