//! Huffman codes, packed into bytes as deflate packs them.

/// The longest code. Deflate allows 15, but four of 14 fit in one store.
pub(super) const MOST_BITS: usize = 14;
/// The bytes of one store.
const STORE: usize = size_of::<u64>();

/// Some bits at the top of a word, the first lowest, and their number at its bottom. So one shift by a
/// code makes room for it, and a sum of codes has that of their lengths.
#[derive(Clone, Copy, Default)]
pub(super) struct Code(u64);

impl Code {
    /// A number, which goes from its lowest bit.
    #[inline]
    pub fn new(number: usize, len: usize) -> Self {
        debug_assert!(len <= MOST_BITS && number >> len == 0);
        Self((number as u64).rotate_right(len as u32) | len as u64)
    }

    /// A Huffman code, which goes from its highest bit.
    pub fn huffman(number: usize, len: usize) -> Self {
        Self::new(number.reverse_bits() >> (usize::BITS as usize - len), len)
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0 as usize % 64
    }

    /// The number of a [Huffman code](Self::huffman), with each bit flipped.
    #[cfg(target_arch = "x86_64")]
    pub fn complement(self) -> usize {
        (!self.0).reverse_bits() as usize & ((1 << self.len()) - 1)
    }
}

/// The canonical code of each symbol that occurs. At least two do.
pub(super) fn codes<const N: usize>(counts: &[u32; N]) -> [Code; N] {
    canonical(&lengths(counts, |_| 0))
}

/// The lengths of those codes, each with the `extra` bits of its symbol. None is too long even so.
pub(super) fn lengths<const N: usize>(counts: &[u32; N], extra: fn(usize) -> usize) -> [usize; N] {
    let occurring = || (0..N).filter(|&symbol| counts[symbol] > 0);
    // Rare symbols count for more and more, until no code is too long.
    let mut floor = (counts.iter().sum::<u32>() >> (MOST_BITS + 1)).max(1);
    loop {
        let leaf = |symbol: usize| (counts[symbol].max(floor << extra(symbol)), symbol as u32);
        let (mut leaves, mut lengths) = (occurring().map(leaf).collect::<Vec<_>>(), [0; N]);
        leaves.sort_by_key(|&(weight, _)| weight);
        for (&(_, symbol), depth) in leaves.iter().zip(depths(&leaves)) {
            lengths[symbol as usize] = depth + extra(symbol as usize);
        }
        if lengths.iter().all(|&len| len <= MOST_BITS) {
            return lengths;
        }
        floor *= 2;
    }
}

/// The codes of these `lengths`. A symbol of length 0 has none.
pub(super) fn canonical<const N: usize>(lengths: &[usize; N]) -> [Code; N] {
    // The first code of each length is twice the end of those of the length before.
    let mut next = [0; MOST_BITS + 2];
    lengths.iter().filter(|&&len| len > 0).for_each(|&len| next[len + 1] += 2);
    (1..=MOST_BITS).for_each(|len| next[len] += 2 * next[len - 1]);
    let mut codes = [Code::default(); N];
    for (code, &len) in codes.iter_mut().zip(lengths).filter(|&(_, &len)| len > 0) {
        *code = Code::huffman(next[len], len);
        next[len] += 1;
    }
    codes
}

/// The depths in Huffman's tree, first those of the `leaves`. These are in the order of their weights.
/// The inner nodes are made in that order too, so the lightest is first in either.
fn depths(leaves: &[(u32, u32)]) -> Vec<usize> {
    let mut weights: Vec<u32> = leaves.iter().map(|&(weight, _)| weight).collect();
    let mut parents = vec![0; 2 * leaves.len() - 1];
    let (mut leaf, mut inner) = (0, leaves.len());
    for node in leaves.len()..parents.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let is_leaf = leaf < leaves.len() && (inner == node || weights[leaf] <= weights[inner]);
            let child = if is_leaf { &mut leaf } else { &mut inner };
            (parents[*child], weight) = (node, weight + weights[*child]);
            *child += 1;
        }
        weights.push(weight);
    }
    let mut depths = vec![0; parents.len()];
    (0..parents.len() - 1).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
    depths
}

