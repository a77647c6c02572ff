//! A deflate block that looks for no repeats but runs of one byte.
//!
//! In noisy pixels a search finds little else, and takes most of the time. The names and numbers
//! are those of RFC 1951.

use std::ops::Range;

use shapetree::vector::at_best;

use super::groups;
use super::huffman::{Bits, Code, MOST_BITS, codes};

const END_OF_BLOCK: usize = 256;
/// Bytes, the end of the block, and the lengths of matches.
const SYMBOLS: usize = 286;
const SHORTEST_MATCH: usize = 3;
const LONGEST_MATCH: usize = 258;
/// The bytes that are counted and written at once.
const WORD: usize = 4;
/// With fewer bits a literal than these, the codes of two words nearly always fit in one store.
const SHORT: f64 = 5.5;
/// Those that are compared at once. A run is found if it covers as many: a shorter one saves little.
const PROBE: usize = 16;
/// About so many literals are counted, in stretches of this length.
const SAMPLE: usize = if cfg!(test) { 1 << 11 } else { 1 << 14 };
const STRETCH: usize = 251;
/// Codes in groups are quicker to write, and may make a block larger by one byte in so many.
const GROUPS_MAY_ADD: usize = 50;
/// The literals that room is made for at a time.
const RESERVED: usize = if cfg!(test) { 1 << 6 } else { 1 << 12 };

/// Some bytes as a block, ready to be sized or written.
pub(super) struct Block<'a> {
    bytes: &'a [u8],
    /// Each repeats the byte before it, and has the length of a match. The last is empty, and at
    /// the end.
    runs: Vec<Range<usize>>,
    /// The number of bytes that are in no run.
    literals: usize,
    /// What the runs take beyond the codes of their lengths.
    extra_bits: usize,
    /// If there are many literals, theirs are estimates.
    counts: [u32; SYMBOLS],
    codes: [Code; SYMBOLS],
}

impl<'a> Block<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let runs = find_runs(bytes);
        let literals = bytes.len() - runs.iter().map(Range::len).sum::<usize>();
        let mut counts = [0; SYMBOLS];
        let scale = (literals / SAMPLE).max(1);
        let sampled = count_literals(bytes, &runs, scale);
        // A byte that the sample has missed needs a code too.
        for (count, sampled) in counts.iter_mut().zip(sampled) {
            *count = (sampled * scale as u32).max(u32::from(scale > 1));
        }
        let mut extra_bits = 0;
        for (symbol, extra) in runs.iter().map(|run| symbol(run.len())) {
            counts[symbol] += 1;
            extra_bits += extra.len() + 1;
        }
        Self { bytes, runs, literals, extra_bits, counts, codes: codes(&counts) }
    }

    /// About how many bits a literal takes.
    pub fn bits_a_literal(&self) -> f64 {
        let literals = || self.counts.iter().zip(&self.codes).take(END_OF_BLOCK);
        let bits: usize = literals().map(|(&count, code)| count as usize * code.len()).sum();
        bits as f64 / literals().map(|(&count, _)| f64::from(count)).sum::<f64>()
    }

    /// About the bytes that the block takes without its header.
    pub fn size(&self) -> usize {
        self.size_with(&self.codes)
    }

    fn size_with(&self, codes: &[Code; SYMBOLS]) -> usize {
        let symbols =
            self.counts.iter().zip(codes).map(|(&count, code)| count as usize * code.len());
        (symbols.sum::<usize>() + self.extra_bits).div_ceil(8)
    }

    /// The place with half of the bytes that are in no run before it.
    pub fn middle(&self) -> usize {
        let mut middle = self.literals / 2;
        for run in &self.runs {
            middle += if run.start < middle { run.len() } else { 0 };
        }
        middle
    }

    /// The block, and an empty stored one, which ends on a whole byte. Neither is the last.
    pub fn write(mut self) -> Vec<u8> {
        // Every processor takes the same codes, and so writes the same file.
        let (size, grouped) = (self.size(), groups::codes(&self.counts));
        if self.size_with(&grouped) <= size + size / GROUPS_MAY_ADD {
            self.codes = grouped;
        }
        let out = Bits::new(size + size / 16 + 2 * RESERVED);
        // The newer instructions shift by a variable in one step.
        at_best(
            #[inline(always)]
            || self.pack(out),
        )
    }

    #[inline(always)]
    fn pack(&self, mut out: Bits) -> Vec<u8> {
        self.write_header(&mut out);
        let (are_short, mut start) = (self.bits_a_literal() < SHORT, 0);
        #[cfg(target_arch = "x86_64")]
        let coder = super::avx2::Coder::new(&self.codes);
        for run in &self.runs {
            for literals in self.bytes[start..run.start].chunks(RESERVED) {
                out.reserve(literals.len());
                #[cfg(target_arch = "x86_64")]
                let literals =
                    coder.as_ref().map_or(literals, |coder| coder.write(literals, &mut out));
                self.write_literals(literals, are_short, &mut out);
            }
            let (symbol, extra) = symbol(run.len());
            let distance = Code::new(0, usize::from(!run.is_empty()));
            out.reserve(3);
            out.put([self.codes[symbol], extra, distance]);
            start = run.end;
        }
        out.reserve(1);
        out.put([Code::new(0, 3)]);
        let mut bytes = out.into_bytes();
        bytes.extend([0, 0, 0xff, 0xff]);
        bytes
    }

    #[inline(always)]
    fn write_literals(&self, literals: &[u8], are_short: bool, out: &mut Bits) {
        let code = |&byte: &u8| self.codes[usize::from(byte)];
        let codes = |[a, b, c, d]: &[u8; WORD]| [code(a), code(b), code(c), code(d)];
        let (mut words, rest) = literals.as_chunks::<WORD>();
        if are_short {
            let pairs;
            (pairs, words) = words.as_chunks();
            for [first, second] in pairs {
                out.put_two(codes(first), codes(second));
            }
        }
        for word in words {
            out.put(codes(word));
        }
        for byte in rest {
            out.put([code(byte)]);
        }
    }

    /// The lengths of the codes take four bits each. Of two distances only the first, 1, is used.
    #[inline(always)]
    fn write_header(&self, out: &mut Bits) {
        out.reserve(4 + 19 + SYMBOLS + 2);
        let dynamic = Code::new(0b100, 3);
        out.put([dynamic, Code::new(SYMBOLS - 257, 5), Code::new(2 - 1, 5), Code::new(19 - 4, 4)]);
        (0..19).for_each(|place| out.put([Code::new(if place < 3 { 0 } else { 4 }, 3)]));
        for len in self.codes.iter().map(|code| code.len()).chain([1, 1]) {
            out.put([Code::huffman(len, 4)]);
        }
    }
}

