//! The arrays of a tile, and the loops that run over them as vectors.
//!
//! Tests are gathered as bits by [`List::select`], since a branch on noise is mispredicted.

use std::array::from_fn;
use std::marker::PhantomData;
use std::ops::{Deref, Index, IndexMut, Range};

use bytemuck::{Pod, Zeroable, bytes_of_mut, from_bytes_mut};

use super::batch::in_batches;
use super::index::{Id, Place};

/// Any 16-bit index is in bounds, so the inner loops need no checks. Most is never touched.
/// The odd length keeps the planes out of each other's cache sets.
const LEN: usize = (1 << 16) + 160;

/// The values that go through all steps together, in vector registers.
pub(crate) const LANES: usize = 64;
pub(crate) type Lanes = [u16; LANES];

/// One value for each 16-bit index of the kind `I`. A wider alignment would make the allocator
/// write all the zeros.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Plane<I, T = u16>([T; LEN], PhantomData<I>);

/// The memory of `idle` planes, as room for a step that does not use them: a new thread pays for each
/// page that it touches. Neither side may rely on what the other has left there.
#[inline(always)]
pub(crate) fn borrow<Idle: Pod, Room: Pod>(idle: &mut Idle) -> &mut Room {
    const { assert!(size_of::<Room>() <= size_of::<Idle>()) };
    const { assert!(align_of::<Room>() <= align_of::<Idle>()) };
    from_bytes_mut(&mut bytes_of_mut(idle)[..size_of::<Room>()])
}

impl<I: Id, T> Index<I> for Plane<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Plane<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

impl<I: Id, T> Plane<I, T> {
    #[inline(always)]
    pub fn all(&self) -> &[T; LEN] {
        &self.0
    }

    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [T; LEN] {
        &mut self.0
    }

    /// The `N` values from `start` on.
    #[inline(always)]
    pub fn block<const N: usize>(&self, start: I) -> &[T; N] {
        self.0[start.index()..].first_chunk().expect("a plane has room past its last index")
    }

    #[inline(always)]
    pub fn block_mut<const N: usize>(&mut self, start: I) -> &mut [T; N] {
        self.0[start.index()..].first_chunk_mut().expect("a plane has room past its last index")
    }

    /// Gives each of the first `len` indices its `value`.
    #[inline(always)]
    pub fn tabulate(&mut self, len: usize, mut value: impl FnMut(I) -> T) {
        for index in 0..usize::from(len as u16) {
            self.0[index] = value(I::new(index));
        }
    }

    /// Replaces the value at each position of `keys`, given what `table` has for the key.
    #[inline(always)]
    pub fn update_by<K: Id, V: Copy>(
        &mut self,
        keys: &[K],
        table: &Plane<K, V>,
        new: impl Fn(T, V) -> T,
    ) where
        T: Copy,
    {
        // The look-ups of a group go into one vector.
        let (groups, rest) = keys.as_chunks::<8>();
        for (values, keys) in self.0.as_chunks_mut::<8>().0.iter_mut().zip(groups) {
            let found = keys.map(|key| table[key]);
            *values = from_fn(|lane| new(values[lane], found[lane]));
        }
        for (value, &key) in self.0[keys.len() - rest.len()..].iter_mut().zip(rest) {
            *value = new(*value, table[key]);
        }
    }

    /// Gives each index that `flags` cover the sum of `start` and the number of flags before it.
    #[inline(always)]
    pub fn count_before(&mut self, start: T, flags: &Flags)
    where
        T: Id,
    {
        let mut sum = start.index() as u16;
        for (start, word) in flags.words::<I>() {
            let (groups, _) = self.block_mut::<LANES>(start).as_chunks_mut::<8>();
            for (group, byte) in groups.iter_mut().zip(word.to_le_bytes()) {
                let below = &BYTES[usize::from(byte)].bits_below;
                *group = from_fn(|bit| T::new(sum.wrapping_add(below[bit]).into()));
                sum = sum.wrapping_add(byte.count_ones() as u16);
            }
        }
    }
}

