//! Writes 32 literals at a time, if their codes are in [groups](super::groups).
//!
//! A canonical code is nearly all ones, and its complement fits in a byte. Those bytes are looked up and
//! joined with the first highest: by twos, by fours, and by eights if a word has room. One turn then gives
//! the bits in the stream's order. Writing code by code is the slow twin.

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::groups::{GROUP, GROUPED, leader};
use super::huffman::{Bits, Code};

/// The bytes in a vector.
const WIDTH: usize = 32;

/// One byte for each literal. Each half of a vector has a copy.
#[derive(Clone, Copy)]
struct Table {
    /// For those before the groups, those after them, and the leaders by their upper four bits.
    first: __m256i,
    last: __m256i,
    leaders: __m256i,
}

impl Table {
    fn new(of: impl Fn(usize) -> usize) -> Self {
        let row = |start: usize, step: usize| {
            cast(from_fn::<_, WIDTH, _>(|lane| of(start + lane % GROUP * step) as u8))
        };
        Self { first: row(0, 1), last: row(GROUPED.end, 1), leaders: row(0, GROUP) }
    }

    /// The entry for each of the `literals`. If it `falls`, then by one from each to the next in a group.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up(self, literals: __m256i, falls: bool) -> __m256i {
        let all = |byte: usize| _mm256_set1_epi8(byte as i8);
        let lower = _mm256_and_si256(literals, all(GROUP - 1));
        let upper = _mm256_and_si256(_mm256_srli_epi16::<4>(literals), all(GROUP - 1));
        // The highest bit of a literal picks its end.
        let alone = _mm256_blendv_epi8(
            _mm256_shuffle_epi8(self.first, lower),
            _mm256_shuffle_epi8(self.last, lower),
            literals,
        );
        let fall = if falls { lower } else { all(0) };
        let grouped = _mm256_sub_epi8(_mm256_shuffle_epi8(self.leaders, upper), fall);
        // This moves both ends to the lowest signed bytes.
        let moved = _mm256_add_epi8(literals, all(128 + GROUP));
        _mm256_blendv_epi8(alone, grouped, _mm256_cmpgt_epi8(moved, all(128 + 2 * GROUP - 1)))
    }
}

/// The complements of some codes in a row, in each word of a vector.
#[derive(Clone, Copy)]
struct Words {
    bits: __m256i,
    lens: __m256i,
}

impl Words {
    /// Those of the first four and of the last four of the eight codes in each word.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn of_fours(complements: __m256i, lens: __m256i) -> [Self; 2] {
        let byte = |four, place: i32| {
            let moved = _mm256_srlv_epi32(four, _mm256_set1_epi32(8 * place));
            _mm256_and_si256(moved, _mm256_set1_epi32(0xff))
        };
        let two = |place| {
            let first = _mm256_sllv_epi32(byte(complements, place), byte(lens, place + 1));
            _mm256_or_si256(first, byte(complements, place + 1))
        };
        let (front, back, back_lens) =
            (two(0), two(2), _mm256_add_epi32(byte(lens, 2), byte(lens, 3)));
        let four = |start: i64| {
            let half = |word| {
                let moved = _mm256_srlv_epi64(word, _mm256_set1_epi64x(start));
                _mm256_and_si256(moved, _mm256_set1_epi64x(u32::MAX.into()))
            };
            Self {
                bits: _mm256_or_si256(_mm256_sllv_epi64(half(front), half(back_lens)), half(back)),
                lens: _mm256_sad_epu8(half(lens), _mm256_setzero_si256()),
            }
        };
        [four(0), four(32)]
    }

    /// The bits are right only where they fit.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn then(self, next: Self) -> Self {
        Self {
            bits: _mm256_or_si256(_mm256_sllv_epi64(self.bits, next.lens), next.bits),
            lens: _mm256_add_epi64(self.lens, next.lens),
        }
    }

    /// The codes with their first bit lowest, and their lengths.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn turned(self) -> [[u64; 4]; 2] {
        let top = cast::<_, [u64; 4]>(self.bits).map(|bits| !bits.reverse_bits());
        let unused = _mm256_sub_epi64(_mm256_set1_epi64x(64), self.lens);
        cast([_mm256_srlv_epi64(cast(top), unused), self.lens])
    }
}

