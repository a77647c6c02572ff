//! The default border level.

use super::{Image, Key};
use crate::{Result, memory};

/// The median of the outermost pixels that `counts` accepts; of two middle values, the one met
/// first in C order. That choice keeps the tree self-dual and contrast invariant.
pub(super) fn median<K: Key>(
    image: &Image<'_, K>,
    counts: impl Fn(K) -> bool,
) -> Result<Option<K>> {
    let mut rim = Vec::new();
    gather(image.bits, image.extent.lengths(), &mut rim)?;
    image.coding.encode(&mut rim);
    rim.retain(|&key| counts(key));
    if rim.is_empty() {
        return Ok(None);
    }
    let mut ordered = memory::collect(rim.iter().copied())?;
    let (below, &mut high, _) = ordered.select_nth_unstable(rim.len() / 2);
    let low = below.iter().copied().max().filter(|_| rim.len() % 2 == 0).unwrap_or(high);
    Ok(rim.into_iter().find(|&key| key == low || key == high))
}

/// Appends the outermost pixels of a block in C order.
fn gather<K: Key>(block: &[K], lengths: &[usize], rim: &mut Vec<K>) -> Result<()> {
    let take = |rim: &mut Vec<K>, keys: &[K]| {
        memory::reserve(rim, keys.len()).map(|()| rim.extend_from_slice(keys))
    };
    if lengths[0] <= 2 {
        return take(rim, block);
    }
    let step = block.len() / lengths[0];
    take(rim, &block[..step])?;
    let mut inner = block[step..block.len() - step].chunks_exact(step);
    match lengths[1..] {
        [] => {}
        [1 | 2] => take(rim, &block[step..block.len() - step])?,
        [_] => {
            memory::reserve(rim, 2 * inner.len())?;
            rim.extend(inner.flat_map(|row| [row[0], row[step - 1]]));
        }
        _ => inner.try_for_each(|slice| gather(slice, &lengths[1..], rim))?,
    }
    take(rim, &block[block.len() - step..])
}
