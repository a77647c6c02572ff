//! Loops that store at addresses which they have loaded.
//!
//! On many virtual machines no load starts before all earlier stores have an address. So these load
//! the addresses of a batch first. And stores of 16 bits are slow unless they follow each other in
//! memory, so results that come between other stores are gathered in words.

use bytemuck::{Pod, bytes_of, bytes_of_mut, pod_read_unaligned};

use super::index::Id;

/// The items whose loads are all made before any of their stores.
const BATCH: usize = 8;
/// The values of 16 bits in a word.
const FOUR: usize = 4;

/// Where the 16 bits that are at this `place` in memory lie in their word.
#[inline(always)]
const fn shift(place: usize) -> usize {
    16 * if cfg!(target_endian = "little") { place % FOUR } else { FOUR - 1 - place % FOUR }
}

/// The keys of a batch by their places. They are loaded in words, which take few registers.
#[inline(always)]
fn loaded<K: Id>(batch: &[K; BATCH]) -> impl Fn(usize) -> K {
    const { assert!(size_of::<K>() == 2) };
    let words: [u64; BATCH / FOUR] = pod_read_unaligned(bytes_of(batch));
    move |step| K::new((words[step / FOUR] >> shift(step)) as usize)
}

/// Calls `store` on what `load` gives for each index before `len`.
#[inline(always)]
pub(crate) fn in_batches<S, T: Copy>(
    state: &mut S,
    len: usize,
    load: impl Fn(&S, usize) -> T,
    mut store: impl FnMut(&mut S, usize, T),
) {
    for start in (0..len / BATCH).map(|batch| batch * BATCH) {
        let mut loaded = [load(state, start); BATCH];
        (1..BATCH).for_each(|step| loaded[step] = load(state, start + step));
        for (step, item) in loaded.into_iter().enumerate() {
            store(state, start + step, item);
        }
    }
    for index in len / BATCH * BATCH..len {
        let item = load(state, index);
        store(state, index, item);
    }
}

/// Calls `visit` on each of some 16-bit `keys` and its position.
#[inline(always)]
pub(crate) fn for_each<K: Id>(keys: &[K], mut visit: impl FnMut(usize, K)) {
    assert!(keys.len() <= 1 << 16);
    let (batches, rest) = keys.as_chunks::<BATCH>();
    for (at, batch) in batches.iter().enumerate() {
        let key = loaded(batch);
        for step in 0..BATCH {
            visit(at * BATCH + step, key(step));
        }
    }
    (batches.len() * BATCH..).zip(rest).for_each(|(at, &key)| visit(at, key));
}

/// The same, and writes the 16-bit `value` of each to the start of `out`.
#[inline(always)]
pub(crate) fn map<K: Id, T: Id>(keys: &[K], out: &mut [T], mut value: impl FnMut(usize, K) -> T) {
    const { assert!(size_of::<T>() == 2) };
    assert!(keys.len() <= 1 << 16);
    let (batches, rest) = keys.as_chunks::<BATCH>();
    let (groups, others) = out[..keys.len()].as_chunks_mut::<BATCH>();
    for (at, (batch, group)) in batches.iter().zip(groups).enumerate() {
        let (key, mut values) = (loaded(batch), [0u64; BATCH / FOUR]);
        for step in 0..BATCH {
            let value = value(at * BATCH + step, key(step));
            values[step / FOUR] |= (value.index() as u64) << shift(step);
        }
        bytes_of_mut(group).copy_from_slice(bytes_of(&values));
    }
    for ((at, &key), place) in (batches.len() * BATCH..).zip(rest).zip(others) {
        *place = value(at, key);
    }
}

/// Two values of 16 bits as the number that has them in this order in memory.
#[inline(always)]
pub(crate) fn paired(first: u16, second: u16) -> u32 {
    u32::from(first) << (shift(0) % 32) | u32::from(second) << (shift(1) % 32)
}

/// Stores four fields of 16 bits at once.
#[inline(always)]
pub(crate) fn store_whole<T: Pod>(place: &mut T, value: T) {
    let parts: [u16; FOUR] = bytemuck::cast(value);
    *bytemuck::cast_mut(place) =
        (0..FOUR).fold(0, |word: u64, at| word | u64::from(parts[at]) << shift(at));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::index::{Place, Rank};
    use crate::engine::tests::Random;

    #[test]
    fn keys_come_in_order_whatever_is_left_after_the_batches() {
        let random = &mut Random(1);
        for len in 0..4 * BATCH {
            let keys: Vec<_> =
                (0..len).map(|_| Rank(random.pick(&[0, 1, 0x1234, u16::MAX]))).collect();
            let mut seen = Vec::new();
            for_each(&keys, |at, key| seen.push((at, key)));
            assert!(seen.into_iter().eq(keys.iter().copied().enumerate()));

            let (mut out, value) =
                (vec![Place(7); len + 1], |at: usize, key: Rank| Place(key.0 ^ at as u16));
            map(&keys, &mut out, value);
            let expected = keys.iter().enumerate().map(|(at, &key)| value(at, key));
            assert!(out.into_iter().eq(expected.chain([Place(7)])));
        }
    }
}