/// The codes of the literals. One exists only on a processor with the instructions of [`Self::write`].
pub(super) struct Coder {
    complements: Table,
    lens: Table,
}

impl Coder {
    /// If these canonical `codes` and this processor allow it.
    pub fn new(codes: &[Code]) -> Option<Self> {
        let fits = |byte: usize| {
            codes[byte].len() == codes[leader(byte)].len() && codes[byte].complement() < 256
        };
        let is_able = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
        (is_able && (0..256).all(fits)).then(|| Self {
            complements: Table::new(|byte| codes[byte].complement()),
            lens: Table::new(|byte| codes[byte].len()),
        })
    }

    /// Writes the whole vectors of `literals`, which `out` has room for. Returns the rest.
    #[inline(always)]
    pub fn write<'a>(&self, literals: &'a [u8], out: &mut Bits) -> &'a [u8] {
        let (vectors, rest) = literals.as_chunks();
        // SAFETY: `new` has found the instructions.
        *out = unsafe { self.write_vectors(vectors, std::mem::take(out)) };
        rest
    }

    /// It owns `out`, which therefore stays in registers.
    #[inline]
    #[target_feature(enable = "avx2,bmi2")]
    fn write_vectors(&self, vectors: &[[u8; WIDTH]], mut out: Bits) -> Bits {
        for &literals in vectors {
            let complements = self.complements.look_up(cast(literals), true);
            let [front, back] =
                Words::of_fours(complements, self.lens.look_up(cast(literals), false));
            let eights = front.then(back);
            let too_long = _mm256_cmpgt_epi64(eights.lens, _mm256_set1_epi64x(Bits::MOST as i64));
            if _mm256_movemask_epi8(too_long) == 0 {
                out.put_words(eights.turned());
                continue;
            }
            let (front, back) = (front.turned(), back.turned());
            for at in [0, 2] {
                let mixed = |front: [u64; 4], back: [u64; 4]| {
                    [front[at], back[at], front[at + 1], back[at + 1]]
                };
                out.put_words([mixed(front[0], back[0]), mixed(front[1], back[1])]);
            }
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::super::{groups, huffman};
    use super::*;

    #[test]
    fn vectors_write_the_bits_that_single_codes_do() {
        let step = |x: &u64| Some(x.wrapping_mul(6364136223846793005).wrapping_add(1));
        let mut words = std::iter::successors(Some(1), step).map(|x| (x >> 32) as u32);
        let mut below = |end: usize| words.next().unwrap() as usize % end;
        let (mut checked, mut short) = (0, 0);
        for case in 0..200 {
            // The counts go from even ones to a few large ones.
            let count = |_| 1 + (below(1 << 20) >> below(1 + case % 21)) as u32;
            let codes = groups::codes(&from_fn::<_, 260, _>(count));
            let Some(coder) = Coder::new(&codes) else { continue };
            // Eight of the commonest bytes fit in a word, and eight of all seldom do.
            let mut bytes: Vec<u8> = (0..=255).collect();
            bytes.sort_by_key(|&byte| codes[usize::from(byte)].len());
            let literals: Vec<_> = (0..3 * case).map(|_| bytes[below(256 >> (case % 9))]).collect();
            let [quick, slow] = [true, false].map(|is_quick| {
                let mut out = Bits::default();
                out.reserve(1 + literals.len());
                out.put([Code::new(0, case % 8)]);
                let rest = if is_quick { coder.write(&literals, &mut out) } else { &literals };
                rest.iter().for_each(|&byte| out.put([codes[usize::from(byte)]]));
                out.into_bytes()
            });
            assert!(quick == slow, "{case}");
            checked += 1;
            short += usize::from(8 * slow.len() < 6 * literals.len());
        }
        assert!(
            checked > 150 && short > 30 || !is_x86_feature_detected!("avx2"),
            "{checked}, {short}"
        );
    }

    #[test]
    fn other_codes_are_refused() {
        let uneven = huffman::codes(&from_fn::<_, 256, _>(|byte| if byte == 99 { 999 } else { 1 }));
        let far_from_all_ones = huffman::canonical(&[9; 512]);
        assert!(Coder::new(&uneven).is_none() && Coder::new(&far_from_all_ones).is_none());
    }
}