const _: () = assert!(WORD * MOST_BITS <= Bits::MOST);

/// How often each byte is a literal, in one of every `scale` stretches.
fn count_literals(bytes: &[u8], mut runs: &[Range<usize>], scale: usize) -> [u32; END_OF_BLOCK] {
    // One table for each place in a word, so that equal neighbours do not wait for each other.
    let mut tables = [[0; END_OF_BLOCK]; WORD];
    for mut start in (0..bytes.len()).step_by(scale * STRETCH) {
        let end = bytes.len().min(start + STRETCH);
        while start < end {
            let (words, rest) = bytes[start..runs[0].start.clamp(start, end)].as_chunks::<WORD>();
            for word in words {
                tables.iter_mut().zip(word).for_each(|(table, &b)| table[usize::from(b)] += 1);
            }
            rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
            start = start.max(runs[0].end);
            runs = &runs[usize::from(start < end)..];
        }
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

fn find_runs(bytes: &[u8]) -> Vec<Range<usize>> {
    let (mut runs, mut done) = (Vec::new(), 1);
    while let Some(rest) = bytes.get(done..)
        && let mut pairs = rest.as_chunks::<PROBE>().0.iter().zip(bytes[done - 1..].as_chunks().0)
        && let Some(skipped) = pairs.position(|(word, before)| word == before)
    {
        let found = done + skipped * PROBE;
        let is_same = |byte: &&u8| **byte == bytes[found];
        let start = found - bytes[done - 1..found].iter().rev().take_while(is_same).count() + 1;
        let rest = &bytes[start..bytes.len().min(start + LONGEST_MATCH)];
        let same = [bytes[found]; 8];
        let whole = 8 * rest.as_chunks().0.iter().take_while(|&word| *word == same).count();
        done = start + whole + rest[whole..].iter().take_while(is_same).count();
        runs.push(start..done);
    }
    runs.push(bytes.len()..bytes.len());
    runs
}

/// The symbol of a match of `len` bytes, and its extra bits. An empty one ends the block.
#[inline]
fn symbol(len: usize) -> (usize, Code) {
    match len {
        0 => (END_OF_BLOCK, Code::default()),
        LONGEST_MATCH => (SYMBOLS - 1, Code::default()),
        _ => {
            let beyond = len - SHORTEST_MATCH;
            let extra = (beyond | 4).ilog2() as usize - 2;
            let low = beyond & ((1 << extra) - 1);
            (END_OF_BLOCK + 1 + 4 * extra + (beyond >> extra), Code::new(low, extra))
        }
    }
}
