//! Transposition of squares whose rows are vectors of 16 bytes.

use bytemuck::cast;
use wide::{u8x16, u16x8, u32x4, u64x2};

/// A value of which `SIDE` fill a vector.
pub(super) trait Cell<const SIDE: usize>: Copy + Send + Sync {
    fn turned(rows: [[Self; SIDE]; SIDE]) -> [[Self; SIDE]; SIDE];
}

/// Each round interleaves the upper half with the lower, which moves one bit from the number of a row
/// to that of a column.
#[inline(always)]
pub(crate) fn turned(rows: [[u8; 16]; 16]) -> [[u8; 16]; 16] {
    #[inline(always)]
    fn round(rows: [u8x16; 16]) -> [u8x16; 16] {
        let mut mixed = rows;
        for (at, pair) in mixed.as_chunks_mut().0.iter_mut().enumerate() {
            let (upper, lower) = (rows[at], rows[8 + at]);
            *pair = [u8x16::unpack_low(upper, lower), u8x16::unpack_high(upper, lower)];
        }
        mixed
    }
    cast(round(round(round(round(cast(rows))))))
}

impl Cell<16> for u8 {
    #[inline(always)]
    fn turned(rows: [[Self; 16]; 16]) -> [[Self; 16]; 16] {
        turned(rows)
    }
}

macro_rules! cells {
    ($($size:literal, $side:literal, $vector:ty;)+) => {$(
        impl Cell<$side> for [u8; $size] {
            #[inline(always)]
            fn turned(rows: [[Self; $side]; $side]) -> [[Self; $side]; $side] {
                cast(<$vector>::transpose(cast(rows)))
            }
        }
    )+};
}

cells! { 2, 8, u16x8; 4, 4, u32x4; 8, 2, u64x2; }
