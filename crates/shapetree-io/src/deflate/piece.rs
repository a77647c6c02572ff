//! Chooses how to compress one piece.

use zlib_rs::{Deflate, DeflateFlush, compress_bound};

use super::runs::Block;

/// That of the search for repeats. Level 1 makes files a third larger.
pub(super) const LEVEL: i32 = 2;
/// The bytes that the search is tried on, and how much smaller it must make them to be worth eight
/// times the time.
const TRIAL: usize = 1 << 13;
const WORTHWHILE: f64 = 0.95;

/// One piece, in the quick way unless a search for repeats pays. Where little is left after the
/// runs, the search is quick too.
pub(super) fn blocks(piece: &[u8]) -> Vec<u8> {
    let block = Block::new(piece);
    if block.size() > TRIAL {
        let start = block.middle().saturating_sub(TRIAL / 2);
        let sample = &piece[start..piece.len().min(start + TRIAL)];
        if !may_gain(sample, block.bits_a_literal())
            || searched(sample).len() as f64 > WORTHWHILE * Block::new(sample).size() as f64
        {
            return block.write();
        }
    }
    searched(piece)
}

/// A quicker trial, which tells noise from what may be worth a search. A repeat saves a literal for each
/// of its bytes after those that pay for it. So the share that it saves is about that of the places
/// where so many bytes have been before, and are no run.
fn may_gain(sample: &[u8], bits_a_literal: f64) -> bool {
    const BITS_A_REPEAT: f64 = 28.0;
    /// The estimate errs on the high side.
    const LEAST_SHARE: f64 = 0.07;
    /// It errs far more where a literal takes so few bits, since the commonest repeat by chance.
    const FEW_BITS: f64 = 2.8;
    const LEAST_SHARE_WITH_FEW_BITS: f64 = 0.4;
    const PLACE_BITS: u32 = 12;
    let len = ((BITS_A_REPEAT / bits_a_literal) as usize + 1).clamp(3, 16);
    let mask = u128::MAX >> (128 - 8 * len);
    let mixed = |word: u64| word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let (mut seen, mut last) = ([0; 1 << PLACE_BITS], 0);
    let (mut places, mut repeats) = (0u32, 0u32);
    for word in sample.windows(16) {
        let word = u128::from_le_bytes(word.try_into().expect("a window has sixteen")) & mask;
        let hash = (mixed(mixed((word >> 64) as u64).rotate_left(32) ^ word as u64) >> 32) as u32;
        let before = std::mem::replace(&mut seen[(hash >> (32 - PLACE_BITS)) as usize], hash);
        places += u32::from(hash != last);
        repeats += u32::from((hash != last) & (hash == before));
        last = hash;
    }
    let least = if bits_a_literal < FEW_BITS { LEAST_SHARE_WITH_FEW_BITS } else { LEAST_SHARE };
    f64::from(repeats) > least * f64::from(places)
}

fn searched(bytes: &[u8]) -> Vec<u8> {
    /// The empty block that ends on a whole byte takes less.
    const FLUSH: usize = 16;
    let mut room = vec![0; compress_bound(bytes.len()) + FLUSH];
    let mut deflate = Deflate::new(LEVEL, false, 15);
    deflate.compress(bytes, &mut room, DeflateFlush::SyncFlush).expect("the stream is new");
    assert!(deflate.total_out() < room.len() as u64, "the bound holds, so all was written");
    room.truncate(deflate.total_out() as usize);
    room
}