impl<I: Id, T: Copy> Plane<I, T> {
    /// In order, gives each of `indices` the value of its `source`, which is no later. Blocks whose
    /// sources are consecutive, as on a plateau, are copied whole. Some past the last are
    /// overwritten too.
    #[inline(always)]
    pub fn follow(&mut self, indices: Range<usize>, source: &Plane<I, I>) {
        const BLOCK: usize = 16;
        for start in indices.step_by(BLOCK).map(I::new) {
            let sources = source.block::<BLOCK>(start);
            let first = sources[0].index();
            let gap = |lane: usize| (sources[lane].index() ^ (first + lane)) as u16;
            let is_run = (0..BLOCK).fold(0, |gaps, lane| gaps | gap(lane)) == 0;
            if is_run & (first + BLOCK <= start.index()) {
                *self.block_mut::<BLOCK>(start) = *self.block(sources[0]);
                continue;
            }
            for (lane, &source) in sources.iter().enumerate() {
                self.0[start.index() + lane] = self[source];
            }
        }
    }
}

/// Some values, each with an index of the kind `I`.
#[derive(Clone, Copy, Zeroable)]
#[repr(C)]
pub(crate) struct List<T, I = Place> {
    values: Plane<I, T>,
    len: usize,
}

// SAFETY: both fields are `Pod`. An `Id` is an integer of at most four bytes, and a plane's size is a
// multiple of the alignment of `len`, so there is no padding.
unsafe impl<T: Id, I: Id> Pod for List<T, I> {}

const _: () = assert!(LEN.is_multiple_of(align_of::<usize>()));

impl<T, I: Id> List<T, I> {
    /// Returns the values, of which the new ones are to be overwritten.
    #[inline(always)]
    pub fn set_len(&mut self, len: usize) -> &mut [T] {
        self.len = len;
        &mut self.values.0[..len]
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) {
        self.values.0[self.len] = value;
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<&T> {
        self.len = self.len.checked_sub(1)?;
        Some(&self.values.0[self.len])
    }

    /// The `N` values from `start` on, of which those past the last are left over from before.
    #[inline(always)]
    pub fn block<const N: usize>(&self, start: I) -> &[T; N] {
        self.values.block(start)
    }

    /// Writes a block of `value` past the last, without adding it.
    #[inline(always)]
    pub fn pad(&mut self, value: T)
    where
        T: Copy,
    {
        self.values.block_mut::<LANES>(I::new(self.len)).fill(value);
    }

    /// All its indices.
    #[inline(always)]
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + use<T, I> {
        (0..usize::from(self.len as u16)).map(I::new)
    }
}

impl<T: Id, I: Id> List<T, I> {
    /// Lists the indices before `end` that `keep` accepts. It is asked about some more too.
    #[inline(always)]
    pub fn select(&mut self, end: usize, keep: impl Fn(usize) -> bool) {
        let mut flags = Flags::NONE;
        flags.fill(end, keep);
        self.len = 0;
        self.append(&flags);
    }

    /// Drops the values that `keep` refuses, with no branch.
    #[inline(always)]
    pub fn retain(&mut self, keep: impl Fn(T) -> bool) {
        let (len, mut kept) = (self.len, 0);
        let load = |list: &Self, at| (list[I::new(at)], keep(list[I::new(at)]));
        in_batches(self, len, load, |list, _, (value, stays)| {
            list[I::new(kept)] = value;
            kept += usize::from(stays);
        });
        self.len = kept;
    }

