//! Samples of 1 to 15 bits, packed with the highest bit first. In memory, each has one byte or two.

use super::Endian;

/// Unpacks samples until `to` is full.
pub(crate) fn unpack_bits(from: &[u8], bits: usize, to: &mut [u8]) {
    let (mut from, mut held, mut count) = (from.iter(), 0u32, 0);
    let mut next = || {
        while count < bits {
            held = held << 8 | u32::from(from.next().copied().unwrap_or(0));
            count += 8;
        }
        count -= bits;
        held >> count & ((1 << bits) - 1)
    };
    match bits {
        ..=8 => to.fill_with(|| next() as u8),
        _ => to.as_chunks_mut().0.fill_with(|| (next() as u16).to_ne_bytes()),
    }
}

/// Packs rows that are `row` bytes long in memory. Each starts on a new byte.
pub(crate) fn pack_bits(samples: &[u8], bits: usize, row: usize) -> Vec<u8> {
    let mut packed = Vec::new();
    for row in samples.chunks(row) {
        let (mut held, mut count) = (0, 0);
        for sample in row.chunks(bits.div_ceil(8)) {
            held = held << bits | Endian::NATIVE.unsigned(sample);
            count += bits;
            while count >= 8 {
                count -= 8;
                packed.push((held >> count) as u8);
            }
        }
        packed.extend((count > 0).then(|| (held << (8 - count)) as u8));
    }
    packed
}