/// Some codes in a row. They are joined apart from the pending bits, so that the next can start meanwhile.
#[derive(Clone, Copy)]
struct Joined {
    /// Their bits, at the top as a code has them.
    top: u64,
    /// Its lowest byte is their number.
    sum: u64,
}

impl Joined {
    #[inline(always)]
    fn new<const N: usize>(codes: [Code; N]) -> Self {
        let add = |all: Self, Code(code)| all.then(Self { top: code, sum: code });
        codes.into_iter().fold(Self { top: 0, sum: 0 }, add)
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self {
            top: self.top.wrapping_shr(next.sum as u32) | next.top,
            sum: self.sum.wrapping_add(next.sum),
        }
    }

    #[inline(always)]
    fn len(self) -> usize {
        usize::from(self.sum as u8)
    }
}

/// Fills bytes with codes.
#[derive(Default)]
pub(super) struct Bits {
    room: Vec<u8>,
    /// The number of bytes that are full.
    full: usize,
    /// The bits of the next, and their number, which is below 8.
    pending: u64,
    waiting: usize,
}

impl Bits {
    /// The most bits in one call of [`Self::put`].
    pub const MOST: usize = 56;
    /// The bytes of room that are needed past the last bit.
    const SLACK: usize = 5 * STORE;

    /// With room for about `len` bytes.
    pub fn new(len: usize) -> Self {
        Self { room: vec![0; len], full: 0, pending: 0, waiting: 0 }
    }

    /// Makes sure of room for so many more `codes`.
    #[inline(always)]
    pub fn reserve(&mut self, codes: usize) {
        #[cold]
        fn grown(mut room: Vec<u8>, len: usize) -> Vec<u8> {
            room.resize(len, 0);
            room
        }
        let len = self.full + (codes * MOST_BITS).div_ceil(8) + Self::SLACK;
        if len > self.room.len() {
            self.room = grown(std::mem::take(&mut self.room), len);
        }
    }

    #[inline(always)]
    pub fn put<const N: usize>(&mut self, codes: [Code; N]) {
        self.put_joined(Joined::new(codes));
    }

    /// [`Self::put`] for each of two groups of codes. It is quickest if both together are short enough.
    #[inline(always)]
    pub fn put_two<const N: usize>(&mut self, first: [Code; N], second: [Code; N]) {
        let (first, second) = (Joined::new(first), Joined::new(second));
        let both = first.then(second);
        if both.len() <= Self::MOST {
            self.put_joined(both);
        } else {
            self.put_joined(first);
            self.put_joined(second);
        }
    }

    #[inline(always)]
    fn put_joined(&mut self, codes: Joined) {
        let (bits, len) = (codes.top.wrapping_shr(codes.sum.wrapping_neg() as u32), codes.len());
        let (bits, len) = (self.pending | bits << self.waiting, self.waiting + len);
        self.room[self.full..][..STORE].copy_from_slice(&bits.to_le_bytes());
        (self.full, self.pending, self.waiting) =
            (self.full + len / 8, bits >> (len & !7), len % 8);
    }

    /// Puts four `words` from their lowest bits on. None is longer than [`Self::MOST`].
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn put_words(&mut self, [words, lens]: [[u64; 4]; 2]) {
        let room = &mut self.room[self.full..][..Self::SLACK];
        let (mut pending, mut end) = (self.pending, self.waiting);
        for (word, len) in words.into_iter().zip(lens) {
            let (bits, filled) = (pending | word << (end % 8), end % 8 + len as usize);
            // The remainder changes nothing, but spares a check.
            room[end / 8 % (4 * STORE)..][..STORE].copy_from_slice(&bits.to_le_bytes());
            (pending, end) = (bits >> (filled & !7), end + len as usize);
        }
        (self.full, self.pending, self.waiting) = (self.full + end / 8, pending, end % 8);
    }

    /// The bytes that hold a bit.
    #[inline(always)]
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.room.truncate(self.full + self.waiting.div_ceil(8));
        self.room
    }
}
