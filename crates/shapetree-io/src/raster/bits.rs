//! Samples that do not fill whole bytes. The highest bit comes first.

/// Spreads samples of `bits` bits (at most 32) over numbers of `size` bytes, until `to` is full.
pub(crate) fn unpack_bits(from: &[u8], bits: usize, to: &mut [u8], size: usize) {
    let (mut from, mut held, mut count) = (from.iter(), 0u64, 0);
    for sample in to.chunks_exact_mut(size) {
        while count < bits {
            held = held << 8 | u64::from(from.next().copied().unwrap_or(0));
            count += 8;
        }
        count -= bits;
        let value = held >> count & ((1 << bits) - 1);
        match size {
            1 => sample[0] = value as u8,
            2 => sample.copy_from_slice(&(value as u16).to_ne_bytes()),
            _ => sample.copy_from_slice(&(value as u32).to_ne_bytes()),
        }
    }
}

/// Packs rows of `width` samples of 1, 2 or 4 bits. Each row starts on a new byte.
pub(crate) fn pack_bits(samples: &[u8], bits: usize, width: usize) -> Vec<u8> {
    let byte = |group: &[u8]| {
        let shifted = group.iter().zip(1..).map(|(sample, place)| sample << (8 - place * bits));
        shifted.fold(0, |byte, sample| byte | sample)
    };
    samples.chunks(width).flat_map(|row| row.chunks(8 / bits).map(byte)).collect()
}
