//! A canonical Huffman code, as a table to decode with.

use bytemuck::Zeroable;

const LONGEST_CODE: usize = 15;
/// The most symbols in a code.
pub(super) const SYMBOLS: usize = 288;

/// What a table tells of a symbol.
pub(super) trait Entry: Copy + Zeroable {
    /// In place of codes that are longer than the table's index, and of bits that are no code.
    const LONG: Self;

    fn new(symbol: usize, code_len: usize) -> Self;
}

/// `SIZE` is a power of two.
#[derive(Zeroable)]
pub(super) struct Table<E, const SIZE: usize> {
    entries: [E; SIZE],
    /// The symbols in the order of their codes.
    symbols: [u16; SYMBOLS],
    /// For each length, its first code and the place of that code's symbol. The last is an end.
    firsts: [(u32, u32); LONGEST_CODE + 2],
}

impl<E: Entry, const SIZE: usize> Table<E, SIZE> {
    /// The bits of an index.
    pub const BITS: usize = SIZE.ilog2() as usize;

    /// Takes the length of each symbol's code, or 0 if it has none. As in zlib, the codes must use up
    /// all bits, unless there is none or just one of one bit.
    #[must_use]
    pub fn fill(&mut self, lengths: &[u8]) -> bool {
        let mut counts = [0; LONGEST_CODE + 1];
        lengths.iter().for_each(|&len| counts[usize::from(len)] += 1);
        let (mut code, mut place) = (0, 0);
        for (first, count) in self.firsts[1..].iter_mut().zip(&counts[1..]) {
            *first = (code, place);
            (code, place) = (2 * (code + count), place + count);
        }
        self.firsts[LONGEST_CODE + 1] = (code, place);
        if code != 2 << LONGEST_CODE && (place > 1 || place != counts[1]) {
            return false;
        }
        // Symbols with no code go last.
        let mut places = self.firsts.map(|(_, place)| place as usize);
        places[0] = place as usize;
        for (symbol, &len) in lengths.iter().enumerate() {
            self.symbols[places[usize::from(len)]] = symbol as u16;
            places[usize::from(len)] += 1;
        }
        // The table for one more bit is two copies of that so far, and the codes of that length.
        self.entries[0] = E::LONG;
        for len in 1..=Self::BITS {
            self.entries.copy_within(..1 << (len - 1), 1 << (len - 1));
            let [(first, start), (_, end)] = [self.firsts[len], self.firsts[len + 1]];
            for (code, &symbol) in (first..).zip(&self.symbols[start as usize..end as usize]) {
                self.entries[reversed(code, len) as usize % SIZE] = E::new(symbol.into(), len);
            }
        }
        true
    }

    /// The entry for the code at the start of `bits`, or [`Entry::LONG`].
    #[inline(always)]
    pub fn short(&self, bits: u64) -> E {
        self.entries[bits as usize % SIZE]
    }

    /// The entry where [`Self::short`] has none, if there is such a code.
    #[inline]
    pub fn long(&self, bits: u64) -> Option<E> {
        let longest = reversed(bits as u32, LONGEST_CODE);
        (Self::BITS + 1..LONGEST_CODE + 1).find_map(|len| {
            let [(first, start), (_, end)] = [self.firsts[len], self.firsts[len + 1]];
            let nth = (longest >> (LONGEST_CODE - len)).wrapping_sub(first);
            (nth < end - start).then(|| E::new(self.symbols[(start + nth) as usize].into(), len))
        })
    }
}

/// The lowest `len` bits in the other order: a code goes into the stream from its highest.
#[inline(always)]
fn reversed(bits: u32, len: usize) -> u32 {
    ((bits as u16).reverse_bits() >> (16 - len)).into()
}