    /// Adds the indices of the `flags` that are set.
    #[inline(always)]
    pub fn append(&mut self, flags: &Flags) {
        let mut len = self.len as u16;
        for (start, word) in flags.words::<T>().filter(|&(_, word)| word != 0) {
            let mut base = [start.index() as u16; 8];
            for byte in word.to_le_bytes() {
                let set = &BYTES[usize::from(byte)].set_bits;
                *self.values.block_mut::<8>(I::new(len.into())) =
                    from_fn(|place| T::new(base[place].wrapping_add(set[place]).into()));
                len += byte.count_ones() as u16;
                base = base.map(|base| base.wrapping_add(8));
            }
        }
        self.len = len.into();
    }
}

impl<T, I> Deref for List<T, I> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values.0[..self.len]
    }
}

impl<T, I: Id> Index<I> for List<T, I> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.values[id]
    }
}

impl<T, I: Id> IndexMut<I> for List<T, I> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.values[id]
    }
}

/// The starts of the blocks of [`LANES`] that cover the indices before `end`.
#[inline(always)]
pub(crate) fn blocks<I: Id>(end: usize) -> impl Iterator<Item = I> {
    (0..end).step_by(LANES).map(I::new)
}

/// One plain loop, which the compiler turns into vector instructions.
#[inline(always)]
pub(crate) fn update(lanes: &mut Lanes, new: impl Fn(usize, u16) -> u16) {
    for (lane, value) in lanes.iter_mut().enumerate() {
        *value = new(lane, *value);
    }
}

#[inline(always)]
pub(crate) fn all_if(condition: bool) -> u16 {
    u16::from(condition).wrapping_neg()
}

/// One bit for each index.
pub(crate) struct Flags {
    words: [u64; (1 << 16) / LANES],
    len: usize,
}

impl Flags {
    pub const NONE: Self = Self { words: [0; (1 << 16) / LANES], len: 0 };

    /// Sets those before `end` that pass `test`. It is asked about some more too.
    #[inline(always)]
    pub fn fill(&mut self, end: usize, test: impl Fn(usize) -> bool) {
        self.len = end.div_ceil(LANES);
        for (word, start) in self.words.iter_mut().zip(blocks::<Place>(end)) {
            let mut bytes = [0u8; LANES];
            for (step, byte) in bytes.iter_mut().enumerate() {
                *byte = u8::from(test(start.index() + step)).wrapping_neg();
            }
            let parts = bytes.as_chunks().0.iter().rev();
            *word = parts.fold(0, |word, &bytes| word << 16 | u64::from(top_bits(bytes)));
        }
        if let Some(last) = self.words[..self.len].last_mut() {
            *last &= u64::MAX >> (self.len * LANES - end);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self, id: impl Id) {
        self.words[id.index() / LANES] &= !(1 << (id.index() % LANES));
    }

    /// Each word, with the index of its lowest bit.
    #[inline(always)]
    fn words<I: Id>(&self) -> impl Iterator<Item = (I, u64)> {
        (0..).step_by(LANES).map(I::new).zip(self.words[..self.len].iter().copied())
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn top_bits(bytes: [u8; 16]) -> u16 {
    // SAFETY: every x86-64 processor has SSE2.
    unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(bytes)) as u16 }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn top_bits(bytes: [u8; 16]) -> u16 {
    // The product gathers the top bits of eight bytes in its top byte.
    let gather = |half: u64| (half & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081);
    let all = u128::from_le_bytes(bytes);
    (gather(all as u64) >> 56 | gather((all >> 64) as u64) >> 56 << 8) as u16
}

#[derive(Clone, Copy)]
struct Byte {
    /// The places of the set bits, and then filler.
    set_bits: [u16; 8],
    /// For each place, the number of set bits below it.
    bits_below: [u16; 8],
}

static BYTES: [Byte; 256] = {
    let (mut table, mut index) = ([Byte { set_bits: [0; 8], bits_below: [0; 8] }; 256], 0usize);
    while index < 256 * 8 {
        let (byte, bit) = (index / 8, index % 8);
        let below = (byte % (1 << bit)).count_ones();
        table[byte].set_bits[below as usize] = bit as u16;
        table[byte].bits_below[bit] = below as u16;
        index += 1;
    }
    table
};
