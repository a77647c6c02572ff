//! Rice's code, as section 10.4.1 of the FITS standard uses it: the differences between
//! neighbours, in blocks that each choose how many low bits to send as they are.

use crate::raster::Endian;

struct Bits<'a> {
    bytes: std::slice::Iter<'a, u8>,
    held: u64,
    /// How many low bits of `held` are unread. The others are zero.
    count: u32,
}

impl Bits<'_> {
    fn load(&mut self) -> Option<()> {
        self.held = self.held << 8 | u64::from(*self.bytes.next()?);
        self.count += 8;
        Some(())
    }

    /// A number of at most 32 bits.
    fn take(&mut self, bits: u32) -> Option<u64> {
        while self.count < bits {
            self.load()?;
        }
        self.count -= bits;
        let value = self.held >> self.count;
        self.held &= (1 << self.count) - 1;
        Some(value)
    }

    /// The number of zeros before the next one.
    fn unary(&mut self) -> Option<u64> {
        let mut zeros = 0;
        while self.held == 0 {
            zeros += u64::from(std::mem::take(&mut self.count));
            self.load()?;
        }
        let more = self.count - 1 - self.held.ilog2();
        self.take(more + 1)?;
        Some(zeros + u64::from(more))
    }
}

/// Fills `out` with the machine's integers of `size` bytes: 1, 2 or 4. `None` if `data` is faulty.
pub(super) fn decode(data: &[u8], size: usize, block: usize, out: &mut [u8]) -> Option<()> {
    let (code_bits, verbatim) = match size {
        1 => (3, 7),
        2 => (4, 15),
        _ => (5, 26),
    };
    let bits = &mut Bits { bytes: data.iter(), held: 0, count: 0 };
    let width = 8 * size as u32;
    let mut last = bits.take(width)?;
    for block in out.chunks_mut(block.checked_mul(size)?) {
        let code = bits.take(code_bits)? as u32;
        for value in block.chunks_exact_mut(size) {
            let folded = match code {
                0 => 0,
                _ if code == verbatim => bits.take(width)?,
                _ => bits.unary()? << (code - 1) | bits.take(code - 1)?,
            };
            // Odd numbers stand for negative differences.
            last = last.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
            Endian::NATIVE.put(last, value);
        }
    }
    Some(())
}
